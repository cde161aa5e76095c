const http = require('node:http');
const Database = require('better-sqlite3');
const { requests, seen } = require('./support.cjs');

const database = new Database(':memory:');
const countTo = database.prepare(`
  with recursive numbers (n) as (select 1 union all select n + 1 from numbers limit 30000)
  select count(*) from numbers where n % ? = 0`);
const itemCount = Number(process.argv[2]);

function compute(ms) {
  const until = performance.now() + ms;
  while (performance.now() < until);
}

async function main() {
  const prices = http.createServer((request, response) => setTimeout(() => response.end(), 100));
  await new Promise((resolve) => prices.listen(0, '127.0.0.1', resolve));
  const options = { host: '127.0.0.1', port: prices.address().port, path: '/prices', agent: false };

  async function showOrder(done) {
    for (let item = 1; item <= itemCount; item++) {
      countTo.get(item); // @item
    }
    const start = performance.now();
    await new Promise((resolve) => http.get(options, (reply) => reply.resume().on('end', resolve)));
    seen.requestMs = (seen.requestMs ?? 0) + performance.now() - start;
    compute(100);
    done();
  }
  await requests('/order', 1, showOrder);
  await requests('/order', 1, showOrder);
  await requests('/health', 2, (done) => done(database.prepare('select 1').get()));
  prices.close();
}

main();
