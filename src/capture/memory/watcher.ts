/**
 * Decides when to read one thread's allocation samples, and in which mode to sample.
 *
 * V8 has one heap sampler, and never says whether a sampled object is alive. Here it keeps the
 * samples that young collections take, which is nearly all garbage, and drops those that full
 * collections take. A reading is a full collection, so what it finds of the newest allocations (the
 * tail, since the last young collection) is proved alive, while the tail's garbage goes unseen. A
 * young collection just before a reading leaves no tail, and so trades that proof for exact totals.
 */
import type {
  HeapPointRecord,
  HeapReading,
  MemoryReport,
  SamplingRound,
} from '../../protocol/memory-report';
import { now } from '../clock';
import { Collections } from './collections';
import { type Collect, collector, oldGenerationLimit, type V8 } from './engine';
import { HeapSampler } from './heap-sampler';

const FINEST_INTERVAL_BYTES = 32 * 1024;
const COARSEST_INTERVAL_BYTES = 1024 * 1024;
/** V8 writes out every sample at every reading, so a round ends when it holds this many. */
const ROUND_SAMPLES = 30_000;
/**
 * Deep recursion gives each sample many paths of its own. Such a program is sampled more coarsely.
 */
const ROUND_PATHS = 15_000;
const DEEP_INTERVAL_BYTES = 256 * 1024;
const SHORTEST_ROUND_MS = 10_000;
/**
 * The share of the run's time that readings may take: as a rule, and while the heap is swelling.
 */
const USUAL_COST = 0.06;
const URGENT_COST = 0.3;
/** A leak shows only across several readings, so the first few may cost more. */
const EARLY_COST = 0.12;
const EARLY_READINGS = 8;
/**
 * Readings start this close together, and later come about this often for each doubling of the run.
 */
const SHORTEST_GAP_MS = 150;
const READINGS_PER_DOUBLING = 16;
/** The heap is swelling when it has grown by this factor and these bytes since the last reading. */
const SWELLING_FACTOR = 1.4;
const SWELLING_BYTES = 4e6;
/** A reading needs room of its own, and must not be what ends the program. */
const FULLEST_SHARE = 0.9;
/** Growth below this is not worth explaining. */
const NOTABLE_GROWTH_BYTES = 500_000;
/** The share of all allocation that may go unseen in tails. */
const UNSEEN_SHARE = 0.2;
/**
 * Garbage is placed by its neighbours, and a longer tail could hide a whole phase of the program.
 */
const LONGEST_TAIL_BYTES = 12e6;
/**
 * A round that keeps less than this share of what it allocates has too little proof in its tails.
 */
const THIN_SURVIVAL = 0.02;

export class MemoryWatcher {
  private readonly v8 = require('node:v8') as V8;
  private readonly limitBytes = oldGenerationLimit(this.v8);
  /** What is outside the heap before the program starts is Node's and the agent's. */
  private readonly ourExternalBytes = this.v8.getHeapStatistics().external_memory;
  private readonly sampler = new HeapSampler();
  private readonly collect: Collect;
  private readonly collections: Collections;
  private readonly startMs: number;
  private points: HeapPointRecord[] = [];
  private readings: HeapReading[] = [];
  private round: SamplingRound & { startMs: number; allocatedBytes: number };
  private last: { endMs: number; costMs: number; liveBytes: number; grownBytes: number };
  private allocatedBytes = 0;
  private unseenBytes = 0;
  private readingCount = 0;
  private hasShortenedTail = false;
  private finestIntervalBytes = FINEST_INTERVAL_BYTES;

  constructor() {
    this.collect = collector(this.v8);
    this.collections = new Collections(this.v8);
    this.collect();
    this.collections.catchUp('by-profiler');
    const liveBytes = this.collections.takeThroughFull().afterBytes;
    this.startMs = now();
    this.last = { endMs: this.startMs, costMs: 0, liveBytes, grownBytes: 0 };
    this.addPoint();
    this.round = this.startRound(FINEST_INTERVAL_BYTES, true);
  }

  /** Notes the heap's size and reads the samples if it is time. Returns whether to send at once. */
  look(): boolean {
    this.addPoint();
    const oldBytes = this.oldGenerationBytes();
    if (oldBytes > this.limitBytes * FULLEST_SHARE) return true;
    const { endMs, costMs, liveBytes } = this.last;
    const nowMs = now();
    const sinceMs = nowMs - endMs;
    const isSwelling = oldBytes > Math.max(liveBytes * SWELLING_FACTOR, liveBytes + SWELLING_BYTES);
    const mayRunOut = oldBytes > this.limitBytes / 4;
    const gapMs = Math.max(SHORTEST_GAP_MS, (nowMs - this.startMs) / READINGS_PER_DOUBLING);
    const isUrgent = isSwelling && sinceMs > costMs / (mayRunOut ? URGENT_COST : EARLY_COST);
    const cost = this.readingCount < EARLY_READINGS ? EARLY_COST : USUAL_COST;
    const isDue = sinceMs > costMs / cost && (sinceMs > gapMs || this.isRoundFull());
    if (!isUrgent && !isDue) {
      // A growing heap soon gets a full collection of V8's own, which takes its tail unseen too.
      const isGrowing = oldBytes > liveBytes + SWELLING_BYTES;
      if (isGrowing && this.tailBytes() > 2 * LONGEST_TAIL_BYTES) this.endTail();
      return false;
    }
    if (!mayRunOut && this.shortenTail()) return false;
    this.read();
    this.renewRound();
    return mayRunOut;
  }

  /**
   * What was gathered since the last call. If the thread may end now, that includes a new reading.
   */
  take(isFinal: boolean): MemoryReport {
    if (isFinal) {
      this.addPoint();
      if (this.oldGenerationBytes() < this.limitBytes * FULLEST_SHARE) this.read();
    }
    const { limitBytes, points, readings } = this;
    this.points = [];
    this.readings = [];
    return { limitBytes, isFinal, points, readings };
  }

  stop(): void {
    this.collections.stop();
    this.sampler.stop();
  }

  private addPoint(): void {
    this.collections.catchUp('by-program');
    const heap = this.v8.getHeapStatistics();
    this.points.push({
      timeMs: now(),
      heapBytes: heap.used_heap_size,
      externalBytes: this.externalBytes(),
      ...this.collections.takePauses(),
    });
  }

  private oldGenerationBytes(): number {
    const oldSpaces = this.v8.getHeapSpaceStatistics().filter((space) => {
      return !space.space_name.startsWith('new_');
    });
    return oldSpaces.reduce((sum, space) => sum + space.space_used_size, 0);
  }

  private read(): void {
    const timeMs = now();
    if (this.round.keepsGarbage && !this.wantsTail()) this.collect({ type: 'minor' });
    const changes = this.sampler.read();
    this.collections.catchUp('by-profiler');
    const { stretches, afterBytes: liveBytes } = this.collections.takeThroughFull();
    const externalBytes = this.settledExternalBytes();
    this.readings.push({ timeMs, liveBytes, externalBytes, ...changes, stretches });

    const allocatedBytes = stretches.reduce((sum, stretch) => sum + stretch.allocatedBytes, 0);
    this.readingCount++;
    this.allocatedBytes += allocatedBytes;
    this.round.allocatedBytes += allocatedBytes;
    this.unseenBytes += (stretches.at(-1)?.allocatedBytes ?? 0) - this.sampler.markerBytes;
    const endMs = now();
    const grownBytes = liveBytes - this.last.liveBytes;
    this.last = { endMs, costMs: endMs - timeMs, liveBytes, grownBytes };
  }

  private externalBytes(): number {
    return Math.max(0, this.v8.getHeapStatistics().external_memory - this.ourExternalBytes);
  }

  /**
   * V8 frees the memory of dead Buffers on another thread, and waits for that at the next
   * collection.
   */
  private settledExternalBytes(): number {
    const unsettled = this.externalBytes();
    if (unsettled < SWELLING_BYTES) return unsettled;
    this.endTail();
    return this.externalBytes();
  }

  /**
   * Starts a new tail if this one is too long, so that the next look can read. It tries only once.
   */
  private shortenTail(): boolean {
    const isTooLong = this.round.keepsGarbage && this.tailBytes() > LONGEST_TAIL_BYTES;
    this.hasShortenedTail = isTooLong && !this.hasShortenedTail;
    if (this.hasShortenedTail) this.endTail();
    return this.hasShortenedTail;
  }

  private endTail(): void {
    this.collect({ type: 'minor' });
    this.collections.catchUp('by-profiler');
  }

  private tailBytes(): number {
    return this.v8.getHeapStatistics().used_heap_size - this.collections.heapBytes;
  }

  /** A tail is worth its unseen garbage when there is growth to explain. */
  private wantsTail(): boolean {
    const { heapBytes, pendingBytes } = this.collections;
    const grownBytes = Math.max(heapBytes - this.last.liveBytes, this.last.grownBytes);
    const tailBytes = this.tailBytes();
    const needsProof = heapBytes > this.last.liveBytes + SWELLING_BYTES;
    if (tailBytes > LONGEST_TAIL_BYTES * (needsProof ? 3 : 1)) return false;
    const allBytes = this.allocatedBytes + pendingBytes + tailBytes;
    const isAffordable = this.unseenBytes + tailBytes < allBytes * UNSEEN_SHARE;
    return isAffordable && grownBytes > NOTABLE_GROWTH_BYTES / 4;
  }

  private isRoundFull(): boolean {
    const { keepsGarbage, allocatedBytes, intervalBytes } = this.round;
    const sampledBytes = allocatedBytes + this.collections.pendingBytes;
    return keepsGarbage && sampledBytes > intervalBytes * ROUND_SAMPLES;
  }

  /**
   * A slow leak under heavy churn leaves too few samples in tails. So a round that grew like that
   * is followed by one that samples only what is alive, for twice as long as the run has lasted.
   */
  private renewRound(): void {
    const { keepsGarbage, baseBytes, startMs, allocatedBytes } = this.round;
    const roundMs = now() - startMs;
    const longestMs = Math.max(SHORTEST_ROUND_MS, 2 * (startMs - this.startMs));
    const isOver = !keepsGarbage && roundMs > longestMs;
    const isDeep = keepsGarbage && this.sampler.pathCount > ROUND_PATHS;
    const isFull = this.isRoundFull() || this.sampler.heldCount >= ROUND_SAMPLES;
    if (!isOver && !isDeep && !isFull) return;

    const grownBytes = this.last.liveBytes - baseBytes;
    const growsThinly =
      grownBytes > NOTABLE_GROWTH_BYTES * 4 && grownBytes < allocatedBytes * THIN_SURVIVAL;
    if (keepsGarbage && growsThinly && (isFull || roundMs > SHORTEST_ROUND_MS / 5)) {
      this.round = this.startRound(2 * FINEST_INTERVAL_BYTES, false);
      return;
    }
    const lastingBytes = ((allocatedBytes / roundMs) * SHORTEST_ROUND_MS) / ROUND_SAMPLES;
    if (isDeep) this.finestIntervalBytes = DEEP_INTERVAL_BYTES;
    let nextInterval = this.finestIntervalBytes;
    while (nextInterval < Math.min(lastingBytes, COARSEST_INTERVAL_BYTES)) nextInterval *= 2;
    this.round = this.startRound(nextInterval, true);
  }

  private startRound(intervalBytes: number, keepsGarbage: boolean): MemoryWatcher['round'] {
    const round = { intervalBytes, keepsGarbage, baseBytes: this.last.liveBytes };
    this.sampler.start(round);
    return { ...round, startMs: now(), allocatedBytes: 0 };
  }
}
