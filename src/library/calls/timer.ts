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

const tracer = agentTracer();
const toPerformanceClock = performance.now() - now();
const failedLogs = new WeakSet<Log>();

/** Calls the function, and logs the call when it returns or throws, or when the promise that it returns settles. */
export function timeCall(log: Log, name: string, fn: Callable, receiver: unknown, args: unknown[]): unknown {
  const size = tracer && firstSize(args);
  const startMs = now();
  let result: unknown;
  let threw = true;
  // Not `catch`: throwing again would move the place that Node prints for an uncaught error.
  try {
    result = Reflect.apply(fn, receiver, args);
    threw = false;
  } finally {
    const endMs = now();
    if (typeof result === 'object' && result instanceof Promise && types.isPromise(result)) finishLater(result, log, name, startMs, size);
    else finish(log, name, startMs, endMs, threw, size);
  }
  return result;
}

// Apart from timeCall, whose variables would otherwise be allocated for the closure on every call.
function finishLater(promise: Promise<unknown>, log: Log, name: string, startMs: number, size: number | undefined): void {
  whenSettled(promise, (failed, _errorName, settledMs) => finish(log, name, startMs, settledMs, failed, size));
}

function finish(log: Log, name: string, startMs: number, endMs: number, failed: boolean, size: number | undefined): void {
  const start = startMs + toPerformanceClock;
  const end = endMs + toPerformanceClock;
  tracer?.measure({ kind: 'tracked', name, durationMs: end - start, failed, size });
  try {
    log(name, start, end, end - start);
  } catch (error) {
    // The call itself went well, and its caller must get the result.
    if (!failedLogs.has(log)) process.emitWarning(`The log given to track() threw: ${messageOf(error)}`);
    failedLogs.add(log);
  }
}

function firstSize(args: unknown[]): number | undefined {
  for (const argument of args) {
    const size = inputSize(argument);
    if (size !== undefined) return size;
  }
  return undefined;
}
