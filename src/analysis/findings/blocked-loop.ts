/** Finds the lines that kept a server's event loop from its other requests. */
import { frameName } from '../../profile/access';
import type { LineStall } from '../../profile/line-times';
import { intern } from '../../profile/maps';
import type { Profile, SpanIndex } from '../../profile/model';
import { hasTimeline } from '../cpu/activity';
import { lineKey } from '../lines/rows';
import { overlapMs } from '../shared/intervals';
import { medianOf } from '../shared/known';
import { rangeOf, type Scope } from '../shared/scope';
import { formatCount, formatMs } from '../text/format';
import { evidenceOf, type Finding, quoted } from './finding';
import { type HeldRequests, requestsHeldBy, servesSeveralAtOnce } from './held-requests';

/** Cold code and a busy machine make stalls of ordinary lines, but they seldom last this long. */
const MIN_COMPUTING_MS = 40;
const MIN_BLOCKED_MS = 10;
const MIN_TOTAL_MS = 50;
/**
 * A client needs longer than this to read a response and send its next request, all but now and
 * then.
 */
const QUEUED_PAUSE_MS = 0.7;
/** This many requests in a row after one stall show that they had queued. */
const LEAST_ROW = 3;
const LEAST_QUICK_STALLS = 2;

interface HeldStall extends HeldRequests {
  stall: LineStall;
}

/** Gives one finding for each line, however often it stalled. */
export function blockedLoops(profile: Profile, scope: Scope): Finding[] {
  const range = rangeOf(profile, scope);
  const byLine = new Map<string, HeldStall[]>();
  for (const stall of profile.lineStalls ?? []) {
    const { thread, startMs, endMs, blockedMs } = stall;
    if (scope.thread !== undefined && scope.thread !== thread) continue;
    if (overlapMs(startMs, endMs, range) === 0 || !hasTimeline(profile, thread)) continue;
    if (endMs - startMs < MIN_COMPUTING_MS && blockedMs < MIN_BLOCKED_MS) continue;
    intern(byLine, lineKey(stall), () => []).push({ stall, ...requestsHeldBy(profile, stall) });
  }
  return [...byLine.values()].flatMap((stalls) => describe(profile, scope, stalls) ?? []);
}

/**
 * Whether the requests that followed a line's stalls were waiting, and not sent one after another.
 */
function followersHadQueued(profile: Profile, stalls: HeldStall[]): boolean {
  if (stalls.some(({ stall }) => servesSeveralAtOnce(profile, stall.thread))) return true;
  const hasRow = ({ pausesMs, wasBrisk }: HeldStall): boolean =>
    !wasBrisk && pausesMs.length >= LEAST_ROW && medianOf(pausesMs)! <= QUEUED_PAUSE_MS;
  if (stalls.some(hasRow)) return true;
  const quick = stalls.filter(({ pausesMs }) => pausesMs[0] <= QUEUED_PAUSE_MS);
  return quick.length >= LEAST_QUICK_STALLS && quick.length > stalls.length / 2;
}

function describe(profile: Profile, scope: Scope, stalls: HeldStall[]): Finding | undefined {
  const range = rangeOf(profile, scope);
  const countsFollowers = followersHadQueued(profile, stalls);
  const requests = new Set<SpanIndex>();
  let count = 0;
  let ms = 0;
  let longestMs = 0;
  let blockedMs = 0;
  for (const { stall, sure, followers } of stalls) {
    const held = countsFollowers ? [...sure, ...followers] : sure;
    if (held.length === 0) continue;
    for (const request of held) requests.add(request);
    count++;
    ms += overlapMs(stall.startMs, stall.endMs, range);
    longestMs = Math.max(longestMs, stall.endMs - stall.startMs);
    blockedMs += stall.blockedMs;
  }
  if (ms < MIN_TOTAL_MS) return undefined;

  const { frame, line } = stalls[0].stall;
  const wasBlocked = blockedMs >= ms / 2;
  const doing = wasBlocked ? 'was blocked in a synchronous call' : 'computed without a break';
  const howLong =
    count === 1
      ? `for ${formatMs(longestMs)}`
      : `${formatCount(count, 'time')}, for up to ${formatMs(longestMs)}`;
  return {
    kind: 'blocked-loop',
    title: `Line ${line} of ${quoted(frameName(profile, frame))} held up other requests for ${formatMs(ms)}`,
    evidence: `It ${doing} ${howLong}, while about ${formatCount(requests.size, 'other request')} waited.`,
    advice: wasBlocked
      ? 'Use the asynchronous form of the call and await it, or move it to a worker.'
      : 'Make this work smaller, do it in pieces that yield to the event loop, or move it to a worker.',
    ms,
    ...evidenceOf([...requests], frame),
    line,
  };
}
