/** Tells a figure that keeps rising from one that churns, or that rises and then stays level. */
import { LEAST_RISE_MS, LEAST_RISE_READINGS, START_UP_SHARE } from '../../profile/memory';
import type { TimeRange } from '../../profile/model';

export interface Rise {
  fromMs: number;
  toMs: number;
  /** How many readings fall in that time. */
  readings: number;
  grownBytes: number;
  /** The figure at `toMs`. */
  heldBytes: number;
  bytesPerSecond: number;
  /** It ended with a server's last request, and the bytes stayed. */
  whileServing?: boolean;
}

/** A rise must last to the end, and begin no later than one of these shares of the run. */
const STARTS = [START_UP_SHARE, 0.5];
const LEAST_GROWN_BYTES = 1e6;
/** The rise is cut in three, and each part must keep this share of the average rate. */
const LEAST_PART_RATES = [0.25, 0.25, 0.45];
/** The very end must not be level either, or a cache that filled late would pass. */
const END_SHARE = 0.2;
const LEAST_END_RATE = 0.15;
/** Readings can catch a batch that fills and empties ever fuller, but then it also falls far. */
const MOST_FALL_SHARE = 0.4;
/** A program that ends lets go of its data, which says nothing about how it ran. */
const RELEASED_SHARE = 0.7;

export function riseOf(allTimes: number[], allBytes: number[]): Rise | undefined {
  const last = allBytes.length - 1;
  const count = allBytes[last] < allBytes[last - 1] * RELEASED_SHARE ? last : last + 1;
  if (count <= LEAST_RISE_READINGS) return undefined;
  const times = allTimes.slice(0, count);
  const bytes = allBytes.slice(0, count);
  const floor = floorOf(bytes);
  for (const start of STARTS) {
    const rise = riseFrom(times, floor, times[0] + (times[count - 1] - times[0]) * start);
    if (!rise) continue;
    const first = Math.max(0, times.findIndex((timeMs) => timeMs >= rise.fromMs) - 1);
    const falls = bytes.slice(first).map((each, index) => each - floor[first + index]);
    if (Math.max(...falls) <= rise.grownBytes * MOST_FALL_SHARE) return rise;
  }
  return undefined;
}

/**
 * An idle server leaks nothing, so the quiet before its first request and after its last is left
 * out. The readings on either side stand for the two ends of `serving`.
 */
export function riseWhileServing(
  times: number[],
  bytes: number[],
  serving: TimeRange,
): Rise | undefined {
  const first = Math.max(
    0,
    times.findLastIndex((timeMs) => timeMs <= serving.startMs),
  );
  const after = times.findIndex((timeMs) => timeMs >= serving.endMs);
  const end = after < 0 ? times.length : after + 1;
  const servingTimes = times
    .slice(first, end)
    .map((timeMs) => Math.min(Math.max(timeMs, serving.startMs), serving.endMs));
  const rise = riseOf(servingTimes, bytes.slice(first, end));
  if (!rise) return undefined;
  // What expires once the requests stop is a cache.
  const stillHeld = Math.max(...bytes.slice(-2));
  return stillHeld >= rise.heldBytes * RELEASED_SHARE ? { ...rise, whileServing: true } : undefined;
}

/** For each reading, the least that it or any later one had: the bytes that never went away. */
function floorOf(bytes: number[]): number[] {
  const floor = [...bytes];
  for (let index = floor.length - 2; index >= 0; index--) {
    floor[index] = Math.min(floor[index], floor[index + 1]);
  }
  return floor;
}

function riseFrom(times: number[], floor: number[], fromMs: number): Rise | undefined {
  const toMs = times[times.length - 1];
  const lengthMs = toMs - fromMs;
  const readings = times.filter((timeMs) => timeMs >= fromMs).length;
  if (lengthMs < LEAST_RISE_MS || readings < LEAST_RISE_READINGS) return undefined;

  const at = (share: number): number => valueAt(times, floor, fromMs + lengthMs * share);
  const grownBytes = at(1) - at(0);
  if (grownBytes < LEAST_GROWN_BYTES) return undefined;
  const rateOf = (from: number, to: number): number =>
    (at(to) - at(from)) / (to - from) / grownBytes;
  const parts = LEAST_PART_RATES.length;
  const isSteady = LEAST_PART_RATES.every((least, part) => {
    return rateOf(part / parts, (part + 1) / parts) >= least;
  });
  if (!isSteady || rateOf(1 - END_SHARE, 1) < LEAST_END_RATE) return undefined;
  const bytesPerSecond = grownBytes / (lengthMs / 1e3);
  return { fromMs, toMs, readings, grownBytes, heldBytes: at(1), bytesPerSecond };
}

/** A straight line between the readings on either side. */
export function valueAt(times: number[], values: number[], timeMs: number): number {
  const after = times.findIndex((each) => each > timeMs);
  if (after < 0) return values[values.length - 1];
  if (after === 0) return values[0];
  const share = (timeMs - times[after - 1]) / (times[after] - times[after - 1]);
  return values[after - 1] + (values[after] - values[after - 1]) * share;
}
