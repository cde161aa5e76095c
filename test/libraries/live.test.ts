import assert from 'node:assert/strict';
import { liveHealth } from '../../src/analysis/functions/health';
import { ProfileBuilder } from '../../src/profile/builder';
import { Histogram } from '../../src/profile/histogram';
import { LiveRecorder } from '../../src/recorder/live';
import { assertBetween } from './support';

function histogramOf(values) {
  const histogram = new Histogram();
  for (const value of values) histogram.record(value);
  return histogram.toData();
}
const timingsOf = (...kinds) =>
  kinds.map((kind, index) => ({ kind, name: `${kind} ${index}`, calls: 0, timedCalls: 0 }));

describe('the live series', () => {
  it('has whole seconds only, with quiet ones in place', () => {
    const live = new LiveRecorder();
    live.addCalls(100, 0, 50, 2, histogramOf(Array.from({ length: 50 }, (_, index) => index + 1)));
    live.addCalls(900, 0, 50, 1, histogramOf(Array.from({ length: 50 }, (_, index) => index + 51)));
    assert.equal(live.series(1500), undefined);
    live.addCalls(2500, 1, 4, 0);
    live.addCalls(3100, 1, 4, 0);
    const { buckets } = live.series(3200)!;
    assert.deepEqual(buckets.slice(1), [
      { startMs: 1000, rows: [] },
      { startMs: 2000, rows: [{ timing: 1, calls: 4, failures: 0 }] },
    ]);
    const [{ calls, failures, p50Ms, p95Ms, p99Ms }] = buckets[0].rows;
    assert.deepEqual(
      [calls, failures, ...[p50Ms, p95Ms, p99Ms].map((ms) => Math.floor(ms!))],
      [100, 3, 50, 95, 99],
    );
  });

  it('shows a steady rate as steady, whatever the rhythm of the batches', () => {
    const live = new LiveRecorder();
    for (let time = 700; time <= 14_000; time += 700)
      live.addCalls(time, 0, 70, 7, undefined, time - 700);
    const rows = live.series(14_000)!.buckets.map((bucket) => bucket.rows[0]);
    assert.deepEqual(rows, Array(14).fill({ timing: 0, calls: 100, failures: 10 }));
  });

  it('adds up CPU and memory over processes, and keeps the longest delay', () => {
    const live = new LiveRecorder();
    for (let time = 0; time <= 3000; time += 250) {
      live.addVitals(time, 1, {
        cpuMs: 500 + time / 2,
        rssBytes: 100,
        heapBytes: 10,
        loopDelayMs: time === 1250 ? 80 : 1,
      });
      live.addVitals(time, 2, { cpuMs: time / 4, rssBytes: 200, heapBytes: 20 });
    }
    assert.deepEqual(live.series(3000)!.buckets[1], {
      startMs: 1000,
      cpuPercent: 75,
      rssBytes: 300,
      heapBytes: 30,
      loopDelayMs: 80,
      rows: [],
    });
  });

  it('keeps five minutes and a hundred names, routes first', () => {
    const live = new LiveRecorder(timingsOf(...Array(150).fill('function'), 'route'));
    for (let second = 0; second < 400; second++) {
      for (let timing = 0; timing <= 150; timing++)
        live.addCalls(second * 1000, timing, 1, 0, histogramOf([150 - timing]));
    }
    const { buckets } = live.series(400_000)!;
    assert.deepEqual(
      [buckets.length, buckets[0].startMs, buckets[0].rows.length],
      [300, 100_000, 100],
    );
    assert.deepEqual(
      buckets[0].rows.slice(0, 3).map(({ timing }) => timing),
      [150, 0, 1],
    );
  });
});

describe('live health', () => {
  function healthOf(calls, threshold?) {
    const timings = timingsOf('route', 'reported', 'function');
    const live = new LiveRecorder(timings);
    for (const [second, timing, count, failures] of [[0, 2, 1, 1], ...calls, [60, 2, 1, 1]])
      live.addCalls(second * 1000, timing, count, failures);
    return liveHealth(
      {
        ...new ProfileBuilder({ name: 'test', format: 'flamelens' }).build(),
        timings,
        live: live.series(61_000),
      },
      threshold,
    );
  }

  it('turns when one name passes the threshold', () => {
    assert.equal(
      healthOf([
        [20, 0, 1000, 0],
        [20, 1, 100, 5],
      ])?.healthy,
      true,
    );
    const health = healthOf([
      [20, 0, 1000, 0],
      [21, 1, 100, 6],
    ])!;
    assert.deepEqual(
      [health.healthy, health.names[0].name, health.names[0].failurePercent],
      [false, 'reported 1', 6],
    );
    assertBetween(health.callsPerSecond, 109, 111);
    assert.equal(healthOf([[21, 1, 100, 6]], 10)?.healthy, true);
  });

  it('looks ten seconds back from the last call, and not at functions', () => {
    assert.deepEqual(
      [19, 20].map(
        (second) =>
          healthOf([
            [10, 0, 10, 10],
            [second, 0, 10, 0],
          ])?.healthy,
      ),
      [false, true],
    );
    assert.equal(healthOf([]), undefined);
  });
});
