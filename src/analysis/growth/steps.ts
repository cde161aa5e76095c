/**
 * Takes out of measured calls what the machine added to them. A step is one size with one time;
 * steps rise in size.
 */
import type { SizePoints } from '../../profile/model';
import { median } from './fit';

/**
 * From `size` up, every call costs `ratio` times as much: more once data outgrows a cache, less
 * once the compiler has optimised.
 */
export interface Cliff {
  size: number;
  ratio: number;
}

/** Beyond these, a number is no size and a time no measurement. */
const MAX_SIZE = Number.MAX_SAFE_INTEGER;
const MIN_MS = 1e-7;
/** Sizes closer than this ratio are one step. */
const STEP_RATIO = 1.04;
/** A step this much slower than a larger one was measured during warm-up or a pause. */
const DISTURBED_RATIO = 1.5;
const CLIFF_RATIO = 2.5;
/** More than this many are no cliffs but the growth itself. */
const MAX_CLIFFS = 2;
const NEIGHBOURS = 4;

/**
 * Warm-up, garbage collection and other processes only ever add time, so the fastest call is the
 * truest.
 */
export function fastestPerStep({ size, ms }: SizePoints): SizePoints {
  const usable = [...size.keys()].filter(
    (index) => size[index] >= 1 && size[index] <= MAX_SIZE && ms[index] >= MIN_MS,
  );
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

export function withoutDisturbed({ size, ms }: SizePoints): SizePoints {
  const kept: number[] = [];
  let fastestLarger = Infinity;
  for (let index = ms.length - 1; index >= 0; index--) {
    if (ms[index] <= fastestLarger * DISTURBED_RATIO) kept.push(index);
    fastestLarger = Math.min(fastestLarger, ms[index]);
  }
  kept.reverse();
  return { size: kept.map((index) => size[index]), ms: kept.map((index) => ms[index]) };
}

/** Jumps up between two steps that the slope on neither side explains. */
export function risesOf({ size, ms }: SizePoints): Cliff[] {
  const slopes = slopesOf({ size, ms }, 1);
  const cliffs: Cliff[] = [];
  slopes.forEach((slope, at) => {
    const sides = [
      slopes.slice(Math.max(0, at - NEIGHBOURS), at),
      slopes.slice(at + 1, at + 1 + NEIGHBOURS),
    ];
    const [before, after] = sides.map((side) => (side.length > 1 ? Math.max(0, median(side)) : 0));
    const run = size[at + 1] / size[at];
    // Half as steep again as before is allowed for, since an exponential cost steepens at every
    // step.
    if (run ** (slope - Math.max(1.5 * before, after)) > CLIFF_RATIO)
      cliffs.push({ size: size[at + 1], ratio: run ** (slope - Math.max(before, after)) });
  });
  return cliffs.sort((a, b) => b.ratio - a.ratio).slice(0, MAX_CLIFFS);
}

/**
 * Falls from a level that had held for three steps, and so was no pause, to one that holds for two.
 */
export function fallsOf({ size, ms }: SizePoints): Cliff[] {
  const slopes = slopesOf({ size, ms }, 1);
  const cliffs: Cliff[] = [];
  for (let at = 3; at < size.length - 1; at++) {
    if (ms[at] >= ms[at - 1]) continue;
    const nearby = slopes.slice(Math.max(0, at - 1 - NEIGHBOURS), at + NEIGHBOURS);
    const usual = Math.max(0, median(nearby));
    const level = (...steps: number[]): number[] =>
      steps.map((step) => ms[step] / (size[step] / size[at]) ** usual);
    const before = Math.min(...level(at - 3, at - 2, at - 1));
    const after = level(at, at + 1);
    if (before > CLIFF_RATIO * Math.max(...after))
      cliffs.push({ size: size[at], ratio: Math.min(...after) / before });
  }
  return cliffs.sort((a, b) => a.ratio - b.ratio).slice(0, MAX_CLIFFS);
}

/** On logarithmic axes, from each step to the one `stride` later. */
export function slopesOf({ size, ms }: SizePoints, stride: number): number[] {
  return size
    .slice(stride)
    .map((larger, at) => Math.log(ms[at + stride] / ms[at]) / Math.log(larger / size[at]));
}

export function heightAt(cliffs: Cliff[], size: number): number {
  return cliffs.reduce((height, cliff) => (size >= cliff.size ? height * cliff.ratio : height), 1);
}

export function levelled({ size, ms }: SizePoints, cliffs: Cliff[]): SizePoints {
  return { size, ms: ms.map((time, at) => time / heightAt(cliffs, size[at])) };
}
