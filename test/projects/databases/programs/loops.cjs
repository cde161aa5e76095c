const { setTimeout: sleep } = require('node:timers/promises');
const { Pool } = require('pg');
const { postgresql, requests } = require('./support.cjs');

const pool = new Pool({ ...postgresql, max: 20 });
const ids = Array.from({ length: 12 }, (_, index) => index + 1);
const SLOWLY = 'select id, pg_sleep(0.005) from generate_series(1, 12) id';

const GUILTY = {
  async single() {
    for (const id of ids) await pool.query(`${SLOWLY} where id = $1`, [id]); // @single
  },
  async group() {
    for (const id of ids) {
      await pool.query(`${SLOWLY} where id = ${id} order by 1`); // @group
      await pool.query(`${SLOWLY} where id = ${id} limit 1`);
    }
  },
  async slow() {
    await pool.query('select pg_sleep(0.7)'); // @slow
  },
};

const INNOCENT = {
  async offsets() {
    for (const id of ids) await pool.query(`${SLOWLY} limit 1 offset $1`, [id - 1]);
  },
  async keyset() {
    for (const id of ids) {
      await pool.query(`${SLOWLY} where id > $1 limit 2`, [id - 1]);
      await pool.query(`${SLOWLY} where id = $1 -- the page's own bookkeeping`, [id]);
    }
  },
  async batches() {
    for (const id of ids) await pool.query(`${SLOWLY} where id = any($1)`, [[id, id + 1]]);
    for (const id of ids) await pool.query(`${SLOWLY} where id in (${id}, ${id + 1})`);
  },
  async busyPolling() {
    for (let round = 0; round < 12; round++) await pool.query(`${SLOWLY} where id = $1`, [1]);
  },
  async polling() {
    for (const id of ids) {
      await pool.query(`${SLOWLY} where id = $1`, [id]);
      await sleep(60);
    }
  },
  async few() {
    for (const id of [1, 2, 3, 4]) await pool.query('select pg_sleep(0.02), $1::int', [id]);
  },
  async busyThread() {
    const answer = pool.query('select 1 as quick');
    await new Promise((resolve) => process.nextTick(resolve));
    for (const until = Date.now() + 600; Date.now() < until;);
    await answer;
  },
};

async function main() {
  // Opening connections is slow, but is no wait for the pool.
  await Promise.all(ids.map(() => pool.query('select 1 as first')));
  for (const [name, handler] of Object.entries(GUILTY))
    await requests(`/${name}`, 2, (done) => handler().then(done));
  for (const [name, handler] of Object.entries(INNOCENT))
    await requests(`/${name}`, 1, (done) => handler().then(done));
  let next = 1;
  await requests('/each', 12, (done) => pool.query(`${SLOWLY} where id = $1`, [next++], done));
  await pool.end();
}

main();
