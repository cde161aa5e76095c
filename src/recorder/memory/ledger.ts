/** What a thread has allocated and still holds, and how a round of samples is added to that. */
import { addTo } from '../../profile/maps';
import type { LiveReading } from '../../profile/memory';
import type { FrameIndex, StackIndex } from '../../profile/model';
import type { Round, Sample } from './round';
import { type Chances, survivalChances } from './survival';
import { unseenBytes } from './unseen';

export type Bytes = Map<number, number>;

export interface Ledger {
  /** These three are by stack. `garbage` is the mix of the latest round that sampled garbage. */
  allocated: Bytes;
  live: Bytes;
  garbage: Bytes;
  inferredBytes: number;
  readings: (LiveReading & { byHolder: Bytes })[];
}

export interface StackFacts {
  holderOf(stack: StackIndex): FrameIndex;
  isOurs(stack: StackIndex): boolean;
}

const MAX_READINGS = 64;
/** A holder that has freed a tenth as much as it held may have freed all that it held. */
const TURNOVER_FACTOR = 10;
const MAX_HOLDERS_OF_A_READING = 60;

export function emptyLedger(): Ledger {
  const [allocated, live, garbage] = [new Map(), new Map(), new Map()];
  return { allocated, live, garbage, inferredBytes: 0, readings: [] };
}

export function sumOf(bytes: Bytes): number {
  let sum = 0;
  for (const amount of bytes.values()) sum += amount;
  return sum;
}

export function largestOf(bytes: Bytes, count: number): Bytes {
  return new Map([...bytes].sort((a, b) => b[1] - a[1]).slice(0, count));
}

/**
 * A new ledger. Later readings change what is known of a round, so an open one is added afresh each
 * time.
 */
export function withRound(before: Ledger, round: Round, facts: StackFacts): Ledger {
  const chances = survivalChances(round);
  return {
    ...allocationsAfter(before, round, chances, facts),
    ...holdingsAfter(before, round, chances, facts),
  };
}

function allocationsAfter(
  before: Ledger,
  round: Round,
  chances: Chances,
  facts: StackFacts,
): Pick<Ledger, 'allocated' | 'garbage' | 'inferredBytes'> {
  const samples = round.windows.flatMap((window) => window.samples);
  const allocated = new Map(before.allocated);
  for (const { stack, bytes } of samples) addTo(allocated, stack, bytes);
  const { keepsGarbage } = round.settings;
  const unseen = keepsGarbage
    ? unseenBytes(round, chances, facts.isOurs)
    : garbageLike(before.garbage, round, samples);
  for (const [stack, bytes] of unseen) addTo(allocated, stack, bytes);
  return {
    allocated,
    garbage: keepsGarbage ? garbageOf(samples, chances) : before.garbage,
    inferredBytes: before.inferredBytes + sumOf(unseen),
  };
}

function garbageOf(samples: Sample[], chances: Chances): Bytes {
  const garbage: Bytes = new Map();
  for (const sample of samples) {
    const chance = chances.get(sample);
    if (chance !== undefined) addTo(garbage, sample.stack, sample.bytes * (1 - chance));
  }
  return garbage;
}

/**
 * A round without garbage knows its total from the collections, and takes the mix from an earlier
 * one.
 */
function garbageLike(mix: Bytes, round: Round, samples: Sample[]): Bytes {
  const allocatedBytes = round.windows.reduce((sum, window) => sum + window.allocatedBytes, 0);
  const seenBytes = samples.reduce((sum, sample) => sum + sample.bytes, 0);
  const scale = Math.max(0, allocatedBytes - seenBytes) / Math.max(1, sumOf(mix));
  return new Map([...mix].map(([stack, bytes]) => [stack, bytes * scale]));
}

function holdingsAfter(
  before: Ledger,
  round: Round,
  chances: Chances,
  facts: StackFacts,
): Pick<Ledger, 'live' | 'readings'> {
  const goneByReading = round.windows.map((): Sample[] => []);
  const tracked: Bytes = new Map();
  const diedByHolder: Bytes = new Map();
  const readings = [...before.readings];
  let live = before.live;
  round.windows.forEach(({ samples, timeMs, liveBytes, externalBytes }, index) => {
    for (const sample of samples) {
      addTo(tracked, sample.stack, sample.bytes * (chances.get(sample) ?? 1));
      if (sample.goneAt !== undefined) goneByReading[sample.goneAt].push(sample);
    }
    for (const { stack, bytes } of goneByReading[index]) {
      addTo(tracked, stack, -bytes);
      addTo(diedByHolder, facts.holderOf(stack), bytes);
    }
    const freedBytes = sumOf(tracked) - (liveBytes - round.settings.baseBytes);
    live = withoutFreed(before.live, freedBytes, diedByHolder, facts);
    for (const [stack, bytes] of tracked) if (bytes >= 1) addTo(live, stack, bytes);

    const byHolder: Bytes = new Map();
    let oursBytes = 0;
    for (const [stack, bytes] of live) {
      if (facts.isOurs(stack)) oursBytes += bytes;
      else addTo(byHolder, facts.holderOf(stack), bytes);
    }
    readings.push({
      timeMs,
      liveBytes: Math.max(0, Math.round(liveBytes - oursBytes)),
      externalBytes,
      byHolder: largestOf(byHolder, MAX_HOLDERS_OF_A_READING),
    });
  });
  while (readings.length > MAX_READINGS) readings.splice(mostCrowded(readings), 1);
  return { live, readings };
}

/**
 * V8 no longer follows the samples of earlier rounds, so only the heap's size shows that some were
 * freed. Holders whose newer objects were seen to die lose theirs first, then all lose alike.
 */
function withoutFreed(earlier: Bytes, freedBytes: number, died: Bytes, facts: StackFacts): Bytes {
  const left = new Map(earlier);
  const held: Bytes = new Map();
  for (const [stack, bytes] of left) addTo(held, facts.holderOf(stack), bytes);
  const turnover = (stack: StackIndex): number => {
    const holder = facts.holderOf(stack);
    return Math.min(1, (TURNOVER_FACTOR * (died.get(holder) ?? 0)) / (held.get(holder) || 1));
  };
  let owedBytes = freedBytes;
  for (const shareOf of [turnover, (): number => 1]) {
    const offers = new Map([...left].map(([stack, bytes]) => [stack, bytes * shareOf(stack)]));
    const offeredBytes = sumOf(offers);
    if (owedBytes <= 0 || offeredBytes === 0) continue;
    const taken = Math.min(1, owedBytes / offeredBytes);
    for (const [stack, bytes] of offers) addTo(left, stack, -bytes * taken);
    owedBytes -= offeredBytes * taken;
  }
  return left;
}

/** The reading, neither first nor last, whose neighbours are closest together. */
function mostCrowded(readings: LiveReading[]): number {
  const spanAt = (index: number): number => readings[index + 1].timeMs - readings[index - 1].timeMs;
  let crowded = 1;
  for (let index = 2; index < readings.length - 1; index++) {
    if (spanAt(index) < spanAt(crowded)) crowded = index;
  }
  return crowded;
}
