const { Client, Pool } = require(process.argv[2]);
const { postgresql, requests, secret, seen } = require('./support.cjs');

// On Node 14 and later, pg 7 connects only over a socket that says it is closed.
const connection = () => ({ ...postgresql, stream: closedSocket() });
const closedSocket = () => {
  const socket = new (require('node:net').Socket)();
  return Object.defineProperty(socket, 'readyState', { value: 'closed' });
};
class PooledClient extends Client {
  constructor() {
    super(connection());
  }
}

async function main() {
  const pool = new Pool({ max: 1, Client: PooledClient });
  seen.rows = (await pool.query('select generate_series(1, 3), $1::text', [secret])).rows; // @rows
  seen.error = await pool.query(`select '${secret}'::int -- ${secret}`).catch(String); // @error
  await requests('/pool', 4, (done) => pool.query('select pg_sleep(0.1)', done)); // @pool

  const client = await pool.connect();
  await client.query('begin'); // @begin
  await client.query({ name: 'twice', text: 'select 2 * $1::int', values: [1] });
  seen.named = (await client.query({ name: 'twice', values: [2] })).rows; // @named
  await client.query('commit');
  await new Promise((resolve) => {
    client.query('select 1 as outer', () => {
      client.query('select 1 as inner', resolve); // @nested
    });
  });
  if (process.argv[2] === 'pg') await newerFeatures(client);
  client.release();
  await pool.end();
}

async function newerFeatures(client) {
  const Cursor = require('pg-cursor');
  const QueryStream = require('pg-query-stream');
  const cursor = client.query(new Cursor('select generate_series(1, 5) as cursor')); // @cursor
  seen.cursor = [await cursor.read(3), await cursor.read(3)];
  await cursor.close();
  const stream = client.query(new QueryStream('select generate_series(1, 5) as stream')); // @stream
  seen.stream = await stream.toArray();

  const tiny = new Pool({ ...postgresql, max: 1 });
  const held = await tiny.connect();
  tiny.options.connectionTimeoutMillis = 30;
  seen.timeout = await tiny.connect().catch(String); // @timeout
  held.release();
  await tiny.end();
}

main();
