/** Fits `ms = fixed + scale * shape(size)` for each class of growth. */
import type { SizePoints } from '../../profile/model';

export type GrowthClass =
  'O(1)' | 'O(log n)' | 'O(n)' | 'O(n log n)' | 'O(n^2)' | 'O(n^3)' | 'O(2^n)';

export interface Fit {
  growth: GrowthClass;
  /** The cost of a call that does not depend on its size. */
  fixedMs: number;
  predict(size: number): number;
  /** The typical distance of a point from the curve, as the logarithm of their ratio. */
  error: number;
  r2: number;
}

type Shape = (size: number) => number;

const SHAPES: [GrowthClass, Shape][] = [
  ['O(log n)', (n) => Math.log2(n + 1)],
  ['O(n)', (n) => n],
  ['O(n log n)', (n) => n * Math.log2(n + 1)],
];
/**
 * A loop within a loop also does some work for each item. That part weighs as much at these shares
 * of the largest size.
 */
const CROSSOVERS = [0, 0.03];
/** `O(2^n)` stands for any base: naive Fibonacci has 1.62. */
const BASES = [1.3, 1.45, 1.62, 1.8, 2, 2.4, 3, 4, 6, 10];
/** No exponential function returns from a larger input. */
const MAX_EXPONENT = 128;
/** A point this far from the curve has half the say of one on it. */
const OUTLIER_SCALE = 0.2;
/** A point further away than this is no worse for being further still. */
const MAX_MISS = 1;
const ROUNDS = 8;

/** One fit per class that is possible. `points` are in rising order of size, with times above 0. */
export function fitAll(points: SizePoints): Fit[] {
  const fits = [
    fitConstant(points),
    ...SHAPES.map(([growth, shape]) => fitShape(points, growth, shape)),
  ];
  const largest = points.size[points.size.length - 1];
  const addBest = (growth: GrowthClass, shapes: Shape[]): void => {
    const candidates = shapes.map((shape) => fitShape(points, growth, shape));
    fits.push(candidates.reduce((best, fit) => (fit.error < best.error ? fit : best)));
  };
  addBest(
    'O(n^2)',
    CROSSOVERS.map((share) => (n) => n * (n + share * largest)),
  );
  addBest(
    'O(n^3)',
    CROSSOVERS.map((share) => (n) => n ** 2 * (n + share * largest)),
  );
  if (largest <= MAX_EXPONENT)
    addBest(
      'O(2^n)',
      BASES.map((base) => (n) => base ** (n - largest)),
    );
  return fits;
}

export function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const mean = (values: number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function fitConstant(points: SizePoints): Fit {
  const fixedMs = median(points.ms);
  // A level line explains none of the spread about the mean, so its fit is measured from zero.
  const r2 = Math.max(
    0,
    1 - mean(points.ms.map((ms) => (ms - fixedMs) ** 2)) / mean(points.ms.map((ms) => ms ** 2)),
  );
  return { ...judge(points, 'O(1)', fixedMs, () => fixedMs), r2 };
}

/**
 * Least squares on relative errors, so every order of size counts alike, reweighted to disregard
 * outliers.
 */
function fitShape(points: SizePoints, growth: GrowthClass, shape: Shape): Fit {
  const { ms } = points;
  const xs = points.size.map(shape);
  let weights = ms.map((y) => 1 / y ** 2);
  let fixed = 0;
  let scale = 0;
  for (let round = 0; round < ROUNDS; round++) {
    [fixed, scale] = weightedLine(xs, ms, weights);
    weights = ms.map((y, index) => {
      const predicted = fixed + scale * xs[index];
      return 1 / (y * predicted * (1 + (Math.log(y / predicted) / OUTLIER_SCALE) ** 2));
    });
  }
  return judge(points, growth, fixed, (size) => fixed + scale * shape(size));
}

/** Intercept and slope, neither below zero. */
function weightedLine(xs: number[], ys: number[], weights: number[]): [number, number] {
  // These are the weighted sums of 1, x, y, x² and xy.
  let w = 0;
  let x = 0;
  let y = 0;
  let xx = 0;
  let xy = 0;
  weights.forEach((weight, index) => {
    w += weight;
    x += weight * xs[index];
    y += weight * ys[index];
    xx += weight * xs[index] ** 2;
    xy += weight * xs[index] * ys[index];
  });
  const slope = (w * xy - x * y) / (w * xx - x * x);
  if (!(slope > 0 && slope < Infinity)) return [y / w, 0];
  const intercept = (y - slope * x) / w;
  return intercept >= 0 ? [intercept, slope] : [0, xy / xx];
}

function judge(
  { size, ms }: SizePoints,
  growth: GrowthClass,
  fixedMs: number,
  predict: Shape,
): Fit {
  const logs = ms.map(Math.log);
  const misses = logs.map((log, index) => Math.abs(log - Math.log(predict(size[index]))));
  const centre = mean(logs);
  const spread = mean(logs.map((log) => (log - centre) ** 2));
  const r2 = spread > 0 ? Math.max(0, 1 - mean(misses.map((miss) => miss ** 2)) / spread) : 0;
  return {
    growth,
    fixedMs,
    predict,
    error: mean(misses.map((miss) => Math.min(miss, MAX_MISS))),
    r2,
  };
}
