const Database = require('better-sqlite3');
const { requests } = require('./support.cjs');

const lookUp = new Database(':memory:').prepare('select ? as id');

requests('/flood', 3, (done) => {
  for (let id = 0; id < 25_000; id++) {
    lookUp.get(id); // @flood
  }
  done();
});
