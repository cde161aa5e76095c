/**
 * When a difference between two runs is more than noise. docs/compare.md gives the model in words.
 */
import { bucketStart, type HistogramData, percentile, totalCount } from '../../profile/histogram';
import { medianOf } from '../shared/known';

/** One figure of one run. */
export interface Measure {
  value: number;
  /** What chance alone would give: which samples fell where, and how the calls varied. */
  variance: number;
  /** Stands in for `variance` when asking whether the true value could be lower. */
  varianceBelow?: number;
  /**
   * The part of `value` that a busy or slow machine may have added. A machine never takes time
   * away.
   */
  excess: number;
  /** The part of `excess` that was seen to be lost, while the thread was kept from running. */
  stalled: number;
}

export type Verdict = 'slower' | 'faster' | 'same';

export interface Change {
  base: number;
  head: number;
  /** `head / base - 1`; left out when `base` is 0. */
  fraction?: number;
  /** A difference up to this is shown as none. */
  noise: number;
  verdict: Verdict;
}

/** How the machine differed between the runs, judged by the functions that both have. */
export interface Drift {
  /** The share of each run's CPU time that is put down to its machine being the slower one. */
  base: number;
  head: number;
  /**
   * The standard deviation, as a share of a figure, of what differs from run to run for no cause in
   * the code.
   */
  spread: number;
}

/** Standard deviations. One comparison tests many figures, so two would raise an alarm in most. */
const SIGMAS = 3;
const LEAST_SPREAD = 0.03;
const MOST_SPREAD = 0.1;
/** A greater slowdown of everything is reported, since it is as likely to be the code. */
const MOST_DRIFT = 1.35;
const FUNCTIONS_FOR_DRIFT = 3;
const MAD_TO_SIGMA = 1.48;
/** Timers and the scheduler move any wait by about this much. */
export const JITTER_MS = 0.7;
/** The rest of a stall may have been the sampler's own, with the program running. */
const SURELY_LOST = 0.8;

export const NO_DRIFT: Drift = { base: 0, head: 0, spread: LEAST_SPREAD };
export const NOTHING: Measure = { value: 0, variance: 0, excess: 0, stalled: 0 };

export function changeOf(base: Measure, head: Measure, { spread }: Drift): Change {
  const difference = head.value - base.value;
  const less = difference > 0 ? base : head;
  const more = difference > 0 ? head : base;
  const runToRunVariance = (spread * less.value) ** 2;
  const chance = Math.sqrt(
    less.variance + (more.varianceBelow ?? more.variance) + runToRunVariance,
  );
  // What a busy machine added to both runs is no part of their difference.
  const noise = SIGMAS * chance + Math.max(0, more.excess - SURELY_LOST * less.stalled);
  const direction = difference > 0 ? 'slower' : 'faster';
  const verdict = Math.abs(difference) <= noise ? 'same' : direction;
  return {
    base: base.value,
    head: head.value,
    ...(base.value > 0 && { fraction: head.value / base.value - 1 }),
    noise,
    verdict,
  };
}

/**
 * A change to the code moves a few functions; a slower machine moves the typical one. Each ratio is
 * head to base.
 */
export function driftOf(ratios: number[], most = MOST_DRIFT): Drift | undefined {
  if (ratios.length < FUNCTIONS_FOR_DRIFT) return undefined;
  const logRatios = ratios.map(Math.log);
  const typical = medianOf(logRatios)!;
  const deviations = logRatios.map((each) => Math.abs(each - typical));
  const scatter = MAD_TO_SIGMA * medianOf(deviations)!;
  const shareOfSlower = (logRatio: number): number => {
    const slowdown = Math.exp(Math.max(0, logRatio));
    return 1 - 1 / Math.min(most, slowdown);
  };
  return {
    base: shareOfSlower(-typical),
    head: shareOfSlower(typical),
    spread: Math.min(MOST_SPREAD, Math.max(LEAST_SPREAD, scatter)),
  };
}

/** The variance of one call's duration. */
export function callVariance(histogram: HistogramData): number {
  const count = totalCount(histogram);
  if (count === 0 || histogram.min === histogram.max) return 0;
  const mean = histogram.sum / count;
  let squares = 0;
  for (const [index, bucket] of histogram.buckets.entries()) {
    squares += histogram.counts[index] * (bucketStart(bucket) - mean) ** 2;
  }
  return squares / count;
}

/**
 * The rank of a percentile among `calls` calls is binomial; the values at the ends of its range
 * give its least value and its variance.
 */
export function percentileRange(
  histogram: HistogramData,
  fraction: number,
  calls: number,
): { low: number; variance: number } {
  const reach = SIGMAS * Math.sqrt((fraction * (1 - fraction)) / calls);
  const low = percentile(histogram, fraction - reach) ?? 0;
  const high = percentile(histogram, fraction + reach) ?? 0;
  return { low, variance: ((high - low) / (2 * SIGMAS)) ** 2 };
}
