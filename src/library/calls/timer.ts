import { performance } from 'node:perf_hooks';
import { types } from 'node:util';
import { now } from '../../capture/clock';
import { inputSize } from '../../capture/input-size';
import { whenSettled } from '../../capture/promises';
import { agentTracer } from '../../capture/tracer';
import { messageOf } from '../../profile/input-error';

/** `start` and `end` are on the clock of `performance.now()`. */
export type Log = (name: string, start: number, end: number, duration: number) => void;
export type Callable = (this: unknown, ...args: unknown[]) => unknown;

const { isPromise } = types;
const tracer = agentTracer();
const toPerformanceClock = performance.now() - now();
const failedLogs = new WeakSet<Log>();

/**
 * A function that calls `fn`, and logs the call when it returns or throws, or when the promise that
 * it returns settles. Its arguments are only ever passed on whole, which lets the compiler do
 * without an array.
 */
export function timerFor(
  log: Log,
  name: string,
  fn: Callable,
  construct?: (newTarget: Callable, ...args: unknown[]) => object,
): Callable {
  return function (this: unknown, ...args: unknown[]): unknown {
    if (new.target !== undefined) return construct?.(new.target as Callable, ...args);
    const size = tracer && firstSize(...args);
    const start = now() + toPerformanceClock;
    let result: unknown;
    let threw = true;
    // Not `catch`: throwing again would move the place that Node prints for an uncaught error.
    try {
      result = Reflect.apply(fn, this, args);
      threw = false;
    } finally {
      const end = now() + toPerformanceClock;
      if (typeof result === 'object' && isPromise(result))
        finishLater(result, log, name, start, size);
      else finish(log, name, start, end, threw, size);
    }
    return result;
  };
}

// Apart from the timer, whose variables would otherwise be allocated for the closure on every call.
function finishLater(
  promise: Promise<unknown>,
  log: Log,
  name: string,
  start: number,
  size: number | undefined,
): void {
  whenSettled(promise, (failed, _errorName, settledMs) =>
    finish(log, name, start, settledMs + toPerformanceClock, failed, size),
  );
}

// Kept short, so that the compiler inlines it and the times are never boxed.
function finish(
  log: Log,
  name: string,
  start: number,
  end: number,
  failed: boolean,
  size: number | undefined,
): void {
  if (tracer) measure(name, end - start, failed, size);
  try {
    log(name, start, end, end - start);
  } catch (error) {
    warnOnce(log, error);
  }
}

function measure(
  name: string,
  durationMs: number,
  failed: boolean,
  size: number | undefined,
): void {
  tracer?.measure({ kind: 'tracked', name, durationMs, failed, size });
}

/** The call itself went well, and its caller must get the result. */
function warnOnce(log: Log, error: unknown): void {
  if (!failedLogs.has(log))
    process.emitWarning(`The log given to track() threw: ${messageOf(error)}`);
  failedLogs.add(log);
}

function firstSize(...args: unknown[]): number | undefined {
  for (const argument of args) {
    const size = inputSize(argument);
    if (size !== undefined) return size;
  }
  return undefined;
}
