import assert from 'node:assert/strict';
import { mongoCommand } from '../../src/agent/integrations/databases/mongodb-statements';
import { MAX_QUERY_ROWS, OTHER_QUERIES, QueryLedger } from '../../src/profile/queries/ledger';
import { sqlShape } from '../../src/profile/queries/sql-shape';
import { QueryStore } from '../../src/profile/queries/store';

/** Runs queries of 10 ms, one after another, on a clock of its own. */
function recording() {
  const ledger = new QueryLedger();
  const store = new QueryStore();
  let nowMs = 0;
  let idleMs = 0;
  const flush = () => store.add(0, ledger.report()!, (place) => ({ frame: 0, line: place }));
  function query(sql, { request, owner = request, value, rows = 1, place = 1 }: any = {}) {
    const times = { askedMs: nowMs, startMs: nowMs, endMs: nowMs + 10 };
    const idle = { idleAtAskMs: idleMs, idleAtEndMs: idleMs + 10 };
    const ended = { ...times, ...idle, failed: false, rows, fingerprint: value, owner };
    const row = ledger.rowOf(sqlShape('postgresql', sql), place);
    ledger.end(row, ledger.begin(request), ended, undefined);
    nowMs += 10;
    idleMs += 10;
  }
  function pass(ms, { idle }) {
    nowMs += ms;
    if (idle) idleMs += ms;
  }
  function finish() {
    flush();
    return store.snapshot()!;
  }
  return { query, pass, flush, finish };
}

const LOOKUP = 'select * from items where id = $1';
const turnsOf = (run) => run.finish().loops.map(({ turns }) => turns);
const times = (count, action) => Array.from({ length: count }, (_, index) => action(index));

describe('the totals of queries', () => {
  it('stay exact past the limit on shapes', () => {
    const run = recording();
    times(MAX_QUERY_ROWS + 500, (index) => run.query(`select * from t${index}`));
    const { totals } = run.finish();
    assert.equal(totals.length, MAX_QUERY_ROWS + 1);
    assert.equal(totals.find(({ text }) => text === OTHER_QUERIES)!.calls, 500);
  });

  it('count a request once, whichever batch it ends in', () => {
    const run = recording();
    times(200, (index) => {
      const request = { name: 'GET /', ended: false };
      times(6, (value) => {
        run.query(LOOKUP, { request, value });
        if (index % 50 === 0) run.flush();
      });
      Object.assign(request, { name: 'GET /items', ended: true });
    });
    const { totals, loops, routes } = run.finish();
    assert.equal(totals[0].calls, 1200);
    const loop = { queries: [0], route: 'GET /items', requests: 200, turns: 1200, totalMs: 12000 };
    assert.deepEqual(loops, [loop]);
    const route = { queries: 1200, mostQueries: 6, databaseMs: 12000, poolWaitMs: 0 };
    assert.deepEqual(routes, [{ name: 'GET /items', ...route }]);
  });
});

describe('an N+1 outside any request', () => {
  it('is found within one call, also with work between its queries', () => {
    const run = recording();
    const owner = {};
    times(5, (value) => {
      run.query(LOOKUP, { owner, value, place: value === 0 ? 1 : 2 });
      run.pass(50, { idle: false });
    });
    assert.deepEqual(turnsOf(run), [5]);
  });

  it('is found over many calls that follow the query for their list', () => {
    const run = recording();
    run.query('select * from orders', { rows: 20 });
    times(20, (value) => run.query(LOOKUP, { owner: {}, value }));
    assert.deepEqual(turnsOf(run), [20]);
  });

  it('is not one query for each of many messages', () => {
    const run = recording();
    run.query('select * from settings', { rows: 20 });
    run.pass(100, { idle: true });
    times(20, (value) => run.query(LOOKUP, { owner: {}, value }));
    assert.deepEqual(turnsOf(run), []);
  });

  it('is not a worker that empties a queue, nor a load of rows', () => {
    const run = recording();
    const owner = {};
    times(20, (value) => {
      run.query('select * from jobs where done = false limit 1', { owner, value: 0 });
      run.query('update jobs set done = true where id = $1', { owner, value });
    });
    times(30, (value) => run.query('insert into jobs values ($1)', { owner, value }));
    assert.deepEqual(turnsOf(run), []);
  });

  it('is found inside the pages of a list', () => {
    const run = recording();
    const owner = {};
    times(6, (page) => {
      run.query('select * from orders limit 10 offset $1', { owner, value: page, rows: 10 });
      times(10, (value) => run.query(LOOKUP, { owner, value }));
    });
    assert.deepEqual(turnsOf(run), [60]);
  });
});

describe('the shape of a MongoDB command', () => {
  it('keeps no name of a user, and tells paging from lookups', () => {
    const shapeOf = (command) => mongoCommand(Object.keys(command)[0], command).shape;
    assert.equal(shapeOf({ createUser: 'ann', pwd: 'x' }).text, 'createUser');
    assert.equal(shapeOf({ find: 'a', filter: { b: 1 } }).role, 'lookup');
    assert.equal(shapeOf({ find: 'a', filter: {}, skip: 20 }).role, 'page');
    assert.equal(shapeOf({ find: 'a', filter: { _id: { $gt: 1 } } }).role, 'page');
  });
});
