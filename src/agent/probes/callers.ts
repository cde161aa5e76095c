/** Ties a call that is starting to those that led to it. */
import { context } from '../tracing/context';
import { type AnyCall, EXACT } from './any-call';
import { Call } from './call';

/**
 * A call remembers this many callers at most, so that an endless chain cannot keep its past alive.
 */
const MAX_CALLERS = 32;

export function linkToCaller(call: AnyCall): void {
  const running = context.call;
  if (running === undefined || running.callerCount >= MAX_CALLERS) return;
  call.caller = running;
  call.callerMark = running.mark;
  call.callerCount = running.callerCount + 1;
}

/** Links a call to the line that called it, or that is still waiting for the library that did. */
export function placeOnPath(call: Call): void {
  const running = context.call;
  let caller = running ?? context.inherited?.call;
  let mark = running ? running.mark : (context.inherited?.mark ?? 0);
  linkToCaller(call);
  while (caller?.ended) {
    mark = caller.callerMark;
    caller = caller.caller;
  }
  if (!caller) return;

  // In hot code the mark may be out of date, or untimed calls may lie between. Such a call only
  // adds to a way that is already known.
  const line = caller.path.line(mark);
  const knowsMark = caller.seenTick === EXACT || (caller instanceof Call && caller.shown);
  const isCertain = call.weight === 1 && knowsMark;
  const { id, rootPath } = call.probe;
  call.edge = isCertain
    ? line.edgeTo(rootPath)
    : (line.knownEdgeTo(id) ?? caller.path.anyEdgeTo(id));
  if (!call.edge) return;
  call.isDetached = running === undefined || running.isSuspended;
  call.path = call.edge.to;
  call.place = call.edge.from.place;
}

export function enclosingCall(call: Call): Call | undefined {
  for (let above = call.parent; above !== undefined; above = above.parent) {
    if (above.probeId === call.probeId && !above.ended) return above as Call;
  }
  return undefined;
}
