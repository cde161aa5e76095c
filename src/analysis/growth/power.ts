/**
 * Reads the power of the size from the largest calls, where cold code and fixed costs matter least.
 */
import type { SizePoints } from '../../profile/model';
import type { GrowthClass } from './fit';
import { slopesOf } from './steps';

const POINTS = 4;
/** Nearer sizes would let noise decide the slope between them. */
const LEAST_STEP = 1.2;
const LEAST_RANGE = 2.5;

/**
 * Returns the slope of the largest calls on logarithmic axes, if the slope between each two of them
 * is within `tolerance` of it. A pause or a change of compiler gives undefined.
 */
export function steadyPower(steps: SizePoints, tolerance: number): number | undefined {
  const top = largestSteps(steps);
  if (top.size.length < POINTS || top.size[POINTS - 1] < top.size[0] * LEAST_RANGE)
    return undefined;
  const [power] = slopesOf(top, POINTS - 1);
  const isSteady = slopesOf(top, 1).every((slope) => Math.abs(slope - power) <= tolerance);
  return isSteady ? power : undefined;
}

function largestSteps({ size, ms }: SizePoints): SizePoints {
  // Among many sizes, the steps are taken further apart, so that they still span some range.
  const step = size.length > 2 * POINTS ? LEAST_STEP ** 3 : LEAST_STEP;
  const top: SizePoints = { size: [], ms: [] };
  for (let at = size.length - 1; at >= 0 && top.size.length < POINTS; at--) {
    if (top.size.length > 0 && size[at] * step > top.size[0]) continue;
    top.size.unshift(size[at]);
    top.ms.unshift(ms[at]);
  }
  return top;
}

/** A power between two classes, such as 1.5, has none. */
export function classOfPower(power: number, mostLinear: number): GrowthClass | undefined {
  if (power >= 0.8 && power <= mostLinear) return 'O(n)';
  if (power > mostLinear && power <= 1.3) return 'O(n log n)';
  if (power >= 1.75 && power <= 2.3) return 'O(n^2)';
  if (power >= 2.75 && power <= 3.3) return 'O(n^3)';
  return undefined;
}
