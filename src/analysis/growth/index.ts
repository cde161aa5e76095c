/** How a function's time grows with the size of its input. */
import { type HistogramData, percentile, totalCount } from '../../profile/histogram';
import type { SizePoints, Timing } from '../../profile/model';
import { type CountedGrowth, growthByCounts } from './counts';
import { classOfPower, steadyPower } from './power';
import { type Fit, fitAll, type GrowthClass, median } from './fit';
import {
  type Cliff,
  fallsOf,
  fastestPerStep,
  heightAt,
  levelled,
  risesOf,
  slopesOf,
  withoutDisturbed,
} from './steps';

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
const MIN_SIZES = 4;
const FEW_SIZES = 8;
const FEW_TOLERANCE = 0.45;
/** Caches make each item of a larger input a little dearer. */
const MOST_LINEAR_TIME_POWER = 1.15;
const MAX_RANKS = 100;
const CURVE_POINTS = 48;
/** Error that any measurement has. Differences well below it decide nothing. */
const NOISE = 0.03;
/** A class that can bend more must fit this much better to win. */
const HANDICAP: Partial<Record<GrowthClass, number>> = {
  'O(1)': 0.75,
  'O(n log n)': 1.15,
  'O(2^n)': 1.25,
};

const WORDS: Record<GrowthClass, string> = {
  'O(1)': '1',
  'O(log n)': 'log n',
  'O(n)': 'n',
  'O(n log n)': 'n log n',
  'O(n^2)': 'n²',
  'O(n^3)': 'n³',
  'O(2^n)': '2ⁿ',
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
  const counted = growthByCounts(points, steps);
  const byCounts = counted && describeCounted(counted, steps);
  if (byCounts) return { ...byCounts, clear: counted.clear, weak: false, points };
  const byTimes = growthByTimes(points, steps);
  return steps.size.length <= FEW_SIZES ? judgedAsFew(byTimes, steps) : byTimes;
}

/** The class and its fit come from the counts. The curves are still drawn through the times. */
function describeCounted(
  { growth, evidence }: CountedGrowth,
  steps: SizePoints,
): ReturnType<typeof describe> | undefined {
  const timeFits = ranked(steps);
  const countFits = ranked(evidence);
  const best = countFits.find((fit) => fit.growth === growth);
  const runnerUp = countFits.find((fit) => fit.growth !== growth);
  const curves = [best, runnerUp].map((fit) =>
    timeFits.find((each) => each.growth === fit?.growth),
  );
  if (!best || !runnerUp || !curves[0] || !curves[1]) return undefined;
  return { ...describe([curves[0], curves[1]], steps), r2: best.r2, runnerUpR2: runnerUp.r2 };
}

/** Among a few calls, one pause can bend any fit, so the largest calls must also show the class. */
function judgedAsFew(byTimes: Growth, steps: SizePoints): Growth {
  if (byTimes.best === 'O(1)' || byTimes.best === 'O(2^n)') return byTimes;
  const power = steadyPower(steps, FEW_TOLERANCE);
  const growth = power === undefined ? undefined : classOfPower(power, MOST_LINEAR_TIME_POWER);
  const described = growth && describeCounted({ growth, clear: true, evidence: steps }, steps);
  return described ? { ...byTimes, ...described, clear: true } : { ...byTimes, clear: false };
}

function growthByTimes(points: SizePoints, steps: SizePoints): Growth {
  const falls = fallsOf(steps);
  const undisturbed = withoutDisturbed(levelled(steps, falls));
  // Where most steps had to go, time depends on something other than this size.
  if (undisturbed.size.length < Math.max(MIN_SIZES, steps.size.length / 3))
    return { ...describe(ranked(steps), steps), clear: false, weak: false, points };
  const rises = risesOf(undisturbed);
  const fitted = levelled(undisturbed, rises);
  const fits = ranked(fitted);
  const clear = isClear(fits, fitted) && !hidesGrowth(rises, fits[0], fitted);
  return { ...describe(fits, fitted, [...falls, ...rises]), clear, weak: false, points };
}

/** Whether the rises that were levelled out are too much to leave out of the verdict. */
function hidesGrowth(rises: Cliff[], best: Fit, { size }: SizePoints): boolean {
  // A rise at the last step alone is a pause. With any other, the cost is not constant.
  if (best.growth === 'O(1)') return rises.some((rise) => rise.size !== size.at(-1));
  // With them, it is nearer to quadratic than to linear.
  return isNearLinear(best) && heightAt(rises, Infinity) > rangeOf(size) ** 0.6;
}

function growthByRank(histogram: HistogramData): Growth | undefined {
  const calls = totalCount(histogram);
  const ranks = Math.min(Math.floor(calls), MAX_RANKS);
  const size = Array.from({ length: ranks }, (_, index) =>
    Math.round(((index + 1) * calls) / ranks),
  );
  const points = { size, ms: size.map((rank) => percentile(histogram, rank / calls) ?? 0) };
  const steps = fastestPerStep(points);
  return steps.size.length < MIN_SIZES
    ? undefined
    : { ...describe(ranked(steps), steps), clear: false, weak: true, points };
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
  // Linear work also gets dearer by the item when it outgrows a cache, but by less, and in one
  // step.
  const typicalPower = median(slopesOf(rise, Math.ceil(rise.size.length / 4)));
  return rangeOf(rise.size.map((size) => best.predict(size) / size)) >= 5 && typicalPower >= 1.6;
}

const rangeOf = (values: number[]): number => Math.max(...values) / Math.min(...values);

function describe(
  [best, runnerUp]: Fit[],
  { size }: SizePoints,
  cliffs: Cliff[] = [],
): Omit<Growth, 'clear' | 'weak' | 'points'> {
  const ratio = size[size.length - 1] / size[0];
  const along = Array.from(
    { length: CURVE_POINTS },
    (_, index) => size[0] * ratio ** (index / CURVE_POINTS),
  ).concat(size.slice(-1));
  const curveOf = (fit: Fit): SizePoints => ({
    size: along,
    ms: along.map((at) => fit.predict(at) * heightAt(cliffs, at)),
  });
  return {
    best: best.growth,
    runnerUp: runnerUp.growth,
    r2: best.r2,
    runnerUpR2: runnerUp.r2,
    curve: curveOf(best),
    runnerUpCurve: curveOf(runnerUp),
  };
}
