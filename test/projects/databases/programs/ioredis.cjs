const Redis = require(process.argv[2]);
const { redis, requests, secret, seen } = require('./support.cjs');

async function main() {
  const client = new Redis(redis);
  await client.set(secret, secret); // @set
  seen.value = await client.get(secret); // @get
  seen.error = await client.eval(`return redis.error_reply("${secret}")`, 0).catch(String); // @error
  await requests('/cache', 3, (done) => client.strlen(secret, done)); // @request
  await client.blpop(`${secret}:list`, 0.6); // @blocking
  seen.pipeline = await client.pipeline().set(secret, 1).get(secret).get(secret).exec(); // @pipeline
  seen.multi = await client.multi().set(secret, 1).incr(secret).exec(); // @multi
  client.disconnect();
}

main();
