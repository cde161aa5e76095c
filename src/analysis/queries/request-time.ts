/**
 * What each served request waited for and how much CPU it used, as far as spans and samples tell.
 */
import { intern } from '../../profile/maps';
import { NONE, type Profile, type SpanIndex, SpanOriginCode } from '../../profile/model';
import { hasTimeline, threadActivity } from '../cpu/activity';
import { Intervals } from '../shared/intervals';
import { memoize } from '../shared/memo';
import { enclosingRequests, wasFollowed } from '../spans/facts';

export interface RequestTime {
  /** Time in requests to other servers, while no query was open. */
  requestsMs: number;
  /** Undefined without samples. */
  cpuMs: number | undefined;
}

interface Waiting {
  onDatabase: Intervals;
  onAnything: Intervals;
}

/** A request starts or stops being free to use the CPU. */
interface Edge {
  timeMs: number;
  step: 1 | -1;
  time: RequestTime;
}

export const requestTimes = memoize((profile: Profile): Map<SpanIndex, RequestTime> => {
  const { spans } = profile;
  const times = new Map<SpanIndex, RequestTime>();
  const edgesByThread = new Map<number, Edge[]>();
  for (const [request, { onDatabase, onAnything }] of waitingOf(profile)) {
    const range = { startMs: spans.start[request], endMs: spans.end[request] };
    const requestsMs = onAnything.msWithin(range) - onDatabase.msWithin(range);
    const time = { requestsMs: Math.max(0, requestsMs), cpuMs: undefined };
    times.set(request, time);

    const edges = intern(edgesByThread, spans.thread[request], () => []);
    edges.push({ timeMs: range.startMs, step: 1, time });
    onAnything.forEach((start, end) => {
      edges.push({ timeMs: start, step: -1, time }, { timeMs: end, step: 1, time });
    }, range);
    edges.push({ timeMs: range.endMs, step: -1, time });
  }
  for (const [thread, edges] of edgesByThread)
    if (hasTimeline(profile, thread)) shareCpu(threadActivity(profile)[thread].busy, edges);
  return times;
});

function waitingOf(profile: Profile): Map<SpanIndex, Waiting> {
  const { spans } = profile;
  const requests = enclosingRequests(profile);
  const waiting = new Map<SpanIndex, Waiting>();
  for (let span = 0; span < spans.length; span++) {
    const request = requests[span];
    if (request === span && !spans.unfinished[span] && wasFollowed(profile, span))
      waiting.set(span, { onDatabase: new Intervals(), onAnything: new Intervals() });
    const origin = spans.origin[span];
    const isDatabase = origin === SpanOriginCode.database || origin === SpanOriginCode.pool;
    const isWait = isDatabase || origin === SpanOriginCode['http-client'];
    const waits = isWait && request !== NONE ? waiting.get(request) : undefined;
    waits?.onAnything.add(spans.start[span], spans.end[span]);
    if (isDatabase) waits?.onDatabase.add(spans.start[span], spans.end[span]);
  }
  return waiting;
}

/**
 * A sample does not say which request it was for. So the thread's busy time is shared equally
 * among the requests that were open at that moment and not waiting for a query or a request.
 */
function shareCpu(busy: Intervals, edges: Edge[]): void {
  let free = 0;
  let lastMs = 0;
  /** What a request that had been free since the start would have been given. */
  let shareMs = 0;
  for (const { timeMs, step, time } of edges.sort((a, b) => a.timeMs - b.timeMs)) {
    if (free > 0) shareMs += busy.msWithin({ startMs: lastMs, endMs: timeMs }) / free;
    time.cpuMs = (time.cpuMs ?? 0) - step * shareMs;
    free += step;
    lastMs = timeMs;
  }
}
