/**
 * Works out which samples are alive. A sample that is neither proved nor gone is in doubt: a young
 * collection took it, or it lives to the round's end. Three facts share out that doubt: which sites
 * survived in the tails, how much survived each young collection, and how much the heap grew.
 */
import { intern } from '../../profile/maps';
import { PASSING_SITE, type Round, type Sample, type Slice } from './round';

/** For each sample in doubt, the chance that it is alive. */
export type Chances = Map<Sample, number>;

interface TailEvidence {
  /** How many of the site's samples the tails probably had, garbage included. */
  exposed: number;
  survived: number;
}

const PASSES = 3;
/** What the last pass believed of a site weighs as much as this many samples from tails. */
const BELIEF_WEIGHT = 0.5;
/** No evidence is taken as certain, so that later evidence can still move a chance. */
const LEAST_CHANCE = 1e-6;
const MOST_CHANCE = 0.999;
const MOST_LOG_FACTOR = 20;
const BISECTIONS = 18;
const LEAST_NEIGHBOURS = 50;

const isInDoubt = (sample: Sample): boolean => !sample.proved && sample.goneAt === undefined;
const mayBeAlive = (sample: Sample): boolean => isInDoubt(sample) && sample.site !== PASSING_SITE;

export function survivalChances(round: Round): Chances {
  const samples = round.windows.flatMap((window) => window.samples);
  const doubted = samples.filter(mayBeAlive);
  const provedToLast = samples.filter((sample) => sample.proved && sample.goneAt === undefined);
  const grownBytes = round.windows.at(-1)!.liveBytes - round.settings.baseBytes;
  const unexplainedBytes = Math.max(0, grownBytes - bytesOf(provedToLast));
  const usualChance = unexplainedBytes / Math.max(1, bytesOf(doubted));
  const evidence = tailEvidence(round);
  const { intervalBytes } = round.settings;

  const chances: Chances = new Map(doubted.map((sample) => [sample, usualChance]));
  for (let pass = 0; pass < PASSES; pass++) {
    const beliefs = meanBySite(chances);
    for (const sample of doubted) {
      const { exposed, survived } = evidence.get(sample.site) ?? { exposed: 0, survived: 0 };
      const believed = beliefs.get(sample.site)! * BELIEF_WEIGHT;
      chances.set(sample, (survived + believed) / (Math.max(exposed, survived) + BELIEF_WEIGHT));
    }
    for (const { slices } of round.windows) {
      for (const slice of slices) fitSlice(slice, chances, intervalBytes);
    }
    fit(doubted, chances, unexplainedBytes, intervalBytes);
  }
  for (const sample of samples) {
    if (isInDoubt(sample) && !mayBeAlive(sample)) chances.set(sample, 0);
  }
  return chances;
}

function bytesOf(samples: Sample[]): number {
  return samples.reduce((sum, sample) => sum + sample.bytes, 0);
}

/**
 * A tail's garbage is unseen, so the tail is taken to have had the mix of the samples just before
 * it.
 */
function tailEvidence(round: Round): Map<string, TailEvidence> {
  const evidence = new Map<string, TailEvidence>();
  const of = ({ site }: Sample): TailEvidence =>
    intern(evidence, site, () => ({ exposed: 0, survived: 0 }));
  const lasting = lastingShares(round);
  let recent: Sample[] = [];
  for (const window of round.windows) {
    const { samples, tailCount } = window;
    const isLast = window === round.windows.at(-1);
    const tail = samples.filter((sample) => sample.proved);
    const body = samples.filter((sample) => !sample.proved);
    recent = recent.concat(body).slice(-Math.max(LEAST_NEIGHBOURS, tailCount));
    // Where nearly all of a tail survived, it need not have been like its neighbours at all.
    const garbageShare = 1 - tail.length / Math.max(1, tailCount);
    for (const sample of recent) of(sample).exposed += (tailCount * garbageShare) / recent.length;
    for (const sample of tail) {
      of(sample).exposed += 1 - garbageShare;
      if (sample.goneAt !== undefined) continue;
      of(sample).survived += isLast ? (lasting.get(sample.site) ?? 1) : 1;
    }
  }
  return evidence;
}

/**
 * What the last reading found alive has had no time to die. So it counts by the share of its site's
 * earlier survivors that lasted, which is small for a cache that turns over.
 */
function lastingShares(round: Round): Map<string, number> {
  const earlier = round.windows.slice(0, -1).flatMap((window) => window.samples);
  const counts = new Map<string, { proved: number; lasted: number }>();
  for (const { site, proved, goneAt } of earlier) {
    if (!proved) continue;
    // Each site starts with one that lasted, so that a single death does not decide.
    const count = intern(counts, site, () => ({ proved: 1, lasted: 1 }));
    count.proved++;
    if (goneAt === undefined) count.lasted++;
  }
  return new Map([...counts].map(([site, { proved, lasted }]) => [site, lasted / proved]));
}

export function meanBySite(chances: Chances): Map<string, number> {
  const sums = new Map<string, { total: number; count: number }>();
  for (const [{ site }, chance] of chances) {
    const sum = intern(sums, site, () => ({ total: 0, count: 0 }));
    sum.total += chance;
    sum.count++;
  }
  return new Map([...sums].map(([site, { total, count }]) => [site, total / count]));
}

function fitSlice(
  { samples, survivedBytes }: Slice,
  chances: Chances,
  intervalBytes: number,
): void {
  if (survivedBytes === undefined || samples.length === 0) return;
  const goneBytes = bytesOf(samples.filter((sample) => sample.goneAt !== undefined));
  // A sample that is missing here survived a young collection, and was taken by a full one.
  const missingCount = samples.at(-1)!.ordinal - samples[0].ordinal + 1 - samples.length;
  const lastingBytes =
    survivedBytes - goneBytes - (missingCount * bytesOf(samples)) / samples.length;
  // The match of samples to collections is rough, so a slice never rules survival out.
  const doubted = samples.filter(mayBeAlive);
  const leastBytes = believedBytes(doubted, chances) / 10;
  fit(doubted, chances, Math.max(lastingBytes, leastBytes), intervalBytes);
}

function believedBytes(samples: Sample[], chances: Chances): number {
  return samples.reduce((sum, sample) => sum + sample.bytes * chances.get(sample)!, 0);
}

/**
 * Multiplies the odds of all the samples by the one factor with which they add up to the measured
 * bytes. A miss that the luck of sampling explains is left alone, or garbage would be made to fill
 * it.
 */
function fit(
  samples: Sample[],
  chances: Chances,
  measuredBytes: number,
  intervalBytes: number,
): void {
  const luckBytes = Math.sqrt(measuredBytes * intervalBytes);
  const atLeast = Math.max(believedBytes(samples, chances), measuredBytes - luckBytes);
  const liveBytes = Math.min(atLeast, measuredBytes + luckBytes);
  const bytes = Float64Array.from(samples, (sample) => sample.bytes);
  const odds = Float64Array.from(samples, (sample) => {
    const chance = Math.min(MOST_CHANCE, Math.max(LEAST_CHANCE, chances.get(sample)!));
    return chance / (1 - chance);
  });
  const chanceAt = (index: number, factor: number): number => 1 - 1 / (1 + odds[index] * factor);
  let [low, high] = [-MOST_LOG_FACTOR, MOST_LOG_FACTOR];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    const factor = Math.exp(middle);
    let total = 0;
    for (let index = 0; index < bytes.length; index++)
      total += bytes[index] * chanceAt(index, factor);
    if (total < liveBytes) low = middle;
    else high = middle;
  }
  const factor = Math.exp(low);
  samples.forEach((sample, index) => chances.set(sample, chanceAt(index, factor)));
}
