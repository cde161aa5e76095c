/** What the agent sends about one thread's heap. docs/memory.md explains the method. */
import type { CodeSite } from './code-site';

export interface MemoryReport {
  /** The most that the heap's old generation may hold. */
  limitBytes: number;
  /** The thread is ending, or is about to be ended on purpose. */
  isFinal: boolean;
  points: HeapPointRecord[];
  readings: HeapReading[];
}

/** The heap at one moment, and the program's own collections since the point before. */
export interface HeapPointRecord {
  timeMs: number;
  heapBytes: number;
  externalBytes: number;
  collections: number;
  fullCollections: number;
  pauseMs: number;
  longestPauseMs: number;
}

/**
 * One look at V8's allocation samples, for which V8 first runs a full collection. V8 numbers the
 * samples in the order of allocation, and such a number is called an ordinal.
 */
export interface HeapReading {
  timeMs: number;
  /** The heap and the memory outside it, after that collection. */
  liveBytes: number;
  externalBytes: number;
  /** Set on the first reading after the sampler was started, when ordinals and nodes start anew. */
  round?: SamplingRound;
  /**
   * The call paths that no earlier reading of the round had. A parent comes before its children.
   */
  nodes: HeapNode[];
  /** The samples that are new since the reading before, in rising order of ordinal. */
  ordinals: number[];
  nodeIds: number[];
  /** The bytes that each sample stands for. */
  bytes: number[];
  /** The ordinals of earlier readings whose objects have since been collected. */
  gone: number[];
  /** The time since the reading before, cut at each collection. The last is the reading's own. */
  stretches: AllocationStretch[];
}

export interface SamplingRound {
  intervalBytes: number;
  /**
   * Whether a sample stays when a young collection takes its object. A full one always drops it.
   */
  keepsGarbage: boolean;
  /** The live bytes when the round began. */
  baseBytes: number;
}

export interface HeapNode {
  id: number;
  /** Left out for a root. */
  parent?: number;
  site: CodeSite;
}

/** What was allocated between two collections. */
export interface AllocationStretch {
  allocatedBytes: number;
  /**
   * How much the heap had grown after the young collection that ended it. Left out for a full one.
   */
  survivedBytes?: number;
}
