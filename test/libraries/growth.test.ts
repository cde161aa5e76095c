import assert from 'node:assert/strict';
import fc from 'fast-check';
import { growthOf, growthText } from '../../src/analysis/growth/index';
import { inputSize, SizeSampler } from '../../src/capture/input-size';
import { Histogram } from '../../src/profile/histogram';

const TIMING = { kind: 'function', name: 'work', calls: 1, timedCalls: 1 } as const;
const between = (least, greatest, count = 30) =>
  Array.from({ length: count }, (_, step) =>
    Math.round(least * (greatest / least) ** (step / (count - 1))),
  );

/**
 * The growth of a cost with noise of a fifth either way, and a pause of ten times in one call of
 * eight.
 */
function growthOfCost(sizes, cost, seed = 1) {
  const chances = fc.sample(fc.noBias(fc.integer({ min: 0, max: 999 })), {
    seed,
    numRuns: sizes.length * 2,
  });
  const ms = sizes.map(
    (size, at) =>
      cost(size) * (0.8 + chances[at] / 2500) * (chances[sizes.length + at] < 125 ? 10 : 1),
  );
  return growthOf({ ...TIMING, sizes: { size: sizes, ms } });
}

describe('growth', () => {
  const COSTS = [
    ['O(1)', between(10, 1e5), () => 0.01],
    ['O(log n)', between(2, 1e9, 60), (n) => 0.01 * Math.log2(n + 1)],
    ['O(n)', between(10, 1e5), (n) => 0.001 + n * 1e-5],
    ['O(n^2)', between(10, 2000), (n) => 0.001 + n * n * 1e-6],
    ['O(n^3)', between(4, 200), (n) => 0.001 + n ** 3 * 1e-6],
    ['O(2^n)', between(4, 30, 60), (n) => 0.001 + 1.62 ** n * 1e-5],
  ] as const;
  for (const [truth, sizes, cost] of COSTS) {
    it(`finds ${truth} through noise and pauses`, () => {
      const found = Array.from({ length: 20 }, (_, seed) =>
        growthOfCost(sizes, cost, seed)!,
      ).filter(({ clear }) => clear);
      assert.ok(found.length >= 18, `only ${found.length} of 20 are clear`);
      assert.deepEqual([...new Set(found.map(({ best }) => best))], [truth]);
    });
  }

  it('gives the best two with their fit, the points and a curve through them', () => {
    const size = between(100, 10_000);
    const growth = growthOf({ ...TIMING, sizes: { size, ms: size.map((n) => n * Math.log2(n)) } })!;
    assert.deepEqual(
      [growth.best, growth.runnerUp, growth.weak, growth.points.size],
      ['O(n log n)', 'O(n)', false, size],
    );
    assert.ok(growth.r2 > 0.999 && growth.runnerUpR2 < growth.r2);
    assert.ok(Math.abs(growth.curve.ms.at(-1)! / growth.points.ms.at(-1)! - 1) < 0.01);
    assert.equal(growthText(growth), 'grows like n log n');
  });

  it('sees through a compiler that warms up as the sizes rise', () => {
    const growth = growthOfCost(between(10, 3000, 40), (n) => n * n * (n < 60 ? 40 : 1));
    assert.equal(growthText(growth), 'grows like n²');
  });

  it('finds an exponential cost whose last sizes outgrow the caches', () => {
    const ms = [0.69, 2, 1.3, 1.8, 2.5, 4, 6, 9.9, 19, 39, 80, 660, 3400, 5300, 11_000];
    assert.equal(
      growthText(growthOf({ ...TIMING, sizes: { size: ms.map((_, step) => step + 3), ms } })),
      'grows like 2ⁿ',
    );
  });

  it('says nothing when the sizes span little, the time ignores them, or it only jumps', () => {
    assert.equal(growthText(growthOfCost(between(1000, 1600), (n) => n * n)), undefined);
    assert.equal(
      growthOfCost([10, 10, 1000, 1000], (n) => n * n),
      undefined,
    );
    assert.equal(
      growthText(growthOfCost(between(10, 1e4), (n) => 1 + ((n * 7919) % 100))),
      undefined,
    );
    assert.equal(growthText(growthOfCost(between(10, 1e4), (n) => (n > 5000 ? 50 : 1))), undefined);
    assert.equal(growthText(growthOfCost(between(10, 1e4), () => 1)), undefined);
  });

  it('does not call a cost linear when its jumps make it quadratic', () => {
    const size = [5, 8, 12, 20, 31, 49, 77, 121, 190, 300];
    assert.equal(
      growthText(
        growthOf({ ...TIMING, sizes: { size, ms: size.map((n) => n * (n > 100 ? 40 : 1)) } }),
      ),
      undefined,
    );
  });

  it('never calls a linear cost quadratic, whatever its range and wherever it falls out of the cache', () => {
    const ranges = fc.record({
      least: fc.integer({ min: 1, max: 1000 }),
      range: fc.integer({ min: 2, max: 1000 }),
      cliff: fc.nat(100),
      fixed: fc.nat(2000),
    });
    fc.assert(
      fc.property(ranges, fc.nat(), ({ least, range, cliff, fixed }, seed) => {
        const growth = growthOfCost(
          between(least, least * range),
          (n) => fixed + n * (n > least * range ** (cliff / 100) ? 3 : 1),
          seed,
        );
        assert.ok(!growth?.clear || !growth.best.includes('^'), growth?.best);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  describe('from six cold calls', () => {
    const size = [500, 1000, 2000, 4000, 6000, 8000];
    const BENT = [0.4, 10, 42, 38, 9, 24];
    const textOf = (ms, work?) =>
      growthText(growthOf({ ...TIMING, sizes: { size, ms, work: work && size.map(work) } }));

    it('goes by the counts where the compiler bent the times', () => {
      assert.equal(textOf(BENT), undefined);
      assert.equal(
        textOf(BENT, (n) => (n * (n + 3)) / 2),
        'grows like n²',
      );
      assert.equal(
        textOf([2, 3, 1, 0.2, 0.3, 0.3], (n) => n),
        'grows like n',
      );
    });

    it('goes by the times where a built-in does the work', () => {
      assert.equal(
        textOf(
          size.map((n) => 0.05 + n * n * 2e-7),
          (n) => n,
        ),
        'grows like n²',
      );
    });

    it('says nothing where a built-in may hide, or the work is between two classes', () => {
      assert.equal(
        textOf([6, 74, 160, 90, 95, 220], (n) => n),
        undefined,
      );
      assert.equal(
        textOf(BENT, (n) => Math.round(n ** 1.5)),
        undefined,
      );
    });
  });

  it('gives finite figures for any points', () => {
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.double({ min: 0, max: 1e300 }), fc.double({ min: 0, max: 1e12 })), {
          maxLength: 40,
        }),
        (pairs) => {
          const growth = growthOf({
            ...TIMING,
            sizes: { size: pairs.map(([size]) => size), ms: pairs.map(([, ms]) => ms) },
          });
          assert.ok(
            !growth || [growth.r2, growth.runnerUpR2, ...growth.curve.ms].every(Number.isFinite),
          );
        },
      ),
      { seed: 1, numRuns: 500 },
    );
  });

  it('gives a stats.log the weak estimate from its sorted durations, and no other format', () => {
    const histogram = new Histogram();
    for (let n = 200; n > 0; n--) histogram.record(n * n);
    const timing = { ...TIMING, histogram: histogram.toData() };
    const growth = growthOf(timing, 'perfmetrics');
    assert.deepEqual(
      [growth?.best, growth?.weak, growth?.clear, growthText(growth)],
      ['O(n^2)', true, false, undefined],
    );
    assert.equal(growthOf(timing, 'flamelens'), undefined);
  });
});

describe('input sizes', () => {
  it('are lengths, sizes and numeric values', () => {
    const values = [
      7,
      7n,
      'seven!!',
      new Array(7),
      Buffer.alloc(7),
      new ArrayBuffer(7),
      new Set('abcdefg'),
      new Map([...'abcdefg'].entries()),
      { length: 7 },
    ];
    assert.deepEqual(
      values.map(inputSize),
      values.map(() => 7),
    );
    for (const value of [-1, NaN, Infinity, null, undefined, {}, (_one) => {}, { size: '7' }])
      assert.equal(inputSize(value), undefined);
  });

  it("run none of the program's code", () => {
    const trap = () => assert.fail('the program was run');
    const revoked = Proxy.revocable([], {});
    revoked.revoke();
    assert.equal(
      inputSize(
        new Proxy([1], { get: trap, getOwnPropertyDescriptor: trap, getPrototypeOf: trap }),
      ),
      undefined,
    );
    assert.equal(inputSize(revoked.proxy), undefined);
    assert.equal(inputSize(Object.defineProperty({}, 'length', { get: trap })), undefined);
    assert.equal(inputSize(Object.defineProperty(new Set([1]), 'size', { get: trap })), 1);
  });

  it('are sampled in bounded memory, keeping rare sizes and the latest calls', () => {
    const sampler = new SizeSampler();
    sampler.record(1e9, 1);
    for (let call = 0; call < 200_000; call++) sampler.record(call % 5000, call < 100_000 ? 99 : 1);
    const { size, ms } = sampler.points();
    assert.ok(size.length < 500 && size.includes(1e9) && size.includes(1));
    assert.deepEqual([...new Set(ms)], [1]);
  });
});
