import assert from 'node:assert/strict';
import fc from 'fast-check';
import {
  GenericTimeBasedStore,
  MultiValue,
  TimeBasedWindowCounter,
  TimeBasedWindowMultipleCounters,
  TimeWindowCore,
  WindowCore,
  WindowMultipleCounters,
  WindowSingleCounter,
  WindowSingleStackedCounter,
} from '../../src/library/windows';
import { BucketRing } from '../../src/profile/bucket-ring';
import { jsonFrom, projectWith } from './support';

const THREE_SECONDS = { timeWindow: 3000, bucketsFrequancy: 1000 };

function valuesOf(window) {
  const values: any[] = [];
  window.iterateValues((value, index) => (values[index] = value));
  return values;
}

describe('the ring of buckets', () => {
  it('holds exactly the buckets within its size of the newest, whatever the order', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 8 }),
        fc.array(fc.integer({ min: -20, max: 40 }), { minLength: 1 }),
        (size, indices) => {
          const ring = new BucketRing(size, (index) => ({ index, count: 0 }));
          for (const index of indices) {
            const bucket = ring.open(index);
            if (bucket) bucket.count++;
          }
          const kept = [...new Set(indices)]
            .filter((index) => index > Math.max(...indices) - size)
            .sort((a, b) => a - b);
          assert.deepEqual(
            ring.window(),
            kept.map((index) => ({
              index,
              count: indices.filter((other) => other === index).length,
            })),
          );
        },
      ),
      { seed: 1 },
    );
  });
});

describe('flamelens/windows', () => {
  const realNow = Date.now;
  let clock;
  beforeEach(() => {
    clock = 1_000_000;
    Date.now = () => clock;
  });
  afterEach(() => (Date.now = realNow));

  it('fills a window tick by tick, then hands each oldest bucket to onRemoved', () => {
    let made = 0;
    const removed: number[] = [];
    const window = new WindowCore({
      bucketsCount: 3,
      defaultValueFactory: () => made++,
      onRemoved: (bucket) => removed.push(bucket.bucketValue),
    });
    assert.deepEqual(valuesOf(window), [0]);
    for (let tick = 0; tick < 4; tick++) window.tick();
    assert.deepEqual(
      [valuesOf(window), removed, window.getLastBucket().bucketValue],
      [[2, 3, 4], [0, 1], 4],
    );
  });

  it('starts full with preFillWindow, and lends its methods with setPublicOn', () => {
    let made = 0;
    const borrower: any = {};
    new WindowCore({
      bucketsCount: 3,
      defaultValueFactory: () => made++,
      preFillWindow: true,
    }).setPublicOn(borrower);
    borrower.tick();
    assert.deepEqual(valuesOf(borrower), [1, 2, 3]);
  });

  it('iterates at the pace of next, and never overflows the stack', async () => {
    const seen: number[] = [];
    const small = new WindowCore({
      bucketsCount: 3,
      defaultValueFactory: () => 0,
      preFillWindow: true,
    });
    const total = await new Promise((done) =>
      small.asyncIterate(
        (_bucket, index, next) => setImmediate(() => (seen.push(index), next())),
        done,
      ),
    );
    assert.deepEqual([seen, total], [[0, 1, 2], 3]);
    const large = new WindowCore({
      bucketsCount: 50_000,
      defaultValueFactory: () => 0,
      preFillWindow: true,
    });
    assert.equal(
      await new Promise((done) => large.asyncIterateValues((_value, _index, next) => next(), done)),
      50_000,
    );
  });

  it('moves with the clock only between start and pause', () => {
    const counter = new WindowSingleCounter(THREE_SECONDS);
    assert.deepEqual(
      [counter.increase(), counter.increaseBy(5), counter.decrease(), counter.decreaseBy(2)],
      [1, 6, 5, 3],
    );
    clock += 5000;
    counter.start();
    clock += 1250;
    counter.increase();
    assert.deepEqual([counter.toArray(), counter.getTimeToNextTick()], [[3, 1], 750]);
    counter.pause();
    clock += 60_000;
    assert.deepEqual(counter.toArray(), [3, 1]);
    counter.start();
    clock += 2000;
    assert.deepEqual(counter.toArray(), [1, 0, 0]);
  });

  it('accepts each spelling of the frequency', () => {
    for (const name of ['bucketsFrequancy', 'bucketFrequency', 'bucketsFrequency']) {
      assert.equal(
        new TimeWindowCore({ timeWindow: 1000, [name]: 100, defaultValueFactory: () => 0 })
          .bucketsCount,
        10,
      );
    }
  });

  it('is right after a pause of years, without making the buckets between', () => {
    let made = 0;
    const removed: number[] = [];
    const counter = new TimeBasedWindowCounter({
      ...THREE_SECONDS,
      defaultNumber: () => (made++, 0),
      onRemoved: (bucket) => removed.push(bucket.bucketValue.value),
    });
    counter.start();
    counter.increaseBy(7);
    clock += 1e11 + 400;
    counter.increase();
    const expected = [
      [clock - 2400, 0],
      [clock - 1400, 0],
      [clock - 400, 1],
    ];
    assert.deepEqual(
      counter.toDateArray().map(({ date, value }) => [date, value]),
      expected,
    );
    assert.deepEqual([removed, made, counter.toDateArray()[2].at], [[7], 4, clock - 400]);
    counter.pause();
  });

  it('goes on when the clock is set back', () => {
    const counter = new WindowSingleCounter(THREE_SECONDS);
    counter.start();
    clock -= 3_600_000;
    counter.increase();
    clock += 1000;
    assert.deepEqual(counter.toArray(), [1, 0]);
  });

  it('carries a stacked count into later buckets', () => {
    const counter = new WindowSingleStackedCounter({ ...THREE_SECONDS, defaultNumber: 10 });
    counter.start();
    counter.increaseBy(2);
    clock += 1000;
    counter.increase();
    assert.deepEqual(counter.toArray(), [12, 13]);
    clock += 99_000;
    assert.deepEqual(counter.toArray(), [13, 13, 13]);
  });

  it('counts by key, and any key is only a key', () => {
    for (const Window of [
      WindowMultipleCounters,
      TimeBasedWindowMultipleCounters,
      GenericTimeBasedStore,
    ]) {
      const counters = new Window(THREE_SECONDS);
      for (const key of ['__proto__', 'constructor', 'hasOwnProperty', 500])
        assert.deepEqual([counters.increase(key), counters.increaseBy(key, 4)], [1, 5]);
      counters.tick();
      assert.deepEqual([counters.decrease('a'), counters.decreaseBy('a', 2)], [-1, -3]);
      assert.equal(
        JSON.stringify(counters.toArray()),
        '[{"500":5,"__proto__":5,"constructor":5,"hasOwnProperty":5},{"a":-3}]',
      );
      assert.equal(valuesOf(counters)[1].value.toString, undefined);
    }
  });

  it('stores any value in the newest bucket', () => {
    const store = new GenericTimeBasedStore(THREE_SECONDS);
    store.setInLast('__proto__', { admin: true });
    assert.deepEqual(
      [store.getFromLast('__proto__'), store.getFromLast('admin')],
      [{ admin: true }, 0],
    );
    store.tick();
    assert.equal(store.getFromLast('__proto__'), 0);
    assert.deepEqual(
      store.toDateArray().map(({ value }) => Object.keys(value)),
      [['__proto__'], []],
    );
  });

  it('names the option that is wrong', () => {
    assert.throws(() => new WindowSingleCounter(undefined as any), /timeWindow must be/);
    assert.throws(() => new WindowSingleCounter({ timeWindow: 1000 }), /bucketFrequency/);
    assert.throws(
      () => new WindowSingleCounter({ timeWindow: 10, bucketFrequency: 1000 }),
      /from 1 to 1000000 buckets/,
    );
    assert.throws(
      () => new WindowSingleCounter({ timeWindow: Infinity, bucketFrequency: 1 }),
      /from 1 to 1000000 buckets/,
    );
    assert.throws(() => new WindowCore({ bucketsCount: 2 } as any), /defaultValueFactory/);
  });

  it('has methods that work apart from their object', () => {
    const { tick, increase, increaseBy, toArray } = new WindowSingleCounter(THREE_SECONDS);
    increase();
    tick();
    increaseBy(4);
    assert.deepEqual(toArray(), [1, 4]);
    const { start, pause, setInLast, getFromLast } = new GenericTimeBasedStore(THREE_SECONDS);
    start();
    pause();
    setInLast('user', 'ann');
    assert.equal(getFromLast('user'), 'ann');
  });

  it('adds a bucket that holds a given value', () => {
    const counter = new WindowSingleCounter(THREE_SECONDS);
    const core = new WindowCore({ bucketsCount: 2, defaultValueFactory: () => 0 });
    for (const value of [5, 6, 7]) for (const { addAndTick } of [counter, core]) addAndTick(value);
    assert.deepEqual(
      [counter.toArray(), valuesOf(core)],
      [
        [5, 6, 7],
        [6, 7],
      ],
    );
    assert.equal(core.getLastBucket().value, 7);
  });

  it('takes lengths as strings of digits, and holds keys in a MultiValue', () => {
    const counters = new WindowMultipleCounters({ timeWindow: '3000', bucketsFrequancy: '1000' });
    assert.deepEqual([counters.bucketsCount, counters.bucketFrequency], [3, 1000]);
    assert.ok(counters.getLastBucket().bucketValue.value instanceof MultiValue);
    assert.equal('constructor' in new MultiValue(), false);
    assert.throws(() => new WindowSingleCounter({ ...THREE_SECONDS, timeWindow: '3s' }), /not 3s/);
  });

  it('removes buckets unasked, on a timer that does not keep the process alive', async () => {
    const cwd = projectWith({
      'main.mjs': `
        import { TimeBasedWindowCounter } from 'flamelens/windows';
        const alive = setInterval(() => {}, 1000);
        const onRemoved = ({ bucketValue }) => bucketValue.value && (console.log(bucketValue.value), clearInterval(alive));
        const counter = new TimeBasedWindowCounter({ timeWindow: 40, bucketFrequency: 20, onRemoved });
        counter.increaseBy(9);
        counter.start();`,
    });
    assert.equal(await jsonFrom('main.mjs', { cwd }), 9);
  });
});
