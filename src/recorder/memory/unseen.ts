/** Places the garbage that a full collection took before any reading saw it. */
import type { StackIndex } from '../../profile/model';
import type { Sample } from './round';
import type { Chances } from './survival';

/** A gap is shared among about this many neighbours' worth of garbage. */
const DONORS = 8;
const FARTHEST_DONOR = 2000;
const NEIGHBOURS = 4;
const LEAST_WEIGHT = 1e-5;

/**
 * A gap in the ordinals says how many samples were lost and when. They are taken to have been like
 * the nearest samples that were garbage too. `isOurs` tells the profiler's own, which come in a
 * burst beside every tail and say nothing about the program.
 */
export function unseenBytes(
  samples: Sample[],
  chances: Chances,
  isOurs: (stack: StackIndex) => boolean,
): Map<StackIndex, number> {
  const weights = samples.map((sample, index) =>
    isOurs(sample.stack) ? 0 : deathChance(samples, index, chances),
  );
  const unseen = new Map<StackIndex, number>();
  for (let index = 0; index < samples.length; index++) {
    const lost = samples[index].ordinal - (samples[index - 1]?.ordinal ?? 0) - 1;
    if (lost === 0) continue;
    const { from, to, weight } = donorsAround(weights, index);
    for (let donor = from; donor < to; donor++) {
      if (weights[donor] === 0) continue;
      const { stack, bytes } = samples[donor];
      unseen.set(stack, (unseen.get(stack) ?? 0) + (lost * bytes * weights[donor]) / weight);
    }
  }
  return unseen;
}

function deathChance(samples: Sample[], index: number, chances: Chances): number {
  const sample = samples[index];
  if (sample.goneAt !== undefined) return 1;
  // A sample among many gaps outlived the full collection that made them, whatever else is believed.
  const first = Math.max(0, index - NEIGHBOURS);
  const last = Math.min(samples.length - 1, index + NEIGHBOURS);
  const seenShare = (last - first + 1) / (samples[last].ordinal - samples[first].ordinal + 1);
  const chance = (1 - (chances.get(sample) ?? 1)) * seenShare ** 2;
  // Squaring favours what is surely garbage. What is alive is a last resort.
  return Math.max(LEAST_WEIGHT, chance ** 2);
}

function donorsAround(
  weights: number[],
  gap: number,
): { from: number; to: number; weight: number } {
  let [from, to, weight] = [gap, gap, 0];
  for (let distance = 0; distance < FARTHEST_DONOR && weight < DONORS; distance++) {
    if (from > 0) {
      from--;
      weight += weights[from];
    }
    if (to < weights.length) {
      weight += weights[to];
      to++;
    }
  }
  return { from, to, weight };
}
