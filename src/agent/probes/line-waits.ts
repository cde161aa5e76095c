/**
 * Gives each finished wait to a line. Either a call was suspended for it, and the wait only says
 * what that line waited for, or nobody was, and it is time of the line that started it.
 */
import type { Origin } from '../tracing/origin';
import type { PathLine } from './paths';

/** A wait that ends in a callback only if that callback turns out to be own code. */
let doubtful: { line: PathLine; what: string; ms: number } | undefined;

/** `what` is a word for the reader, such as "timer". The wait's callback is about to run. */
export function noteWait(origin: Origin | undefined, what: string, ms: number): void {
  doubtful = undefined;
  const line = origin?.line;
  if (!line) return;
  let { call, mark } = origin;
  let isAwaitedElsewhere = false;
  while (call) {
    // An awaited value is worked out under the mark before that of its `await`.
    const isSameLine = mark === call.mark || mark === call.markBefore;
    if (call.isSuspended && isSameLine) return call.line.addWaitedFor(what, ms);
    isAwaitedElsewhere ||= call.isSuspended;
    mark = call.callerMark;
    call = call.caller;
  }
  if (isAwaitedElsewhere) doubtful = { line, what, ms };
  else addCallbackWait(line, what, ms);
}

/** A callback has entered an own function. One that only settles a promise does not. */
export function noteOwnCode(): void {
  if (doubtful === undefined) return;
  addCallbackWait(doubtful.line, doubtful.what, doubtful.ms);
  doubtful = undefined;
}

/** The callback has returned, or a promise's callback is starting. */
export function forgetWait(): void {
  doubtful = undefined;
}

function addCallbackWait(line: PathLine, what: string, ms: number): void {
  line.callbackWaitMs += ms;
  line.addWaitedFor(what, ms);
}
