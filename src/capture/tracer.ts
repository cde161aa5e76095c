/**
 * How watchers and the library entry points hand their measurements to the agent. A program may
 * load another release of the library than the agent's, so this interface only ever grows.
 */
import type { Attributes, SpanError, SpanOrigin, SpanType } from '../profile/model';
import type { CodeSite } from '../protocol/code-site';
import type { Place } from '../protocol/line-report';

/** The writable fields may change until the span ends. */
export interface TracedSpan {
  name: string;
  type: SpanType;
  /** Replace the object to change it. It must survive JSON.stringify. */
  attributes: Attributes | undefined;
  readonly origin: SpanOrigin;
  readonly parent: TracedSpan | undefined;
  readonly startMs: number;
  readonly ended: boolean;
  /** False for most of a busy server's requests. What they start is not known to be theirs. */
  readonly isFollowed: boolean;
}

export interface SpanStart {
  name: string;
  type: SpanType;
  origin: Exclude<SpanOrigin, 'function'>;
  /** The current span when left out; `null` starts a root. */
  parent?: TracedSpan | null;
  /** On `Tracer.now`'s clock; now when left out. */
  startMs?: number;
  /** Where the span was made. Without one it points at the function it is in. */
  site?: CodeSite;
  /** The line that asked for it; `Tracer.place()` when left out. */
  place?: Place;
  attributes?: Attributes;
  /** For a served request: it is worth following even if the server is busy. */
  isUnusual?: boolean;
}

/** The span and the line that some code runs for. Only the Tracer looks inside. */
export interface Context {
  readonly span: TracedSpan | undefined;
  readonly place: Place | undefined;
}

export interface Measurement {
  kind: 'tracked' | 'reported';
  name: string;
  durationMs?: number;
  failed: boolean;
  size?: number;
  site?: CodeSite;
}

export interface Tracer {
  now(): number;
  /** The span that the running code descends from, across awaits, timers and callbacks. */
  current(): TracedSpan | undefined;
  /**
   * Makes `span` current and returns the one before. It lasts until put back, or until the running
   * callback ends.
   */
  enter(span: TracedSpan | undefined): TracedSpan | undefined;
  /**
   * Makes `span` current now and in the later callbacks of the running resource, such as a
   * connection's parser.
   */
  enterResource(span: TracedSpan | undefined): void;
  /** Whether code that runs under no span may be part of a request that is not followed. */
  mayHaveStrays(): boolean;
  /** The nearest line of own code to whatever is being started now. */
  place(): Place | undefined;
  /** The present context, to be restored around a callback that a queue will run later. */
  capture(): Context;
  /** Makes a captured context current, and returns the one before. */
  restore(context: Context): Context;
  /** Does not make the span current. */
  start(start: SpanStart): TracedSpan;
  /** Also counts the span in the Timing of its name. A second call does nothing. */
  end(span: TracedSpan, error?: SpanError, endMs?: number): void;
  /** Withdraws an open span; its children move to its parent. */
  discard(span: TracedSpan): void;
  /** Counts a call that has no span. */
  measure(measurement: Measurement): void;
  /**
   * The next call of an own function named like this tool (`get_weather`, `getWeather`) is a
   * `tool-execution` span.
   */
  expectTool(name: string): void;
  /** A framework has reported a run of this tool, so no function has to stand for that run. */
  forgetTool(name: string): void;
  notice(text: string): void;
}

export const TRACER_KEY = Symbol.for('flamelens.tracer');

/**
 * The agent's tracer when the program runs under the profiler. It is there before any of the
 * program's code runs.
 */
export function agentTracer(): Tracer | undefined {
  return (process as { [TRACER_KEY]?: Tracer })[TRACER_KEY];
}
