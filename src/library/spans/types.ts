import type { TimingMetrics } from '../../analysis/spans/metrics';
import type { SpanType } from '../../profile/model';

export interface Span {
  id: string;
  parentId?: string;
  name: string;
  type: SpanType;
  /** Milliseconds on the clock that `clockMode` names. */
  startTime: number;
  /** Left out, like `duration`, while the span is open. */
  endTime?: number;
  duration?: number;
  attributes: Record<string, unknown>;
  children: Span[];
  error?: { message: string; code?: string };
}

export interface Profile {
  id: string;
  name: string;
  /** Milliseconds since 1970, when the profiler was created or last reset. */
  startTimestamp: number;
  /** The time that the spans cover, over all roots. */
  totalDurationMs: number;
  /** The first span without a parent. Any others are in `allSpans`. */
  rootSpan: Span;
  /** In order of start. */
  allSpans: Span[];
  metrics: TimingMetrics;
  version: string;
}

export interface ProfilerOptions {
  /** `profile` by default. */
  name?: string;
  enabled?: boolean;
  /** `performance.now()` by default. */
  clockMode?: 'performance' | 'hrtime';
  /**
   * Shorter spans are recorded, but left out of the tree that `report` prints unless they failed.
   */
  minSpanDurationMs?: number;
}

export interface SpanOptions {
  /** `custom` by default. */
  type?: SpanType;
  /** By default, the span whose callback is running. */
  parentId?: string;
  attributes?: Record<string, unknown>;
}

export interface SpanEndOptions {
  attributes?: Record<string, unknown>;
  error?: { message: string; code?: string };
}

export interface ReportOptions {
  output?: 'terminal' | 'json';
  /** By default, on when standard output is a terminal that shows colour. */
  color?: boolean;
  /** `brief` leaves out the tree. */
  verbosity?: 'brief' | 'detailed';
  showOverhead?: boolean;
}

export interface ActiveSpan {
  readonly id: string;
  readonly name: string;
  /** Only the first call counts. */
  end(options?: SpanEndOptions): void;
  setTTFT(ttftMs: number): void;
  addAttributes(attributes: Record<string, unknown>): void;
}

export interface Profiler {
  /**
   * Times `fn` until it returns or its promise settles. Spans started inside it become its
   * children.
   */
  span<T>(name: string, fn: () => T | Promise<T>, options?: SpanOptions): Promise<T>;
  /**
   * Starts a span that lasts until its `end`. It is a parent only to spans that name it as
   * `parentId`.
   */
  startSpan(name: string, options?: SpanOptions): ActiveSpan;
  /** A snapshot: later spans do not change it. */
  getProfile(): Profile;
  /** Prints with `console.log`. */
  report(options?: ReportOptions): void;
  toJSON(): string;
  reset(): void;
  enable(): void;
  disable(): void;
  isEnabled(): boolean;
}
