import assert from 'node:assert/strict';
import { all, healthy, report, reset, roll, rollCounts, stats } from '../../src/library/health';
import { runNode } from '../support/run';
import { assertBetween, jsonFrom, projectWith } from './support';

const T = 1_700_000_000_000;

describe('flamelens/health', () => {
  beforeEach(() => reset());

  it('is unhealthy past the threshold, over ten seconds back from the last report', () => {
    assert.equal(healthy(), true);
    report('db', T);
    assert.equal(healthy(), true);
    report('db', T + 1000, undefined, new Error());
    assert.deepEqual(
      [healthy(), healthy(49), healthy(50), healthy(51)],
      [false, false, true, true],
    );
    report('db', T + 10_000);
    assert.equal(healthy(), false);
    report('db', T + 11_000);
    assert.equal(healthy(), true);
  });

  it('allows 5% by default and nothing at a threshold of 0', () => {
    for (let call = 0; call < 19; call++) report('db', T);
    report('db', T, 1, new Error());
    assert.deepEqual([healthy(), healthy(0)], [true, false]);
    report('db', T, 1, new Error());
    assert.equal(healthy(), false);
  });

  it('judges each name by itself, and lets a silent one age out', () => {
    for (let call = 0; call < 1000; call++) report('busy', T);
    report('__proto__', T, 1, new Error());
    assert.equal(healthy(), false);
    assert.deepEqual(
      all().map(({ name, failurePercent }) => [name, failurePercent]),
      [
        ['busy', 0],
        ['__proto__', 100],
      ],
    );
    report('busy', T + 30_000);
    assert.equal(healthy(), true);
  });

  it('counts errors, timeouts and rejections, and each report once', () => {
    report('api', T);
    report('api', T, 5, new Error(), 100);
    report('api', new Date(T + 1000), 5, undefined, 100);
    report('api', T + 1000, 5, undefined, 0, true);
    const { requests, ok, errors, timeouts, rejects, failures, failurePercent, counts } =
      stats('api');
    assert.deepEqual(
      [requests, ok, errors, timeouts, rejects, failures, failurePercent],
      [4, 1, 1, 2, 1, 3, 75],
    );
    assert.deepEqual(counts, [
      { i: T / 1000, ok: 1, errors: 1, timeouts: 1, rejects: 0 },
      { i: T / 1000 + 1, ok: 0, errors: 0, timeouts: 1, rejects: 1 },
    ]);
    assert.deepEqual([stats('api', T + 60_000).requests, stats('api').requests], [0, 4]);
  });

  it('is unhealthy while a circuit is not closed', () => {
    report('api', T, 1, undefined, undefined, undefined, 'half-open');
    assert.deepEqual([healthy(), stats('api').circuit], [false, 'half-open']);
    report('api', T);
    assert.deepEqual([healthy(), stats('api').circuit], [true, 'closed']);
  });

  it('gives percentiles of the window only, and none without latencies', () => {
    report('api', T - 60_000, 99_999);
    for (let ms = 1; ms <= 1000; ms++) report('api', T + ms, ms);
    const { count, p50Ms, p95Ms, p99Ms, maxMs, meanMs } = stats('api').latency!;
    assert.deepEqual(
      [count, maxMs, meanMs, stats('api').latencies[0].latencies.length],
      [1000, 1000, 500.5, 100],
    );
    for (const [value, truth] of [
      [p50Ms, 500],
      [p95Ms, 950],
      [p99Ms, 990],
    ])
      assertBetween(value, truth * 0.99, truth * 1.01);
    report('untimed');
    assert.equal('latency' in stats('untimed'), false);
  });

  it('files a late report under its own time', () => {
    report('api', T);
    report('api', T - 60_000, 1, new Error());
    assert.equal(healthy(), true);
    report('api', T - 5000, 1, new Error());
    assert.equal(stats('api').failurePercent, 50);
  });

  it('resets the outcomes of one name and keeps its latencies', () => {
    report('a', T, 7, new Error(), 0, false, 'open');
    report('b', T);
    const { requests, circuit, latency } = reset('a');
    assert.deepEqual(
      [requests, circuit, latency?.maxMs, healthy(), stats('b').ok],
      [0, 'closed', 7, true, 1],
    );
  });

  it('keeps a bounded number of names', () => {
    for (let name = 0; name < 12_000; name++) report(`name ${name}`, T + name);
    assertBetween(all().length, 9000, 10_000);
    assert.equal(stats('name 11999').ok, 1);
  });

  it("rolls the caller's own buckets", () => {
    const first = rollCounts([], 5000);
    assert.deepEqual(first, [{ i: 5, ok: 0, errors: 0, timeouts: 0, rejects: 0 }]);
    assert.deepEqual(
      [4500, 14_000, 15_000].map((time) => rollCounts(first, time).map(({ i }) => i)),
      [[5], [5, 14], [15]],
    );
    assert.deepEqual(
      roll(
        [
          { i: 1, n: 4 },
          { i: 2, n: 5 },
        ],
        1500,
        1000,
        2,
        () => ({ n: 0 }),
      ),
      [
        { i: 2, n: 5 },
        { i: 3, n: 0 },
      ],
    );
  });

  it('names a bad argument', () => {
    assert.throws(() => report(undefined as any), /needs a name/);
    assert.throws(() => report('a', 'noon' as any), /A time must be/);
    assert.throws(() => healthy(NaN), /threshold/);
  });

  describe('PERF_COUNT_SAMPLE', () => {
    const cwd = projectWith({
      'main.cjs': `
        const perf = require('flamelens/health');
        const lasts = (ms) => (perf.reset(), perf.report('a', 36e5, 1, new Error()), perf.report('a', 36e5 + ms), !perf.healthy());
        console.log(JSON.stringify([9e3, 59e3, 61e3, 119e3, 36e5, 72e5].map(lasts)));`,
    });

    it('sets the window', async () => {
      const lasting = async (setting) =>
        (await jsonFrom('main.cjs', { cwd, env: { PERF_COUNT_SAMPLE: setting } })).filter(Boolean)
          .length;
      const settings = [
        '',
        '{"granularity":"seconds","size":60}',
        '{"granularity":"minutes","size":3}',
        '{"granularity":"hours","size":2}',
      ];
      assert.deepEqual(await Promise.all(settings.map(lasting)), [1, 2, 4, 5]);
    });

    it('refuses a bad value by name', async () => {
      const causes = [
        ['ten', /must be JSON/],
        ['{"granularity":"days"}', /"granularity" must be/],
        ['{"size":1.5}', /"size" must be/],
        ['[]', /must be JSON/],
      ];
      for (const [setting, cause] of causes) {
        const { stderr, status } = await runNode(['main.cjs'], {
          cwd,
          env: { PERF_COUNT_SAMPLE: setting },
        });
        assert.equal(status, 1);
        assert.match(
          stderr.slice(stderr.indexOf('InputError: PERF_COUNT_SAMPLE')),
          cause as RegExp,
        );
      }
    });
  });
});
