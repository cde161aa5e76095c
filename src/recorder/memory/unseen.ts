/** Places the garbage that a full collection took before any reading saw it. */
import { addTo } from '../../profile/maps';
import type { StackIndex } from '../../profile/model';
import type { Round, Sample, Window } from './round';
import { type Chances, meanBySite } from './survival';

/** A gap is shared among about this many neighbours' worth of garbage. */
const DONORS = 8;
const FARTHEST_DONOR = 2000;
const LARGE_FACTOR = 3;
const NEIGHBOURS = 4;
const LEAST_WEIGHT = 1e-5;

/**
 * A gap in the ordinals says how many samples were lost and when. They are taken to have been like
 * the nearest samples that were garbage too. `isOurs` tells the profiler's own, which come in a
 * burst beside every tail and say nothing about the program.
 */
export function unseenBytes(
  round: Round,
  chances: Chances,
  isOurs: (stack: StackIndex) => boolean,
): Map<StackIndex, number> {
  const { intervalBytes } = round.settings;
  const isLarge = (bytes: number): boolean => bytes > intervalBytes * LARGE_FACTOR;
  const samples = round.windows.flatMap((window) => window.samples);
  const lostBefore = samples.map(
    ({ ordinal }, at) => ordinal - (samples[at - 1]?.ordinal ?? 0) - 1,
  );
  const survivalBySite = meanBySite(chances);
  const anyWeights = samples.map((sample, index) =>
    isOurs(sample.stack) ? 0 : deathChance(samples, index, survivalBySite),
  );
  // A sample of a large object stands for the whole object, and cannot be like those of small ones.
  const smallWeights = anyWeights.map((weight, at) => (isLarge(samples[at].bytes) ? 0 : weight));

  const unseen = new Map<StackIndex, number>();
  let first = 0;
  for (const window of round.windows) {
    const losses = lostBefore.slice(first, first + window.samples.length);
    const lostBytes = bytesOfALoss(window, losses, intervalBytes);
    const weights = isLarge(lostBytes) ? anyWeights : smallWeights;
    const ours = gapsOfOurs(window, losses, isOurs);
    for (const [index, lost] of losses.entries()) {
      if (lost === 0) continue;
      if (ours.has(index)) {
        addTo(unseen, window.samples[index].stack, lost * intervalBytes);
        continue;
      }
      const { from, to, weight } = donorsAround(weights, first + index);
      for (let donor = from; donor < to; donor++) {
        if (weights[donor] === 0) continue;
        const { stack } = samples[donor];
        addTo(unseen, stack, (lost * lostBytes * weights[donor]) / weight);
      }
    }
    first += window.samples.length;
  }
  return unseen;
}

/**
 * A gap between two of the profiler's samples is its own garbage, as from compiling a file. The
 * widest of them is not, since it may be all that the program did between two readings.
 */
function gapsOfOurs(
  { samples }: Window,
  losses: number[],
  isOurs: (stack: StackIndex) => boolean,
): Set<number> {
  const between = [...losses.keys()].filter((at) => {
    return at > 0 && losses[at] > 0 && isOurs(samples[at - 1].stack) && isOurs(samples[at].stack);
  });
  between.sort((a, b) => losses[b] - losses[a]);
  return new Set(between.slice(1));
}

/** What one lost sample stood for. The collections tell how much was allocated in all. */
function bytesOfALoss(window: Window, losses: number[], intervalBytes: number): number {
  const lostCount = losses.reduce((sum, lost) => sum + lost, 0);
  const seenBytes = window.samples.reduce((sum, sample) => sum + sample.bytes, 0);
  const luckBytes = Math.sqrt(seenBytes * intervalBytes);
  const lostBytes = window.allocatedBytes - seenBytes - luckBytes;
  return Math.max(intervalBytes, lostBytes / Math.max(1, lostCount));
}

function deathChance(
  samples: Sample[],
  index: number,
  survivalBySite: Map<string, number>,
): number {
  const sample = samples[index];
  if (sample.goneAt !== undefined) return 1;
  // A sample among many gaps outlived the full collection that made them, whatever else is
  // believed.
  const first = Math.max(0, index - NEIGHBOURS);
  const last = Math.min(samples.length - 1, index + NEIGHBOURS);
  const seenShare = (last - first + 1) / (samples[last].ordinal - samples[first].ordinal + 1);
  const chance = (sample.proved ? 0 : 1 - (survivalBySite.get(sample.site) ?? 1)) * seenShare ** 2;
  // Squaring favours what is surely garbage. What is alive is a last resort.
  return Math.max(LEAST_WEIGHT, chance ** 2);
}

/** Both sides give donors in turn. Samples that cannot be donors do not count as distance. */
function donorsAround(
  weights: number[],
  gap: number,
): { from: number; to: number; weight: number } {
  let [from, to, weight] = [gap, gap, 0];
  for (let distance = 0; distance < FARTHEST_DONOR && weight < DONORS; distance++) {
    while (from > 0 && weights[from - 1] === 0) from--;
    while (to < weights.length && weights[to] === 0) to++;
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
