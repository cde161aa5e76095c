/**
 * The samples of one round of V8's heap sampler. src/capture/memory/watcher.ts explains the method.
 */
import type { StackIndex } from '../../profile/model';
import type { AllocationStretch, HeapReading, SamplingRound } from '../../protocol/memory-report';

/** The site of all that the agent allocates to read and send its data, none of which it keeps. */
export const PASSING_SITE = 'passing';

export interface Sample {
  ordinal: number;
  stack: StackIndex;
  /** Samples of one site are taken to be equally likely to survive. */
  site: string;
  bytes: number;
  /** It was alive at the reading that first saw it. Any other may be young garbage. */
  proved: boolean;
  /**
   * The reading by which a full collection had taken it, which also proves that it had been alive.
   */
  goneAt?: number;
}

/** Neighbouring samples, and how many of their bytes outlived the young collections among them. */
export interface Slice {
  samples: Sample[];
  survivedBytes?: number;
}

/** From one reading to the next. */
export interface Window {
  timeMs: number;
  liveBytes: number;
  externalBytes: number;
  allocatedBytes: number;
  samples: Sample[];
  /** The samples before the tail. */
  slices: Slice[];
  /** How many samples the tail had, garbage included. */
  tailCount: number;
}

/** Sampling is random, so only this much of a tail's length is trusted to lie inside it. */
const SAFE_TAIL_SHARE = 0.85;
/** Samples are matched to collections by adding up bytes, which is too rough for finer slices. */
const MAX_SLICES = 40;
const LEAST_SLICE_SAMPLES = 8;

export class Round {
  readonly windows: Window[] = [];
  private readonly byOrdinal = new Map<number, Sample>();
  private lastOrdinal = 0;

  constructor(readonly settings: SamplingRound) {}

  add(reading: HeapReading, samples: Sample[]): void {
    for (const ordinal of reading.gone) {
      const sample = this.byOrdinal.get(ordinal);
      if (sample) sample.goneAt = this.windows.length;
      this.byOrdinal.delete(ordinal);
    }
    for (const sample of samples) this.byOrdinal.set(sample.ordinal, sample);

    const { timeMs, liveBytes, externalBytes, stretches } = reading;
    const tailBytes = stretches.at(-1)?.allocatedBytes ?? 0;
    const tailStart = this.settings.keepsGarbage ? this.tailStart(samples, tailBytes) : 0;
    for (const sample of samples.slice(tailStart)) sample.proved = true;
    const body = samples.slice(0, tailStart);
    const endOrdinal = samples.at(-1)?.ordinal ?? this.lastOrdinal;
    this.windows.push({
      timeMs,
      liveBytes,
      externalBytes,
      allocatedBytes: totalOf(stretches),
      samples,
      slices: this.slicesOf(body, stretches.slice(0, -1)),
      tailCount: endOrdinal - (body.at(-1)?.ordinal ?? this.lastOrdinal),
    });
    this.lastOrdinal = endOrdinal;
  }

  /** The bytes of the samples that were dropped just before this one, and so were never seen. */
  private gapBytes(samples: Sample[], index: number): number {
    const before = index === 0 ? this.lastOrdinal : samples[index - 1].ordinal;
    return (samples[index].ordinal - before - 1) * this.settings.intervalBytes;
  }

  /**
   * Walks back over the tail's bytes. Young garbage leaves no gap in the ordinals and the tail's
   * garbage does, so the tail starts at the earliest gap on the way, if there is one.
   */
  private tailStart(samples: Sample[], tailBytes: number): number {
    let walkedBytes = 0;
    let start = samples.length;
    let afterEarliestGap: number | undefined;
    while (start > 0 && walkedBytes + samples[start - 1].bytes / 2 < tailBytes * SAFE_TAIL_SHARE) {
      start--;
      const gapBytes = this.gapBytes(samples, start);
      if (gapBytes > 0) afterEarliestGap = start;
      walkedBytes += samples[start].bytes + gapBytes;
    }
    return afterEarliestGap ?? start;
  }

  private slicesOf(body: Sample[], stretches: AllocationStretch[]): Slice[] {
    const lengths = body.map((sample, index) => sample.bytes + this.gapBytes(body, index));
    const sampledBytes = lengths.reduce((sum, bytes) => sum + bytes, 0);
    const allocatedBytes = totalOf(stretches);
    if (allocatedBytes === 0) return [{ samples: body }];
    const leastBytes = Math.max(
      allocatedBytes / MAX_SLICES,
      this.settings.intervalBytes * LEAST_SLICE_SAMPLES,
    );
    const slices: Slice[] = [];
    let next = 0;
    let reachedBytes = 0;
    let endBytes = 0;
    for (const stretch of joined(stretches, leastBytes)) {
      endBytes += (stretch.allocatedBytes / allocatedBytes) * sampledBytes;
      const first = next;
      while (next < body.length && reachedBytes + lengths[next] / 2 <= endBytes) {
        reachedBytes += lengths[next];
        next++;
      }
      slices.push({ samples: body.slice(first, next), survivedBytes: stretch.survivedBytes });
    }
    slices.push({ samples: body.slice(next) });
    return slices;
  }
}

function totalOf(stretches: AllocationStretch[]): number {
  return stretches.reduce((sum, stretch) => sum + stretch.allocatedBytes, 0);
}

/**
 * Joins short stretches. One that ended in a full collection says nothing of survival, and stays
 * apart.
 */
function joined(stretches: AllocationStretch[], leastBytes: number): AllocationStretch[] {
  const result: AllocationStretch[] = [];
  for (const stretch of stretches) {
    const last = result.at(-1);
    const isShort = last !== undefined && last.allocatedBytes < leastBytes;
    if (isShort && last.survivedBytes !== undefined && stretch.survivedBytes !== undefined) {
      last.allocatedBytes += stretch.allocatedBytes;
      last.survivedBytes += stretch.survivedBytes;
    } else {
      result.push({ ...stretch });
    }
  }
  return result;
}
