/**
 * Gives each finished wait to a line. Either a call was suspended for it, and the wait only says
 * what that line waited for, or nobody was, and it is time of the line that started it.
 */
import type { CodeSite } from '../../protocol/code-site';
import type { Origin } from '../tracing/origin';
import { rationing } from '../tracing/rationing';
import type { AnyCall } from './any-call';
import { Call } from './call';

/** A wait that ends in a callback only if that callback turns out to be own code. */
let doubtful: { origin: Origin; what: string; ms: number } | undefined;

/** `what` is a word for the reader, such as "timer". The wait's callback is about to run. */
export function noteWait(
  origin: Origin | undefined,
  what: string,
  seenMs: number,
  starter: CodeSite | undefined,
): void {
  doubtful = undefined;
  if (!origin?.call) return;
  const ms = seenMs * rationing.requestWeightOf(origin.span) * untimedWeightOf(origin.call);
  let call: AnyCall | undefined = origin.call;
  let { mark } = origin;
  let isAwaitedElsewhere = false;
  while (call) {
    // An awaited value is worked out under the mark before that of its `await`.
    const isSameLine = mark === call.mark || mark === call.markBefore;
    if (call.isSuspended && isSameLine) return call.line.addWaitedFor(what, ms);
    isAwaitedElsewhere ||= call.isSuspended;
    mark = call.callerMark;
    call = call.caller;
  }
  // A package's own timer, as for a pool's idle connections, keeps nobody waiting.
  const isPackagesTimer = what === 'timer' && starter?.url.includes('node_modules') === true;
  if (isAwaitedElsewhere || isPackagesTimer) doubtful = { origin, what, ms };
  else addCallbackWait(origin, what, ms);
}

/** A callback has entered an own function. One that only settles a promise does not. */
export function noteOwnCode(): void {
  if (doubtful === undefined) return;
  addCallbackWait(doubtful.origin, doubtful.what, doubtful.ms);
  doubtful = undefined;
}

/** The callback has returned, or a promise's callback is starting. */
export function forgetWait(): void {
  doubtful = undefined;
}

/** The waits of a hot function's untimed calls go to its caller's line, or else nowhere. */
function untimedWeightOf(call: AnyCall): number {
  return call instanceof Call && call.caller === undefined ? call.weight : 1;
}

function addCallbackWait({ call, mark, line }: Origin, what: string, ms: number): void {
  if (!line) return;
  if (rationing.isOn) call?.probe.lines.markAsEstimated(mark);
  line.callbackWaitMs += ms;
  line.addWaitedFor(what, ms);
}
