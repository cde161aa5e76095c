/**
 * Finds the requests that a stall held up. A request that was already open shows it by going on as
 * soon as the thread is free. One that arrived meanwhile waited in the kernel, where nothing sees
 * it, and shows it by starting as soon as the thread is free.
 */
import type { LineStall } from '../../profile/line-times';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
  type ThreadIndex,
} from '../../profile/model';
import { firstIndex } from '../../profile/search';
import { idleMs, threadActivity } from '../cpu/activity';
import { memoize } from '../shared/memo';
import { enclosingRequests } from '../spans/facts';

export interface HeldRequests {
  /** Nothing but the stall explains when these went on or started. */
  sure: SpanIndex[];
  /**
   * These each started right after a response. They had either queued, or come from a client that
   * sends its next request as soon as it has its answer.
   */
  followers: SpanIndex[];
  /** The time from the response before each follower to its start. */
  pausesMs: number[];
  /** Requests were following each other that closely before the stall too. */
  wasBrisk: boolean;
}

/** What goes on later than this after a stall is no longer put down to it. */
const AFTERMATH_MS = 100;
/**
 * Node takes up to this long to accept and parse a request that is waiting, while its code is cold.
 */
const MAX_PAUSE_MS = 3;
/** Bounds the work for one stall on a busy server. */
const MAX_SPANS_EXAMINED = 500;

/** The spans of one thread that bear on its requests. */
interface Traffic {
  byStart: SpanIndex[];
  byEnd: SpanIndex[];
  /** The requests and all spans beneath them, in order of end. */
  stepsByEnd: SpanIndex[];
  /** When the thread itself sent requests, in order. */
  sentAt: number[];
  /** Two requests were open at once, so there is more than one client. */
  overlaps: boolean;
}

const serving = memoize((profile: Profile) => {
  const { spans } = profile;
  const requestOf = enclosingRequests(profile);
  const traffic = new Map<ThreadIndex, Traffic>();
  const calledInRequests = new Map<FrameIndex, boolean>();
  for (let span = 0; span < spans.length; span++) {
    const request = requestOf[span];
    const ofThread = intern(traffic, spans.thread[span], noTraffic);
    if (request === span) ofThread.byStart.push(span);
    if (request !== NONE && !spans.unfinished[span]) ofThread.stepsByEnd.push(span);
    if (spans.origin[span] === SpanOriginCode['http-client'])
      ofThread.sentAt.push(spans.start[span]);
    if (spans.origin[span] !== SpanOriginCode.function) continue;
    const frame = spans.frame[span];
    calledInRequests.set(frame, request !== NONE || calledInRequests.get(frame) === true);
  }
  for (const ofThread of traffic.values()) {
    const { byStart, stepsByEnd, sentAt } = ofThread;
    byStart.sort((a, b) => spans.start[a] - spans.start[b]);
    stepsByEnd.sort((a, b) => spans.end[a] - spans.end[b]);
    sentAt.sort((a, b) => a - b);
    ofThread.byEnd = stepsByEnd.filter((span) => requestOf[span] === span);
    ofThread.overlaps = byStart.some(
      (span, at) => at > 0 && spans.start[span] < spans.end[byStart[at - 1]],
    );
  }
  return { requestOf, traffic, calledInRequests };
});

function noTraffic(): Traffic {
  return { byStart: [], byEnd: [], stepsByEnd: [], sentAt: [], overlaps: false };
}

export function servesSeveralAtOnce(profile: Profile, thread: ThreadIndex): boolean {
  return serving(profile).traffic.get(thread)?.overlaps ?? false;
}

export function requestsHeldBy(profile: Profile, stall: LineStall): HeldRequests {
  const traffic = serving(profile).traffic.get(stall.thread) ?? noTraffic();
  const held = queuedRequests(profile, traffic, stall);
  held.sure.push(...openRequests(profile, traffic, stall));
  return held;
}

function stayedBusy(
  profile: Profile,
  thread: ThreadIndex,
  startMs: number,
  endMs: number,
): boolean {
  // Sums of floats can leave a trace of idle time where there is none.
  return idleMs(threadActivity(profile)[thread], { startMs, endMs }) < 1e-3;
}

/** A request that stays open long after the stall, such as a long poll, lost nothing by it. */
function openRequests(profile: Profile, { stepsByEnd }: Traffic, stall: LineStall): SpanIndex[] {
  const { start, end } = profile.spans;
  const { requestOf, calledInRequests } = serving(profile);
  const first = firstIndex(stepsByEnd.length, (at) => end[stepsByEnd[at]] >= stall.endMs);
  const requests = new Set<SpanIndex>();
  for (const step of stepsByEnd.slice(first, first + MAX_SPANS_EXAMINED)) {
    if (end[step] > stall.endMs + AFTERMATH_MS) break;
    if (!stayedBusy(profile, stall.thread, stall.endMs, end[step])) break;
    if (start[step] <= stall.startMs) requests.add(requestOf[step]);
  }
  // The request that ran the line is no victim, and is the first to go on.
  const mayBeInRequest = calledInRequests.get(stall.frame) ?? true;
  return [...requests].slice(mayBeInRequest ? 1 : 0);
}

function queuedRequests(profile: Profile, traffic: Traffic, stall: LineStall): HeldRequests {
  const { start } = profile.spans;
  const { byStart } = traffic;
  const first = firstIndex(byStart.length, (at) => start[byStart[at]] >= stall.endMs);
  const held: HeldRequests = {
    sure: [],
    followers: [],
    pausesMs: [],
    wasBrisk: first > 0 && followsQuickRequest(profile, traffic, byStart[first - 1], stall),
  };
  let previousStartMs = stall.endMs;
  for (const request of byStart.slice(first, first + MAX_SPANS_EXAMINED)) {
    const startMs = start[request];
    if (startMs > stall.endMs + AFTERMATH_MS) break;
    if (!stayedBusy(profile, stall.thread, stall.endMs, startMs)) break;
    if (sentBetween(traffic, stall.endMs, startMs)) break;
    const response = lastAnswered(profile, traffic, startMs);
    const answeredMs = response === undefined ? -Infinity : profile.spans.end[response];
    const pauseMs = startMs - Math.max(answeredMs, previousStartMs);
    if (pauseMs > MAX_PAUSE_MS) break;
    if (answeredMs < stall.startMs) {
      held.sure.push(request);
    } else {
      held.followers.push(request);
      held.pausesMs.push(pauseMs);
    }
    previousStartMs = startMs;
  }
  return held;
}

function lastAnswered(
  { spans }: Profile,
  { byEnd }: Traffic,
  timeMs: number,
): SpanIndex | undefined {
  return byEnd[firstIndex(byEnd.length, (at) => spans.end[byEnd[at]] > timeMs) - 1];
}

/** A program that calls its own server after a stall has not been kept waiting by it. */
function sentBetween({ sentAt }: Traffic, startMs: number, endMs: number): boolean {
  const first = firstIndex(sentAt.length, (at) => sentAt[at] >= startMs);
  return first < sentAt.length && sentAt[first] <= endMs;
}

function followsQuickRequest(
  profile: Profile,
  traffic: Traffic,
  request: SpanIndex,
  stall: LineStall,
): boolean {
  const { start, end } = profile.spans;
  const before = lastAnswered(profile, traffic, start[request]);
  if (before === undefined || start[request] - end[before] > MAX_PAUSE_MS) return false;
  return end[before] - start[before] < (stall.endMs - stall.startMs) / 2;
}
