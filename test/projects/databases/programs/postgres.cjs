const loaded = require(process.argv[2]);
const { postgresql, requests, secret, seen } = require('./support.cjs');

async function main() {
  const sql = (loaded.default ?? loaded)({ ...postgresql, max: 1 });
  seen.rows = await sql`select generate_series(1, 3), ${secret}::text`; // @rows
  seen.error = await sql.unsafe(`select '${secret}'::int -- ${secret}`).catch(String); // @error
  await requests('/pool', 4, async (done) => done(await sql`select pg_sleep(0.1)`)); // @pool
  await requests('/transaction', 3, async (done) => {
    await sql.begin(async (transaction) => {
      await transaction`select pg_sleep(0.05) as held`; // @transaction
    });
    done();
  });
  seen.cursor = [];
  const cursor = sql`select generate_series(1, 5) as cursor`.cursor(2);
  for await (const rows of cursor) seen.cursor.push(rows); // @cursor
  await sql.end();
}

main();
