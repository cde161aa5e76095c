const { createClient, createClientPool } = require(process.argv[2]);
const { redis, requests, secret, seen } = require('./support.cjs');

async function main() {
  const client = await createClient({ socket: redis }).connect();
  await client.set(secret, secret); // @set
  seen.value = await client.get(secret); // @get
  seen.error = await client.eval(`return redis.error_reply("${secret}")`).catch(String); // @error
  await requests('/cache', 3, async (done) => done(await client.strLen(secret))); // @request
  await client.blPop(`${secret}:list`, 0.6); // @blocking
  const batch = () => client.multi().set(secret, '1');
  seen.pipeline = await batch().get(secret).get(secret).execAsPipeline(); // @pipeline
  seen.multi = await batch().incr(secret).exec(); // @multi
  client.destroy();

  const pool = createClientPool({ socket: redis }, { minimum: 1, maximum: 1 });
  await pool.connect();
  await requests('/pool', 4, async (done) => done(await pool.brPop(`${secret}:list`, 0.1))); // @pool
  pool.destroy();
}

main();
