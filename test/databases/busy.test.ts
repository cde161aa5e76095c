import assert from 'node:assert/strict';
import { flamelens, NODE_MAJORS, nodeBinary } from '../support/run';
import { withDatabases } from './support';

const PINGS = 20_001;
const ORDERS = 160;

describe('a server that is too busy for every request to be followed', () => {
  const profile = withDatabases(['postgres']);

  for (const major of NODE_MAJORS) {
    describe(`on Node ${major}`, () => {
      let run;
      const route = (name) => run.report.routes.find((each) => each.name === name);
      const named = (name) => run.report.functions.find((each) => each.name === name);
      const requestsTo = (name) => run.report.spans.filter((span) => span.name === name);
      before(async () => {
        run = await profile('busy.cjs', { node: nodeBinary(major) });
      });

      it('follows only some, and says so', () => {
        const { requests, followedRequests } = route('GET /ping/:id');
        assert.equal(requests, PINGS);
        assert.ok(followedRequests >= 450 && followedRequests < PINGS);
        assert.match(run.report.notices.join(), /only [\d,]+ of its 20,164 requests were followed/);
      });

      it('counts every call and every error', () => {
        for (const name of ['check', 'checkLater']) {
          assert.deepEqual([named(name).calls, named(name).errors], [PINGS, 20], name);
        }
        assert.equal(named('handle').calls, PINGS + ORDERS + 3);
        assert.equal(named('order').calls, ORDERS + 3);
      });

      it('keeps the failed requests, and the slow one with its line', () => {
        const pings = requestsTo('GET /ping/:id');
        assert.equal(pings.filter(({ attributes }) => attributes.status === 500).length, 20);
        assert.ok(pings.some(({ durationMs }) => durationMs >= 299));
        assert.ok(run.on('slow', run.report.lines)[0].waitMs >= 150);
      });

      it('shows one slow call among thousands on its own line', () => {
        const [rare] = run.on('rare', run.report.lines);
        const [blocked] = run.on('blocked', run.report.lines);
        assert.ok(rare.waitMs >= 100, `${rare.waitMs}`);
        assert.ok(blocked.cpuMs + blocked.blockedMs >= 40);
        assert.ok(named('check').maxMs >= 100);
      });

      it('times a function until the query builder that it returned has settled', () => {
        assert.ok(named('lastQuery').totalMs >= run.on('deferred')[0].totalMs);
      });

      it('counts every query on its line', () => {
        run.expect('direct', { calls: (ORDERS + 3) * 12 });
        run.expect('deferred', { calls: ORDERS + 3 });
        assert.equal(run.on('direct')[0].estimated, undefined);
      });

      it("gives a route's queries, and its N+1, for all of its requests", () => {
        const { queriesPerRequest, queries } = route('GET /order/:id');
        assert.deepEqual([queriesPerRequest, queries], [13, 13 * ORDERS]);
        const [finding] = run.on('direct', run.report.findings).filter(isLoop);
        assert.match(finding.evidence, /12 times per request, in (about )?163 requests/);
      });

      it('follows every request again once they come one at a time', () => {
        assert.equal(route('GET /calm/:id').followedRequests, undefined);
        assert.equal(route('GET /calm/:id').queries, 39);
        const ids = requestsTo('GET /calm/:id').map(({ id }) => id);
        const handlers = run.report.spans.filter(({ parentId }) => ids.includes(parentId));
        assert.deepEqual(
          handlers.map(({ name }) => name),
          ['handle', 'handle', 'handle'],
        );
      });

      it("leaves the program's own AsyncLocalStorage alone", async () => {
        const options = { node: nodeBinary(major), args: ['storage'], alone: false };
        const { seen, saved } = await profile('busy.cjs', options);
        assert.deepEqual(seen, { lostContexts: 0 });
        assert.match((await flamelens(['report', saved])).stdout, /The server was busy/);
      });
    });
  }
});

function isLoop({ kind }) {
  return kind === 'n-plus-one';
}
