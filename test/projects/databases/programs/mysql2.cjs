const mysql = require(process.argv[2]);
const { mysql: options, requests, secret, seen } = require('./support.cjs');

async function main() {
  const pool = mysql.createPool({ ...options, connectionLimit: 1 });
  const promised = pool.promise();
  [seen.rows] = await promised.query('select ? as a union select 2 union select 3', [secret]); // @rows
  seen.error = await promised.query(`select "${secret}" from from # ${secret}`).catch(String); // @error
  await requests('/pool', 4, (done) => pool.query('select sleep(0.1)', done)); // @pool

  const connection = await promised.getConnection();
  await connection.beginTransaction(); // @begin
  [seen.executed] = await connection.execute('select ? as executed', [secret]); // @execute
  seen.unprepared = await connection.execute('select ? from from', [secret]).catch(String); // @unprepared
  const statement = await connection.prepare('select ? as prepared');
  [seen.prepared] = await statement.execute([secret]); // @prepared
  await connection.commit();
  connection.release();
  await new Promise((resolve) => {
    pool.query('select 1 as a', () => {
      pool.query('select 1 as nested', resolve); // @nested
    });
  });
  seen.streamed = [];
  await new Promise((resolve) => {
    const query = pool.query('select 1 as stream union select 2'); // @stream
    query.on('result', (row) => seen.streamed.push(row)).on('end', resolve);
  });
  await promised.end();
}

main();
