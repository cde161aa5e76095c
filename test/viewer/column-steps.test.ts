import assert from 'node:assert/strict';
import fc from 'fast-check';
import { fillFromSteps, toSteps } from '../../src/protocol/column-steps';

const SEEDED = { seed: 1, numRuns: 500 };
const modest = { min: -(2 ** 28), max: 2 ** 28 };
const microseconds = fc
  .array(fc.integer(modest))
  .map((counts) => Float64Array.from(counts, (count) => count / 1000));
const steppable = fc.oneof(fc.int32Array(modest), fc.uint8Array(), microseconds);

function readBack(column, bytes) {
  const copy = new column.constructor(column.length);
  return fillFromSteps(copy, bytes) ? copy : undefined;
}

describe("a report's column in steps", () => {
  it('gives back indexes and whole microseconds exactly', () => {
    fc.assert(
      fc.property(steppable, (column) => {
        assert.deepEqual(readBack(column, toSteps(column)), column);
      }),
      SEEDED,
    );
  });

  it('is never made from numbers that it would change', () => {
    const anyColumn = fc.oneof(fc.int32Array(), fc.uint32Array(), fc.float64Array());
    fc.assert(
      fc.property(anyColumn, (column) => {
        const bytes = toSteps(column);
        // Adding 0 turns -0 into 0, as JSON does in a saved profile.
        const expected = column.map((value) => value + 0);
        if (bytes) assert.deepEqual(readBack(column, bytes), expected);
      }),
      SEEDED,
    );
    for (const ms of [0.0005, NaN, Infinity, 2 ** 21])
      assert.equal(toSteps(Float64Array.of(1, ms)), undefined);
  });

  it('takes one byte for a small step, however far the numbers have come', () => {
    const hour = 3_600_000;
    const times = [hour / 4, hour / 2, (hour * 3) / 4, hour];
    const bytesOf = (list) => toSteps(Float64Array.from(list))!.length;
    assert.equal(bytesOf([...times, hour + 0.05, hour]), bytesOf(times) + 2);
  });

  it('is found to be damaged when it is cut off or too long', () => {
    fc.assert(
      fc.property(steppable, fc.nat(255), (column, extra) => {
        const bytes = toSteps(column)!;
        assert.equal(readBack(column, Uint8Array.of(...bytes, extra)), undefined);
        if (bytes.length > 0) assert.equal(readBack(column, bytes.subarray(0, -1)), undefined);
      }),
      SEEDED,
    );
  });
});
