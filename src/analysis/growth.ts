/** How a function's time grows with the size of its input. */
import { type HistogramData, percentile, totalCount } from '../profile/histogram';
import type { SizePoints, Timing } from '../profile/model';
import { type Fit, fitAll, type GrowthClass, median } from './growth-fit';

export type { GrowthClass };

export interface Growth {
  best: GrowthClass;
  runnerUp: GrowthClass;
  /** From 0 to 1. */
  r2: number;
  runnerUpR2: number;
  /** The sizes span enough range and one class stands out. Without it, state no class as a fact. */
  clear: boolean;
  /** There were no sizes: `size` is a call's rank among the sorted durations. Never `clear`. */
  weak: boolean;
  /** For a scatter plot. */
  points: SizePoints;
  curve: SizePoints;
  runnerUpCurve: SizePoints;
}

/** The format of a stats.log, which holds durations and no sizes. */
const SIZELESS_FORMAT = 'perfmetrics';
const MIN_SIZES = 5;
/** Beyond these, a number is no size and a time no measurement. */
const MAX_SIZE = Number.MAX_SAFE_INTEGER;
const MIN_MS = 1e-7;
const MAX_RANKS = 100;
const CURVE_POINTS = 48;
/** Sizes closer than this ratio are one step. */
const STEP_RATIO = 1.04;
/** A step this much slower than a larger one was measured during warm-up or a pause. */
const DISTURBED_RATIO = 1.5;
/** Error that any measurement has. Differences well below it decide nothing. */
const NOISE = 0.03;
/** A class that can bend more must fit this much better to win. */
const HANDICAP: Partial<Record<GrowthClass, number>> = { 'O(1)': 0.75, 'O(n log n)': 1.15, 'O(2^n)': 1.25 };

const WORDS: Record<GrowthClass, string> = {
  'O(1)': '1', 'O(log n)': 'log n', 'O(n)': 'n', 'O(n log n)': 'n log n', 'O(n^2)': 'n²', 'O(n^3)': 'n³', 'O(2^n)': '2ⁿ',
};

const known = new WeakMap<SizePoints, Growth | undefined>();

/** Undefined with too few different sizes. `format` is the profile's `meta.format`. */
export function growthOf({ sizes, histogram }: Timing, format?: string): Growth | undefined {
  if (!sizes) return histogram && format === SIZELESS_FORMAT ? growthByRank(histogram) : undefined;
  if (!known.has(sizes)) known.set(sizes, growthBySize(sizes));
  return known.get(sizes);
}

/** "grows like n²", for a lens. Undefined unless the fit is clear and the cost does grow. */
export function growthText(growth: Pick<Growth, 'best' | 'clear'> | undefined): string | undefined {
  return growth?.clear && growth.best !== 'O(1)' ? `grows like ${WORDS[growth.best]}` : undefined;
}

function growthBySize(points: SizePoints): Growth | undefined {
  const steps = fastestPerStep(points);
  if (steps.size.length < MIN_SIZES) return undefined;
  const undisturbed = withoutDisturbed(steps);
  const enough = undisturbed.size.length >= MIN_SIZES;
  const fitted = enough ? undisturbed : steps;
  const fits = ranked(fitted);
  // Where most steps had to go, time depends on something other than this size.
  const clear = enough && undisturbed.size.length >= steps.size.length / 2 && isClear(fits, fitted);
  return { ...describe(fits, fitted), clear, weak: false, points };
}

function growthByRank(histogram: HistogramData): Growth | undefined {
  const calls = totalCount(histogram);
  const ranks = Math.min(Math.floor(calls), MAX_RANKS);
  const size = Array.from({ length: ranks }, (_, index) => Math.round(((index + 1) * calls) / ranks));
  const points = { size, ms: size.map((rank) => percentile(histogram, rank / calls) ?? 0) };
  const steps = fastestPerStep(points);
  return steps.size.length < MIN_SIZES ? undefined : { ...describe(ranked(steps), steps), clear: false, weak: true, points };
}

/** Warm-up, garbage collection and other processes only ever add time, so the fastest call is the truest. */
function fastestPerStep({ size, ms }: SizePoints): SizePoints {
  const usable = [...size.keys()].filter((index) => size[index] >= 1 && size[index] <= MAX_SIZE && ms[index] >= MIN_MS);
  const steps: SizePoints = { size: [], ms: [] };
  let stepEnd = 0;
  for (const index of usable.sort((a, b) => size[a] - size[b])) {
    const isNew = size[index] > stepEnd;
    if (isNew) stepEnd = size[index] * STEP_RATIO;
    const step = steps.size.length - (isNew ? 0 : 1);
    if (!isNew && steps.ms[step] <= ms[index]) continue;
    steps.size[step] = size[index];
    steps.ms[step] = ms[index];
  }
  return steps;
}

function withoutDisturbed({ size, ms }: SizePoints): SizePoints {
  const kept: number[] = [];
  for (let index = ms.length - 1, fastestLarger = Infinity; index >= 0; index--) {
    if (ms[index] <= fastestLarger * DISTURBED_RATIO) kept.push(index);
    fastestLarger = Math.min(fastestLarger, ms[index]);
  }
  kept.reverse();
  return { size: kept.map((index) => size[index]), ms: kept.map((index) => ms[index]) };
}

const score = (fit: Fit): number => (fit.error + NOISE) * (HANDICAP[fit.growth] ?? 1);
const ranked = (steps: SizePoints): Fit[] => fitAll(steps).sort((a, b) => score(a) - score(b));
const isNearLinear = (fit: Fit): boolean => fit.growth === 'O(n)' || fit.growth === 'O(n log n)';

function isClear([best, ...others]: Fit[], steps: SizePoints): boolean {
  if (best.growth === 'O(1)') return rangeOf(steps.size) >= 30 && best.error < 0.2;
  const rival = others.find((fit) => !(isNearLinear(best) && isNearLinear(fit))) as Fit;
  if (best.r2 < 0.85 || best.error > 0.3 || score(rival) < score(best) * 1.4) return false;
  if (best.growth === 'O(log n)') return rangeOf(steps.size) >= 100;
  // A level line with a jump at its end fits any steep curve, so the rise itself must be long.
  const first = steps.size.findIndex((size) => best.predict(size) >= 2 * best.fixedMs);
  const rise = { size: steps.size.slice(first), ms: steps.ms.slice(first) };
  if (first < 0 || rise.size.length < MIN_SIZES) return false;
  if (isNearLinear(best)) return rangeOf(rise.size) >= 4;
  // Linear work also gets dearer by the item when it outgrows a cache, but by less, and in one step.
  return rangeOf(rise.size.map((size) => best.predict(size) / size)) >= 5 && typicalPower(rise) >= 1.6;
}

const rangeOf = (values: number[]): number => Math.max(...values) / Math.min(...values);

/** The median slope on logarithmic axes, over stretches of a quarter of the steps. */
function typicalPower({ size, ms }: SizePoints): number {
  const stride = Math.ceil(size.length / 4);
  return median(size.slice(stride).map((larger, at) => Math.log(ms[at + stride] / ms[at]) / Math.log(larger / size[at])));
}

function describe([best, runnerUp]: Fit[], { size }: SizePoints): Omit<Growth, 'clear' | 'weak' | 'points'> {
  const ratio = size[size.length - 1] / size[0];
  const along = Array.from({ length: CURVE_POINTS }, (_, index) => size[0] * ratio ** (index / (CURVE_POINTS - 1)));
  const curveOf = (fit: Fit): SizePoints => ({ size: along, ms: along.map((at) => fit.predict(at)) });
  return {
    best: best.growth, runnerUp: runnerUp.growth, r2: best.r2, runnerUpR2: runnerUp.r2, curve: curveOf(best), runnerUpCurve: curveOf(runnerUp),
  };
}
