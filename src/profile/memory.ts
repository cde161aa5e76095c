/** What a run allocated and kept. Bytes on call paths come from samples, so they are estimates. */
import type { FrameIndex, StackIndex, ThreadIndex } from './indexes';

export interface Memory {
  /** One row for each call path that allocated. */
  stacks: StackBytes[];
  /**
   * The part of the allocated bytes that was collected unseen, and was placed by its neighbours.
   */
  inferredBytes?: number;
  /** One for each thread. A file from another tool has none. */
  heaps: Heap[];
}

/** A file from another tool holds only one of the two figures. */
export interface StackBytes {
  stack: StackIndex;
  /** All that was allocated, garbage included. */
  allocatedBytes?: number;
  /** The part that was still held at the last reading. */
  liveBytes?: number;
}

export interface Heap {
  thread: ThreadIndex;
  limitBytes: number;
  /** The thread died with its heap nearly full and still filling. */
  outOfMemory?: boolean;
  points: HeapPoint[];
  /** What was left after each full collection that the profiler asked for, oldest first. */
  readings: LiveReading[];
  /** The places that held the most. */
  holders: Holder[];
}

/** The largest sizes since the point before, and the program's own collections in that time. */
export interface HeapPoint {
  timeMs: number;
  heapBytes: number;
  /** Buffers and other memory that objects of the heap hold outside it. */
  externalBytes: number;
  collections: number;
  fullCollections: number;
  pauseMs: number;
  longestPauseMs: number;
}

export interface LiveReading {
  timeMs: number;
  liveBytes: number;
  externalBytes: number;
}

/** The nearest own function above an allocation or, without one, the function that made it. */
export interface Holder {
  frame: FrameIndex;
  /** The call path through it that holds the most. */
  stack: StackIndex;
  /** One figure for each of the heap's readings. */
  liveBytes: number[];
}

/** A rise tells of a leak only if it was seen over this long and this many readings. */
export const LEAST_RISE_MS = 1100;
export const LEAST_RISE_READINGS = 3;
/** The first part of a run is taken to be start-up. */
export const START_UP_SHARE = 0.25;

export function isLongEnoughToJudge({ readings }: Heap): boolean {
  if (readings.length <= LEAST_RISE_READINGS) return false;
  const watchedMs = readings[readings.length - 1].timeMs - readings[0].timeMs;
  return watchedMs * (1 - START_UP_SHARE) >= LEAST_RISE_MS;
}
