/**
 * Writes a column of numbers as the steps from each to the next, in as few bytes as each step needs.
 * Most steps take one or two, so a page has a third as much text to read as with the bare column.
 */
import type { Column } from '../profile/table';

/** A step and its sign must fit in 31 bits. */
const MAX_STEP = 2 ** 30 - 1;
const MAX_STEP_BYTES = 5;
/** Set in every byte of a step but its last. The other seven bits hold the step, lowest first. */
const MORE = 0x80;

/** Times are in milliseconds, and most profilers measure whole microseconds. */
const unitsOf = (column: Column): number => (column instanceof Float64Array ? 1000 : 1);

/** Undefined unless the steps give back exactly the same numbers. */
export function toSteps(column: Column): Uint8Array | undefined {
  // With one kind of array, V8 optimises the loop once and not again for each kind.
  const values = column instanceof Float64Array ? column : new Float64Array(column);
  const bytes = new Uint8Array(values.length * MAX_STEP_BYTES);
  const length = writeSteps(values, unitsOf(column), bytes);
  return length === undefined ? undefined : bytes.subarray(0, length);
}

/** Returns how many bytes it wrote. */
function writeSteps(values: Float64Array, units: number, bytes: Uint8Array): number | undefined {
  let at = 0;
  let previous = 0;
  for (let row = 0; row < values.length; row++) {
    const whole = Math.round(values[row] * units);
    const step = whole - previous;
    if (whole / units !== values[row] || Math.abs(step) > MAX_STEP) return undefined;
    previous = whole;
    // The sign goes in the lowest bit, so that a small step back is short too.
    let bits = (step << 1) ^ (step >> 31);
    for (; bits >= MORE; bits >>= 7) bytes[at++] = bits | MORE;
    bytes[at++] = bits;
  }
  return at;
}

/** Fills a column, and says whether the bytes held just that many steps. */
export function fillFromSteps(column: Column, bytes: Uint8Array): boolean {
  const units = unitsOf(column);
  let row = 0;
  let whole = 0;
  let bits = 0;
  let shift = 0;
  for (let at = 0; at < bytes.length; at++) {
    bits |= (bytes[at] & ~MORE) << shift;
    shift += 7;
    if (bytes[at] >= MORE) continue;
    whole += (bits >> 1) ^ -(bits & 1);
    column[row++] = whole / units;
    bits = 0;
    shift = 0;
  }
  return row === column.length && shift === 0;
}
