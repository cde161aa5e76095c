/**
 * Messages between agent and recorder: one line of JSON each, over a private socket or named pipe.
 * Both ends ship together, so the protocol has no version. Times are on the sending thread's clock;
 * adding the batch's `originMs` puts them on the machine's monotonic clock.
 */
import type { HistogramData } from '../profile/histogram';
import type {
  Attributes,
  SizePoints,
  SpanError,
  SpanOrigin,
  SpanType,
  TimingKind,
} from '../profile/model';
import type { QueryReport } from '../profile/queries/ledger';
import type { BlockedStretch } from './blocked-stretch';
import type { CodeSite } from './code-site';
import type { LineReport, MarkSite, Place } from './line-report';
import type { MemoryReport } from './memory-report';
import type { WaitReport } from './wait-report';

export type { CodeSite };

/** The environment variable that holds the AgentConfig, as JSON. */
export const CONFIG_VARIABLE = 'FLAMELENS_AGENT';

/** The URL of the script with which the agent interrupts a thread, as samples show it. */
export const INTERRUPT_URL = 'flamelens:interrupt';

export interface AgentConfig {
  socket: string;
  token: string;
  root: string;
  mode: 'full' | 'sample';
  intervalUs: number;
  /** Whether to sample allocations too. */
  memory?: boolean;
  /** Regular expressions, tested against a file's path from the root with forward slashes. */
  include?: string;
  exclude?: string;
  /** A folder only this user can write, for rewritten and compiled sources. */
  cache?: string;
  /** The file in `cache` that lists the HotFunctions. Left out when every function is to be timed. */
  hotFunctions?: string;
}

/** V8's CPU profile for a stretch of time, as the inspector gives it. */
export interface SampleChunk {
  nodes: {
    id: number;
    callFrame: { functionName: string; url: string; lineNumber: number; columnNumber: number };
    children?: number[];
    positionTicks?: { line: number; ticks: number }[];
  }[];
  samples: number[];
  /** Microseconds from one sample to the next, the first from `startMs`. */
  timeDeltas: number[];
  startMs: number;
  /** When the sampler had been started and the program could go on. */
  readyMs: number;
  /** In order of time. V8 samples a blocked thread as if it were running. */
  blocked?: BlockedStretch[];
  endMs: number;
}

/** Text put into a source at an offset. It never holds a line break. */
export type Insertion = [offset: number, text: string];

/** A file as the program loaded it. */
export interface ScriptRecord {
  path: string;
  /** The JavaScript before probes, which a loader may have compiled from what is on disk. */
  code: string;
  /** What V8 was told to add to the columns of the first line. */
  columnOffset?: number;
  /** In rising order of offset. */
  insertions: Insertion[];
  /** Probe `firstProbe + i` is in the function that starts at offset `probes[i]` of `code`. */
  firstProbe: number;
  probes: number[];
  /** The marks of each probe. */
  marks?: MarkSite[][];
  /** For each probe, its key in HotFunctions. It is empty if the function can never be among them. */
  keys?: string[];
}

/** Totals since the thread started, so a later record replaces an earlier one with the same key. */
export interface TimingRecord {
  kind: TimingKind;
  /** A probe's number for a function, otherwise the name. */
  key: number | string;
  site?: CodeSite;
  calls: number;
  errors?: number;
  timedCalls: number;
  unfollowedCalls?: number;
  unfollowedMs?: number;
  /** Left out when nothing was timed. */
  totalMs?: number;
  countingMs?: number;
  histogram?: HistogramData;
  /** Left out when there is nothing new. */
  sizes?: SizePoints;
}

/**
 * A later record with the same id replaces an earlier one. A parent's id is below its children's.
 */
export interface SpanRecord {
  id: number;
  parent?: number;
  /** A function's span has a probe's number in place of a name. */
  name: string | number;
  type?: SpanType;
  origin?: SpanOrigin;
  startMs: number;
  /** Left out while the span is open. */
  endMs?: number;
  site?: CodeSite;
  place?: Place;
  attributes?: Attributes;
  error?: SpanError;
  /** The span was sent while open and then withdrawn. */
  discarded?: boolean;
}

export interface Vitals {
  /** Since the process started. */
  cpuMs: number;
  rssBytes: number;
  heapBytes: number;
  loopDelayMs?: number;
}

/** What one thread has gathered since its last batch. */
export interface Batch {
  type: 'batch';
  threadId: number;
  threadName: string;
  originMs: number;
  /** When the agent started on this thread. */
  startMs: number;
  nowMs: number;
  /** The thread has ended in an orderly way. */
  last?: boolean;
  scripts?: ScriptRecord[];
  samples?: SampleChunk;
  timings?: TimingRecord[];
  spans?: SpanRecord[];
  /** More spans, as `packCalls` writes them. */
  calls?: string;
  /** Spans dropped past the budget since the thread started. */
  thinnedSpans?: number;
  /** For each file of a package that was required from outside it, the time until it had run. */
  loads?: [path: string, ms: number][];
  /** The same for ES modules, until they were ready to run. */
  imports?: [path: string, ms: number][];
  lines?: LineReport;
  queries?: QueryReport;
  waits?: WaitReport;
  vitals?: Vitals;
  /** The signals for which the program has a handler. Only the main thread knows. */
  handledSignals?: string[];
  memory?: MemoryReport;
  notices?: string[];
}

export type FromAgent =
  /** The first line of a connection, of which each process has one. */
  | { type: 'hello'; token: string; pid: number; nodeVersion: string }
  | Batch
  /** The program's own handler is about to get this signal. */
  | { type: 'signal'; signal: string }
  /** The error that is about to end the program, where it is one of syntax. */
  | { type: 'syntax-error'; text: string }
  /** The same, where a module could not be found or linked. */
  | { type: 'load-error'; text: string }
  /** The program is about to send a process, or itself, a signal, which may end it at once. */
  | { type: 'killing'; pid: number; signal: string | number }
  /** The process is ending in an orderly way, with this status. */
  | { type: 'exit'; code: number }
  /** Answers `flush`: everything up to now has been sent. */
  | { type: 'flushed' };

/** `proceed` answers `killing`, once that process has been flushed. */
export type ToAgent = { type: 'flush' | 'proceed' };
