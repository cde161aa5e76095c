const loaded = require(process.argv[2]);
const { secret, seen } = require('./support.cjs');

function main() {
  const database = new (loaded.DatabaseSync ?? loaded)(':memory:');
  database.exec(`create table t (id integer, name text unique default '${secret}')`); // @exec
  database.transaction?.(() => {})(); // @transaction
  const insert = database.prepare('insert into t values (?, ?)');
  for (let id = 0; id < 3; id++) insert.run(id, secret + id); // @run
  seen.rows = database.prepare(`select id from t where name <> '${secret}'`).all(); // @rows
  seen.row = database.prepare('select id from t where name = :name').get({ name: secret + 1 }); // @get
  seen.error = attempt(() => insert.run(3, secret + 0)); // @error
  seen.unprepared = attempt(() => database.prepare(`select id from t where name = "${secret}"`)); // @unprepared
  const rows = database.prepare('select id as iterated from t').iterate(); // @iterate
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (const row of rows) Atomics.wait(pause, 0, 0, 200 + row.iterated);
}

function attempt(action) {
  try {
    return action();
  } catch (error) {
    return String(error);
  }
}

main();
