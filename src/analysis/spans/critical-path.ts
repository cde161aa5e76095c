/** How much of the run's length each span accounts for. */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  NONE,
  type Profile,
  SPAN_TYPES,
  type SpanIndex,
  SpanTypeCode,
  type ThreadIndex,
  type TimeRange,
} from '../../profile/model';
import { firstIndex } from '../../profile/search';
import { hasTimeline, jointActivity, threadActivity } from '../cpu/activity';
import { findPath, type PathSegments } from './critical-walk';
import { shareOf, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { lengthOf, rangeOf, type Scope } from '../shared/scope';
import { askingLine, placeKey } from './facts';

export type { PathSegments };

export interface CriticalPath {
  segments: PathSegments;
  /**
   * By span: the time on the path that none of its children took. With `outsideMs` it adds up to
   * `totalMs`.
   */
  msBySpan: Float64Array;
  outsideMs: number;
  totalMs: number;
}

/** The spans of one name and place, taken together. */
export interface CriticalStep {
  name: string;
  /** The one with most time on the path. Left out for the time outside every span. */
  span?: SpanIndex;
  frame?: FrameIndex;
  /** The line of a query. Any other step is placed at the head of its function. */
  line?: number;
  count: number;
  ms: number;
  share: number;
  /** How much of `ms` its thread was on the CPU. */
  cpuMs?: number;
}

export const OUTSIDE_SPANS = '(outside any span)';

const pathsByThread = memoize(
  (_profile: Profile) => new Map<ThreadIndex | undefined, PathSegments>(),
);

/** The path of a range is that stretch of the whole run's path. */
export function criticalPath(profile: Profile, scope: Scope = {}): CriticalPath {
  const range = rangeOf(profile, scope);
  const whole = intern(pathsByThread(profile), scope.thread, () => findPath(profile, scope.thread));
  const segments = cutTo(whole, range);
  const msBySpan = new Float64Array(profile.spans.length);
  let outsideMs = 0;
  for (let row = 0; row < segments.length; row++) {
    const ms = segments.end[row] - segments.start[row];
    if (segments.span[row] === NONE) outsideMs += ms;
    else msBySpan[segments.span[row]] += ms;
  }
  return { segments, msBySpan, outsideMs, totalMs: lengthOf(range) };
}

/** Sums the path by name and place, with the largest step first. */
export function criticalSteps(profile: Profile, scope: Scope = {}): CriticalStep[] {
  const { spans } = profile;
  const { segments, msBySpan, totalMs } = criticalPath(profile, scope);
  const cpuByThread = profile.threads.map((_, thread) =>
    hasTimeline(profile, thread) ? threadActivity(profile)[thread].busy : undefined,
  );
  // Time outside every span belongs to no one thread, unless the scope names one.
  const joinsThreads = scope.thread === undefined && cpuByThread.some(Boolean);
  const cpuOutside = joinsThreads ? jointActivity(profile).busy : cpuByThread[scope.thread ?? 0];

  const steps = new Map<number | string, CriticalStep>();
  const seen = new Uint8Array(spans.length);
  for (let row = 0; row < segments.length; row++) {
    const span = segments.span[row];
    const step = intern(steps, stepKey(profile, span), () => emptyStep(profile, span));
    const range = { startMs: segments.start[row], endMs: segments.end[row] };
    const onCpu = span === NONE ? cpuOutside : cpuByThread[spans.thread[span]];
    step.ms += lengthOf(range);
    if (onCpu) step.cpuMs = (step.cpuMs ?? 0) + onCpu.msWithin(range);
    if (span === NONE || seen[span]) continue;
    seen[span] = 1;
    step.count++;
    if (msBySpan[span] > msBySpan[step.span ?? span]) step.span = span;
  }
  for (const step of steps.values()) step.share = shareOf(step.ms, totalMs);
  return [...steps.values()].sort((a, b) => b.ms - a.ms);
}

/** Spans of one name, place and type have the same key. */
function stepKey(profile: Profile, span: SpanIndex): number | string {
  if (span === NONE) return NONE;
  const place = placeKey(profile, namesake(profile, span));
  const line = askingLine(profile.spans, span);
  if (line !== undefined) return `${place}:${line}`;
  return place * SPAN_TYPES.length + profile.spans.type[span];
}

/** The streaming part of a model call goes by the call's name. */
function namesake({ spans: { type, parent } }: Profile, span: SpanIndex): SpanIndex {
  return type[span] === SpanTypeCode.streaming && type[parent[span]] === SpanTypeCode['llm-call']
    ? parent[span]
    : span;
}

function emptyStep(profile: Profile, span: SpanIndex): CriticalStep {
  const nothing = { count: 0, ms: 0, share: 0 };
  if (span === NONE) return { name: OUTSIDE_SPANS, ...nothing };
  const frame = profile.spans.frame[span];
  const named = namesake(profile, span);
  const name = named === span ? spanName(profile, span) : `${spanName(profile, named)} (streaming)`;
  const line = askingLine(profile.spans, span);
  return withoutUnknown({
    name,
    span,
    frame: frame === NONE ? undefined : frame,
    line,
    ...nothing,
  });
}

function cutTo(path: PathSegments, { startMs, endMs }: TimeRange): PathSegments {
  const from = firstIndex(path.length, (row) => path.end[row] > startMs);
  const to = endMs > startMs ? firstIndex(path.length, (row) => path.start[row] >= endMs) : from;
  const cut = {
    length: to - from,
    span: path.span.slice(from, to),
    start: path.start.slice(from, to),
    end: path.end.slice(from, to),
  };
  if (cut.length > 0) {
    cut.start[0] = startMs;
    cut.end[cut.length - 1] = endMs;
  }
  return cut;
}
