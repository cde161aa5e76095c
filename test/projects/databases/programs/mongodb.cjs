const { MongoClient } = require(process.argv[2]);
const { mongodb, requests, secret, seen } = require('./support.cjs');

async function main() {
  const client = await new MongoClient(mongodb, { maxPoolSize: 1 }).connect();
  const users = client.db(`test${process.pid}`).collection('users');
  await users.insertMany([1, 2, 3].map((age) => ({ _id: secret + age, age }))); // @insert
  const filter = {
    age: { $gt: 0 },
    $or: [{ [`tags.${secret}`]: null }, { home: { [secret]: 1 } }],
  };
  seen.rows = await users.find(filter).toArray(); // @rows
  seen.error = await users.insertOne({ _id: secret + 1 }).catch(({ code }) => code); // @error
  seen.refused = await users.findOne({ age: { $mod: secret } }).catch(({ code }) => code); // @refused
  await users.updateOne({ _id: secret + 1 }, { $set: { name: secret } }); // @update
  const stages = [{ $match: { age: { $in: [1, 2] } } }, { $count: secret.replaceAll('-', '') }];
  await users.aggregate(stages).toArray(); // @aggregate
  seen.cursor = await users.find().batchSize(2).toArray(); // @cursor
  const slow = { _id: secret + 1, $where: 'sleep(100) || true' };
  await requests('/pool', 4, async (done) => done(await users.findOne(slow))); // @pool
  await client.close();
}

main();
