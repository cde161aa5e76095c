import assert from 'node:assert/strict';
import { findings } from '../../src/analysis/findings/index';
import { functionRows } from '../../src/analysis/functions/rows';
import { queryNotes } from '../../src/analysis/queries/line-notes';
import { routeCounts } from '../../src/analysis/queries/routes';
import { functionHover } from '../../src/extension/worker/hover';
import { Histogram } from '../../src/profile/histogram';
import { frameNamed, profileFrom } from '../support/profiles';

const ROUTE = '/items';

/** Of 1,000 requests 100 were followed, and 30 of those ran a loop of ten queries of 1 ms each. */
function busyServer(figures: { calls: number; guessedCalls?: number }) {
  const profile = profileFrom(`load 10\nroute ${ROUTE}${' 10'.repeat(1000)}`);
  Object.assign(profile.timings[0], { unfollowedCalls: 900, unfollowedMs: 9000 });
  const histogram = new Histogram();
  histogram.record(1, figures.calls);
  const query = {
    system: 'sqlite',
    text: 'select * from items where id = ?',
    frame: frameNamed(profile, 'load'),
    line: 11,
    errors: 0,
    totalMs: figures.calls,
    histogram: histogram.toData(),
    poolWaitMs: 0,
    queuedCalls: 0,
    queuedMs: 0,
    ...figures,
  };
  profile.queries = {
    totals: [query],
    loops: [{ queries: [0], route: ROUTE, requests: 30, turns: 300, totalMs: 300 }],
    routes: [{ name: ROUTE, queries: 300, mostQueries: 10, databaseMs: 300, poolWaitMs: 0 }],
  };
  return profile;
}

describe("a busy server's estimates", () => {
  it('stand for the requests that were not followed', () => {
    const profile = busyServer({ calls: 3000 });
    const [{ queries, queriesPerRequest, databaseMs }] = routeCounts(profile);
    assert.deepEqual([queries, queriesPerRequest, databaseMs], [3000, 3, 3]);
    assert.match(findings(profile)[0].title, /ran about 3,000 times/);
  });

  it('have no more queries than were counted, when only the first requests made any', () => {
    const profile = busyServer({ calls: 300 });
    const [{ queries, queriesPerRequest, databaseMs }] = routeCounts(profile);
    assert.deepEqual([queries, queriesPerRequest, databaseMs.toFixed(3)], [300, 0.3, '0.300']);
    const [{ title, evidence }] = findings(profile);
    assert.match(title, /ran about 300 times/);
    assert.match(evidence, /10 times per request, in about 30 requests/);
  });

  it('are marked on a line whose queries were guessed, and in its details', () => {
    const [{ text, details }] = queryNotes(busyServer({ calls: 3000, guessedCalls: 2700 }));
    assert.match(text, /^~3,000 queries/);
    assert.match(details[0], /^~3,000 queries in ~3 s/);
  });

  it("give a caller's calls as a lower bound once spans were thinned out", () => {
    const profile = profileFrom('calls load 5 5 5\nspan handle 0..9\n  span load 1..6');
    const frame = frameNamed(profile, 'load');
    const row = functionRows(profile).find((each) => each.frame === frame)!;
    const hover = () => functionHover(profile, { ...row, frame }, false);
    assert.match(hover(), /handle ` 1 call, 5 ms/);
    const noModels = { llmCalls: 0, llmMs: 0, inputTokens: 0, outputTokens: 0 };
    profile.meta.thinned = { count: 4, toolCalls: 0, toolMs: 0, ...noModels };
    assert.match(hover(), /handle ` ≥1 call, ≥5 ms/);
  });
});
