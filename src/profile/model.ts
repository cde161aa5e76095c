/**
 * The one data model. Everything in it survives structured cloning, so a Profile crosses threads
 * and `postMessage` as it is. What grows with a run's length is columns of typed arrays.
 *
 * Times are milliseconds since the profile's start. Lines and columns count from 1, in the original
 * source. An unknown value is left out of an object, NONE in an index column and 0 in a line
 * column.
 */
import type { HistogramData } from './histogram';
import type { FrameIndex, PackageIndex } from './indexes';
import type { LinePath, LineStall, LineTime } from './line-times';
import type { Queries } from './queries/model';
import type { Memory } from './memory';

export type * from './indexes';

export const NONE = -1;

export interface Profile {
  meta: ProfileMeta;
  strings: string[];
  packages: PackageInfo[];
  files: SourceFile[];
  frames: FrameTable;
  stacks: StackTable;
  threads: Thread[];
  spans: SpanTable;
  lines: LineTable;
  timings: Timing[];
  /** These three are there when the program ran with probes that time lines. */
  lineTimes?: LineTime[];
  linePaths?: LinePath[];
  lineStalls?: LineStall[];
  /** There when the program ran with probes and made a query. */
  queries?: Queries;
  waits?: Waits;
  live?: LiveSeries;
  memory?: Memory;
}

export interface ProfileMeta {
  name: string;
  /** The kind of file this was read from; `flamelens` for a recording. */
  format: string;
  durationMs: number;
  /** The program was killed or the file was cut short, so the end is missing. */
  partial: boolean;
  /** Whatever a reader must know to trust the figures. */
  notices: string[];
  /**
   * What a sample's weight measures. With anything but `ms` the file holds no times, and every
   * "ms" that comes from samples is really this unit.
   */
  sampleUnit: 'ms' | 'samples' | 'bytes';
  /** Set on a snapshot of a program that is still running. */
  running?: boolean;
  /** Milliseconds since 1970. */
  startedAt?: number;
  /** The folder whose files, outside node_modules, are own code. */
  root?: string;
  mode?: 'full' | 'sample';
  intervalUs?: number;
  /** Blocked time was measured. Without this, only the calls that always block are known. */
  measuresBlocked?: boolean;
  nodeVersion?: string;
  exitCode?: number;
  signal?: string;
  thinned?: ThinnedSpans;
}

/** What the spans that were dropped past the budget held, so that totals stay exact. */
export interface ThinnedSpans {
  count: number;
  llmCalls: number;
  llmMs: number;
  toolCalls: number;
  toolMs: number;
  inputTokens: number;
  outputTokens: number;
}

/** One installed copy of a package. Two versions are two entries. */
export interface PackageInfo {
  name: string;
  version?: string;
  firstParty: boolean;
  /** From a direct dependency down to this one; left out for direct dependencies and own code. */
  depChain?: string[];
  /** Time to load the package and what it loads in turn. */
  loadMs?: number;
}

export interface SourceFile {
  /** Absolute where the source is a file; otherwise a URL such as `node:fs`. */
  path: string;
  package?: PackageIndex;
  /** `hashLines` of the whole file as it ran. */
  hash?: number;
}

export const FRAME_KINDS = [
  'own',
  'dependency',
  'node',
  'native',
  'gc',
  'idle',
  'program',
  'profiler',
  'blocked',
] as const;
/**
 * `native` has no source; `program` is V8 outside JavaScript; `profiler` is Flamelens itself.
 * `blocked` is a leaf beneath a synchronous call in which the thread used no CPU.
 */
export type FrameKind = (typeof FRAME_KINDS)[number];
export const FrameKindCode = Object.fromEntries(
  FRAME_KINDS.map((kind, code) => [kind, code]),
) as Record<FrameKind, number>;

/** One row per function. Samples, spans and timings of one function share its row. */
export interface FrameTable {
  length: number;
  name: Int32Array;
  file: Int32Array;
  line: Int32Array;
  column: Int32Array;
  /** Index into FRAME_KINDS. */
  kind: Uint8Array;
  endLine: Int32Array;
  /** `hashLines` of lines `line` to `endLine`; 0 when unknown. */
  hash: Uint32Array;
}

/** A tree of call paths. A parent's index is below its children's; a root's parent is NONE. */
export interface StackTable {
  length: number;
  parent: Int32Array;
  frame: Int32Array;
}

/** Sample i covers `time[i]` to `time[i] + weight[i]`. Samples are sorted and do not overlap. */
export interface SampleTable {
  length: number;
  time: Float64Array;
  weight: Float64Array;
  /** Never NONE. */
  stack: Int32Array;
}

export interface Thread {
  name: string;
  pid?: number;
  /** False when the file gave no order, so `time` only lays the samples end to end. */
  chronological: boolean;
  samples: SampleTable;
}

export const SPAN_TYPES = [
  'custom',
  'chain',
  'step',
  'llm-call',
  'streaming',
  'tool-execution',
  'prompt-assembly',
  'post-processing',
  'overhead',
] as const;
export type SpanType = (typeof SPAN_TYPES)[number];
export const SpanTypeCode = Object.fromEntries(
  SPAN_TYPES.map((type, code) => [type, code]),
) as Record<SpanType, number>;

export const SPAN_ORIGINS = [
  'function',
  'manual',
  'http-client',
  'http-server',
  'telemetry',
  // A query, and the wait for a connection to send it on.
  'database',
  'pool',
  'test',
] as const;
/**
 * `manual` is a span library such as `createProfiler`; `telemetry` is OpenTelemetry, an SDK's
 * channel or a trace file.
 */
export type SpanOrigin = (typeof SPAN_ORIGINS)[number];
export const SpanOriginCode = Object.fromEntries(
  SPAN_ORIGINS.map((origin, code) => [origin, code]),
) as Record<SpanOrigin, number>;

export type Attributes = Record<string, unknown>;

export interface SpanError {
  message: string;
  code?: string;
}

/**
 * A parent's index is below its children's. Spans overlap freely, and a child may outlive its
 * parent.
 */
export interface SpanTable {
  length: number;
  parent: Int32Array;
  name: Int32Array;
  /** Index into SPAN_TYPES. */
  type: Uint8Array;
  /** Index into SPAN_ORIGINS. */
  origin: Uint8Array;
  thread: Int32Array;
  start: Float64Array;
  /** For an unfinished span, the last moment it was known to be open. */
  end: Float64Array;
  unfinished: Uint8Array;
  /** The function that was called, or the place where the span was made. */
  frame: Int32Array;
  /**
   * The line of own code that started the span. For a function's span it lies in the calling
   * function, and for any other span in the file of `frame`.
   */
  line: Int32Array;
  /** A string that holds the JSON of the Attributes. */
  attributes: Int32Array;
  /** A string that holds the JSON of the SpanError. */
  error: Int32Array;
}

/** Self time per source line, from V8's ticks. The line is in its frame's file. */
export interface LineTable {
  length: number;
  frame: Int32Array;
  line: Int32Array;
  ms: Float64Array;
}

/**
 * `function` is probed own code; `route` a request served; `request` one sent; `span` any other
 * named span; `tracked` comes from `track` or a stats.log; `reported` from the health library;
 * `test` is one test of a test runner.
 */
export type TimingKind =
  'function' | 'route' | 'request' | 'span' | 'tracked' | 'reported' | 'test';

/** All calls of one thing, over every thread. Not affected by the thinning of spans. */
export interface Timing {
  kind: TimingKind;
  name: string;
  frame?: FrameIndex;
  calls: number;
  /** Left out for a function that is only counted. */
  errors?: number;
  /** Below `calls`, the times are estimates. */
  timedCalls: number;
  /** The function was only counted, because an earlier run had found it too hot to time. */
  isHot?: true;
  /** For a busy server's route: the requests whose calls and queries are not known. */
  unfollowedCalls?: number;
  /** The part of `totalMs` that those took. */
  unfollowedMs?: number;
  /** Sum over outermost calls. Left out when nothing was timed, or recursion was only sampled. */
  totalMs?: number;
  /** Each timed call is weighted by the calls it stands for. */
  histogram?: HistogramData;
  sizes?: SizePoints;
  /** An estimate of how much of `totalMs` went on our own counting, in it and beneath it. */
  countingMs?: number;
}

/** A bounded sample of calls: `ms[i]` was measured on an input of `size[i]`. */
export interface SizePoints {
  size: number[];
  ms: number[];
  /** The exact number of own-function calls beneath each call, or NONE where it is not known. */
  work?: number[];
}

export interface WaitTotal {
  /** A PackageIndex, FileIndex or FrameIndex, by the list it is in. */
  index: number;
  /** Time with at least one wait open, so overlapping waits count once. */
  ms: number;
  count: number;
}

/** Waiting for the network, files and timers, blamed on the code that started each wait. */
export interface Waits {
  totalMs: number;
  /** Under load only some waits are traced to their caller. */
  estimated: boolean;
  byPackage: WaitTotal[];
  byFile: WaitTotal[];
  byFrame: WaitTotal[];
}

/** The last minutes of a run, oldest first. */
export interface LiveSeries {
  bucketMs: number;
  buckets: LiveBucket[];
}

export interface LiveBucket {
  startMs: number;
  /** Of one core, over all profiled processes. */
  cpuPercent?: number;
  rssBytes?: number;
  heapBytes?: number;
  /** The longest that a main thread kept its event loop waiting. */
  loopDelayMs?: number;
  rows: LiveRow[];
}

export interface LiveRow {
  /** Index into `Profile.timings`. */
  timing: number;
  calls: number;
  failures: number;
  p50Ms?: number;
  p95Ms?: number;
  p99Ms?: number;
}

/** An inclusive start and an exclusive end. */
export interface TimeRange {
  startMs: number;
  endMs: number;
}
