/**
 * Finds a class of growth from the exact work beneath each call, which no compiler bends. The work
 * is only a lower bound, since a built-in such as `indexOf` does work of its own that is not
 * counted.
 */
import type { SizePoints } from '../../profile/model';
import type { GrowthClass } from './fit';
import { classOfPower, steadyPower } from './power';
import { fastestPerStep, slopesOf } from './steps';

export interface CountedGrowth {
  growth: GrowthClass;
  /** False when the times leave it open whether built-ins add a power of the size. */
  clear: boolean;
  /** The work in place of `ms`, or the times if built-ins were found to add to it. */
  evidence: SizePoints;
}

const MIN_SIZES = 4;
/** A few units of work at the largest size are a function's set-up, and tell nothing. */
const MIN_WORK = 100;
/** Counts have no noise, but the data can make some calls do a little more than others. */
const COUNT_TOLERANCE = 0.3;
const TIME_TOLERANCE = 0.6;
/**
 * Times that rise by this much more than the work hold a power of the size that was not counted.
 */
const HIDDEN_POWER = 0.65;
const STEEPENING = 0.08;
const MOST_POLYNOMIAL_POWER = 4.5;
/** Work that is linear has a power of 1 at most. A logarithm adds 0.07 even at a million. */
const MOST_LINEAR_POWER = 1.05;
const FLAT_RANGE = 100;
const FLAT_TIME_RISE = 2;
/** A call this short is mostly the cost of cold code and of timing it. */
const INSTANT_MS = 0.03;
const LEAST_BASE = 1.25;
const BASE_TOLERANCE = 1.3;
/** No built-in scans or copies an item faster than this. */
const FASTEST_ITEM_MS = 0.02e-6;

/** Returns undefined when the work was not counted, or does not follow the size. */
export function growthByCounts(points: SizePoints, times: SizePoints): CountedGrowth | undefined {
  if (!points.work) return undefined;
  const counts = fastestPerStep({ size: points.size, ms: points.work });
  if (counts.size.length < MIN_SIZES) return undefined;
  const flat = flatGrowth(counts, times);
  if (flat || counts.ms.at(-1)! < MIN_WORK) return flat;
  if (isExponential(counts)) return { growth: 'O(2^n)', clear: true, evidence: counts };
  const power = steadyPower(counts, COUNT_TOLERANCE);
  if (power === undefined) return undefined;
  const counted = classOfPower(power, MOST_LINEAR_POWER);
  if (!counted) return undefined;

  const cannotHideMore = isTooQuickToScan(counts, times);
  const timePower = steadyPower(times, TIME_TOLERANCE);
  if (!cannotHideMore && timePower !== undefined && timePower > power + HIDDEN_POWER) {
    const timed = classOfPower(timePower, MOST_LINEAR_POWER);
    return { growth: timed ?? counted, clear: timed !== undefined, evidence: times };
  }
  if (counted === 'O(n^2)' || counted === 'O(n^3)')
    return { growth: counted, clear: true, evidence: counts };
  // Work that is a linear part plus a quadratic one passes through this range on its way up.
  const slopes = slopesOf(counts, 1);
  if (slopes.at(-1)! > Math.max(power, 1) + STEEPENING) return undefined;
  const timesAgree = timePower !== undefined && timePower < power + 1 - HIDDEN_POWER;
  return { growth: counted, clear: cannotHideMore || timesAgree, evidence: counts };
}

/**
 * Each item multiplies the work by the same factor. Under a power of the size, that factor shrinks.
 */
function isExponential({ size, ms: work }: SizePoints): boolean {
  const first = Math.min(size.length >> 1, size.length - MIN_SIZES);
  const rates: number[] = [];
  for (let at = first + 1; at < size.length; at++) {
    rates.push(Math.log(work[at] / work[at - 1]) / (size[at] - size[at - 1]));
  }
  const least = Math.min(...rates);
  const lastPower = slopesOf({ size, ms: work }, 1).at(-1)!;
  return (
    least >= Math.log(LEAST_BASE) &&
    Math.max(...rates) <= least * BASE_TOLERANCE &&
    lastPower > MOST_POLYNOMIAL_POWER
  );
}

/**
 * Work that is constant, or rises by the same amount with each doubling. It decides only if the
 * times stay low as well, since a built-in may be doing all the real work.
 */
function flatGrowth(counts: SizePoints, times: SizePoints): CountedGrowth | undefined {
  const { size, ms: work } = counts;
  if (size.at(-1)! < size[0] * FLAT_RANGE) return undefined;
  const largeMs = Math.min(...times.ms.slice(-2));
  const workRise = work.at(-1)! / work[0];
  if (largeMs > Math.min(...times.ms) * workRise * FLAT_TIME_RISE) return undefined;
  const clear = isTooQuickToScan({ size, ms: size.map(() => 1) }, times) || largeMs < INSTANT_MS;
  if (work.every((count) => count === work[0])) return { growth: 'O(1)', clear, evidence: counts };
  const middle = size.length >> 1;
  const riseBetween = (from: number, to: number): number =>
    (work[to] - work[from]) / Math.log(size[to] / size[from]);
  const bend = riseBetween(middle, size.length - 1) / riseBetween(0, middle);
  const isLogarithmic = workRise >= 2 && bend <= BASE_TOLERANCE && bend >= 1 / BASE_TOLERANCE;
  return isLogarithmic ? { growth: 'O(log n)', clear: true, evidence: counts } : undefined;
}

/** Whether some call was too quick for each unit of its work to have gone over the input again. */
function isTooQuickToScan(counts: SizePoints, times: SizePoints): boolean {
  return counts.size.some((size, at) => {
    const step = times.size.findIndex((timed) => timed >= size);
    return step >= 0 && times.ms[step] < counts.ms[at] * size * FASTEST_ITEM_MS;
  });
}
