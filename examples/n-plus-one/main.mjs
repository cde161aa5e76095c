// A page of orders, loaded the slow way and then the quick way. The database is the SQLite that is
// built into Node 22.13 and later, so there is nothing to install or start.
//
//   flamelens run main.mjs
const sqlite = await import('node:sqlite').catch(() => undefined);
if (!sqlite) {
  console.error(`This example needs Node 22.13 or later, and this is ${process.version}.`);
  process.exit(1);
}

const database = new sqlite.DatabaseSync(':memory:');
database.exec(`
  create table orders (id integer primary key);
  create table items (order_id integer, price integer);
  with recursive numbers (n) as (select 0 union all select n + 1 from numbers limit 100000)
    insert into items select n % 5000, n % 97 from numbers;
  insert into orders select distinct order_id from items;
`);

function totalsOneByOne() {
  const orders = database.prepare('select id from orders limit 75').all();
  const totalOf = database.prepare('select sum(price) as total from items where order_id = ?');
  const totals = [];
  for (const order of orders) {
    totals.push(totalOf.get(order.id).total);
  }
  return totals;
}

function totalsAtOnce() {
  const totals = database.prepare(`
    select sum(price) as total from items
    where order_id in (select id from orders limit 75) group by order_id order by order_id
  `);
  return totals.all().map(({ total }) => total);
}

const slow = totalsOneByOne();
const quick = totalsAtOnce();
console.log(`${slow.length} orders; both ways agree: ${slow.join() === quick.join()}`);
