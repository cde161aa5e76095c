const Redis = require('ioredis');
const { Client } = require('pg');
const { postgresql, redis, seen } = require('./support.cjs');

async function timed(name, work) {
  const start = performance.now();
  await work();
  seen[name] = (seen[name] ?? 0) + performance.now() - start;
}

async function main() {
  const client = new Client(postgresql);
  const cache = new Redis(redis);
  await timed('startMs', () => Promise.all([client.connect(), cache.ping()]));
  // A wait that is not traced must not be taken for another like this one.
  await timed('pgMs', () => client.query('select pg_sleep(0.33)'));
  for (let round = 0; round < 3; round++) {
    // So many queries use up the stacks that are taken to tell who is waiting.
    await timed('pgMs', async () => {
      for (let query = 0; query < 1000; query++) await client.query('select 1');
    });
    await timed('redisMs', () => cache.blpop('nothing', 0.33));
  }
  cache.disconnect();
  await client.end();
}

main();
