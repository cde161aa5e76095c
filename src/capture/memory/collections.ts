import type { GCProfiler, GCProfilerResult } from 'node:v8';
import type { AllocationStretch, HeapPointRecord } from '../../protocol/memory-report';
import type { V8 } from './engine';

type Collection = GCProfilerResult['statistics'][number];
export type Pauses = Omit<HeapPointRecord, 'timeMs' | 'heapBytes' | 'externalBytes'>;

const YOUNG_COLLECTION = /^(?:Scavenge|Minor)/;
const FULL_COLLECTION = 'MarkSweepCompact';
/** Past this many, a young collection extends the stretch before it. */
const MAX_STRETCHES = 2000;

const noPauses = (): Pauses => ({
  collections: 0,
  fullCollections: 0,
  pauseMs: 0,
  longestPauseMs: 0,
});

/**
 * Follows this thread's garbage collections. It needs no event loop, so a busy thread loses none.
 */
export class Collections {
  /** The size of the heap after the latest collection. */
  heapBytes = 0;
  private readonly profiler: GCProfiler;
  private readonly stretches: AllocationStretch[] = [];
  private afterFull = { count: 0, bytes: 0 };
  private pauses = noPauses();

  constructor(v8: V8) {
    this.profiler = new v8.GCProfiler();
    this.profiler.start();
  }

  /**
   * Notes the collections since the last call. Those that we asked for are not the program's
   * pauses.
   */
  catchUp(askedFor: 'by-program' | 'by-profiler'): void {
    const { statistics } = this.profiler.stop();
    this.profiler.start();
    for (const collection of statistics) {
      const isFull = collection.gcType === FULL_COLLECTION;
      if (!isFull && !YOUNG_COLLECTION.test(collection.gcType)) continue;
      this.addStretch(collection, isFull);
      if (askedFor === 'by-program') this.addPause(collection.cost / 1e3, isFull);
    }
  }

  /** The bytes allocated in the stretches that have not been taken yet. */
  get pendingBytes(): number {
    return this.stretches.reduce((sum, stretch) => sum + stretch.allocatedBytes, 0);
  }

  /** The stretches up to the latest full collection, and what that collection left in the heap. */
  takeThroughFull(): { stretches: AllocationStretch[]; afterBytes: number } {
    const stretches = this.stretches.splice(0, this.afterFull.count);
    this.afterFull.count = 0;
    return { stretches, afterBytes: this.afterFull.bytes };
  }

  takePauses(): Pauses {
    const { pauses } = this;
    this.pauses = noPauses();
    return pauses;
  }

  stop(): void {
    this.profiler.stop();
  }

  private addStretch({ beforeGC, afterGC }: Collection, isFull: boolean): void {
    const afterBytes = afterGC.heapStatistics.usedHeapSize;
    const allocatedBytes = Math.max(0, beforeGC.heapStatistics.usedHeapSize - this.heapBytes);
    const survivedBytes = isFull ? undefined : afterBytes - this.heapBytes;
    this.heapBytes = afterBytes;
    const last = this.stretches.at(-1);
    const isCrowded = this.stretches.length >= MAX_STRETCHES;
    if (isCrowded && last?.survivedBytes !== undefined && survivedBytes !== undefined) {
      last.allocatedBytes += allocatedBytes;
      last.survivedBytes += survivedBytes;
    } else {
      this.stretches.push({ allocatedBytes, survivedBytes });
    }
    if (isFull) this.afterFull = { count: this.stretches.length, bytes: afterBytes };
  }

  private addPause(ms: number, isFull: boolean): void {
    const { pauses } = this;
    pauses.collections++;
    if (isFull) pauses.fullCollections++;
    pauses.pauseMs += ms;
    pauses.longestPauseMs = Math.max(pauses.longestPauseMs, ms);
  }
}
