/** What a Call and a BareCall have in common. */
import type { SpanError } from '../../profile/model';
import type { CallPath, PathLine } from './paths';
import type { Probe } from './probe';

/** In place of a tick: every mark reaches the runtime. */
export const EXACT = -1;

/** `result` is the wait for a promise that the function has returned. */
export type Suspension = 'await' | 'yield' | 'result';

/** A call of an own function that the runtime knows of while it runs. */
export interface AnyCall {
  readonly probe: Probe;
  /** The call that was running when this one began, and its mark at that moment. */
  caller: AnyCall | undefined;
  callerMark: number;
  callerCount: number;
  /** While the call runs on its caller's stack, the call to give back. */
  below: AnyCall | undefined;
  /** The promise that an async function returned. */
  promise: Promise<unknown> | undefined;
  /** What the context has made for the promises and callbacks of the present mark. */
  lastOrigin: object | undefined;
  /** Set once an `await using` has been reached. */
  disposal: { mark: number; frame: string } | undefined;
  error: SpanError | undefined;
  mark: number;
  /** The mark that was current just before the call's latest `await`. */
  markBefore: number;
  /** EXACT, or the tick at which the call last read the clock. */
  readonly seenTick: number;
  readonly ended: boolean;
  readonly isSuspended: boolean;
  readonly suspension: Suspension;
  /** At an `await`, the callback of one of the line's promises will resume the call. */
  readonly awaits: boolean;
  readonly path: CallPath;
  readonly line: PathLine;

  /** The time to pass to the methods below. */
  readClock(): number;
  begin(nowMs: number): void;
  /** Moves to a mark. */
  pass(mark: number, nowMs: number, leavesLoop: boolean): void;
  /** The call has started a request or a query. */
  noteWork(): void;
  /** Ends the run, at an `await` or at the end of the function's body. */
  endRun(nowMs: number): void;
  /** Comes after `endRun`. */
  suspend(nowMs: number, suspension: Suspension): void;
  /** Called by the first probe after a wait. */
  resume(nowMs: number): void;
}

/** Gives a wait to the line on which a call is suspended. */
export function addWait({ probe, line, mark, suspension }: AnyCall, ms: number): void {
  probe.lines.addWait(mark, ms);
  // At a `yield` it is the consumer that is busy, and its own path has that time.
  if (suspension !== 'yield') line.waitMs += ms;
  line.hasChanged = true;
}
