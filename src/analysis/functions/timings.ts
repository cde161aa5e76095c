/** Calls and latencies, from a profile's Timings. */
import { frameLocation, spanName } from '../../profile/access';
import { Histogram, type HistogramData, percentile } from '../../profile/histogram';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
  type SpanTable,
  SpanTypeCode,
  type Timing,
  type TimingKind,
} from '../../profile/model';
import { outermost } from '../shared/forest';
import { type GrowthClass, growthOf } from '../growth/index';
import { isNotableCounting } from '../lines/counting';
import { withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { isWholeRun, type Scope, spanInScope } from '../shared/scope';
import { durationOf } from '../spans/facts';

export interface CallFigures {
  calls?: number;
  errors?: number;
  /** The sum over outermost calls. Calls that run at the same time each count in full. */
  totalMs?: number;
  p50Ms?: number;
  p95Ms?: number;
  p99Ms?: number;
  maxMs?: number;
  /** Only some calls were timed. The count is still exact. */
  estimated?: true;
  /** An estimate of the part of `totalMs` that went on our own counting, if it is over a tenth. */
  countingMs?: number;
  /**
   * Only where the fit is clear, or `weak`: made from sorted durations because the file has no
   * sizes.
   */
  growth?: { best: GrowthClass; runnerUp: GrowthClass; r2: number; weak?: true };
}

export interface TimingRow extends CallFigures {
  kind: TimingKind;
  name: string;
  file?: string;
  line?: number;
  column?: number;
  frame?: FrameIndex;
  timing: Timing;
}

export function callFigures({ meta }: Profile, timing: Timing): CallFigures {
  const { calls, errors, totalMs, timedCalls } = timing;
  const histogram: HistogramData | undefined = timedCalls > 0 ? timing.histogram : undefined;
  const [p50Ms, p95Ms, p99Ms, maxMs] = [0.5, 0.95, 0.99, 1].map(
    (fraction) => histogram && percentile(histogram, fraction),
  );
  const growth = growthFigure(timing, meta.format);
  const estimated = (timedCalls > 0 && timedCalls < calls) || undefined;
  const countingMs = isNotableCounting(timing.countingMs, totalMs) ? timing.countingMs : undefined;
  return withoutUnknown({
    calls,
    errors,
    totalMs,
    p50Ms,
    p95Ms,
    p99Ms,
    maxMs,
    estimated,
    countingMs,
    growth,
  });
}

function growthFigure(timing: Timing, format: string): CallFigures['growth'] {
  const fit = growthOf(timing, format);
  if (!fit || (!fit.clear && !fit.weak)) return undefined;
  const { best, runnerUp, r2, weak } = fit;
  return withoutUnknown({ best, runnerUp, r2, weak: weak || undefined });
}

export function isFunctionTiming({ kind }: Timing): boolean {
  return kind === 'function' || kind === 'tracked';
}

/**
 * Lists routes, requests, named spans and reported names, with the most time first. Functions are
 * in `functionRows`.
 */
export function timingRows(profile: Profile, scope: Scope = {}): TimingRow[] {
  const named = profile.timings.filter((timing) => !isFunctionTiming(timing));
  const rows = timingsIn(profile, scope, named).map((timing) => timingRow(profile, timing));
  return rows.sort((a, b) => (b.totalMs ?? 0) - (a.totalMs ?? 0));
}

function timingRow(profile: Profile, timing: Timing): TimingRow {
  const { kind, name, frame } = timing;
  return withoutUnknown({
    kind,
    name,
    ...frameLocation(profile, frame ?? NONE),
    ...callFigures(profile, timing),
    frame,
    timing,
  });
}

/** The Timings of probed and tracked functions. */
export function functionTimings(profile: Profile, scope: Scope): Timing[] {
  return timingsIn(profile, scope, profile.timings.filter(isFunctionTiming));
}

/** The function that each span is a call of, and which of those calls are outermost. */
export const functionCalls = memoize(({ spans, frames }: Profile) => {
  const frameOf = spans.frame.map((frame, span) =>
    spans.origin[span] === SpanOriginCode.function ? frame : NONE,
  );
  const spanCounts = new Int32Array(frames.length);
  for (const frame of frameOf) if (frame !== NONE) spanCounts[frame]++;
  return { frameOf, spanCounts, isOutermost: outermost(spans, frameOf, frames.length) };
});

function namedKindOf({ origin, type }: SpanTable, span: SpanIndex): TimingKind {
  if (origin[span] === SpanOriginCode['http-server']) return 'route';
  const isSent = origin[span] === SpanOriginCode['http-client'];
  if (isSent && type[span] !== SpanTypeCode.streaming) return 'request';
  return 'span';
}

/**
 * Finds the spans of each Timing. A Timing is left out unless every one of its calls has a span.
 */
const spansByTiming = memoize((profile: Profile): Map<Timing, SpanIndex[]> => {
  const { spans, timings } = profile;
  const { frameOf } = functionCalls(profile);
  const byKey = new Map<FrameIndex | string | undefined, SpanIndex[]>();
  for (let span = 0; span < spans.length; span++) {
    const frame = frameOf[span];
    const key = frame === NONE ? `${namedKindOf(spans, span)} ${spanName(profile, span)}` : frame;
    intern(byKey, key, () => []).push(span);
  }
  const complete = new Map<Timing, SpanIndex[]>();
  for (const timing of timings) {
    const key = timing.kind === 'function' ? timing.frame : `${timing.kind} ${timing.name}`;
    const calls = byKey.get(key) ?? [];
    if (calls.length >= timing.calls) complete.set(timing, calls);
  }
  return complete;
});

/**
 * Timings cover the whole run. For a part of the run they are made again from spans, and one is
 * left out if some of its calls have no span.
 */
function timingsIn(profile: Profile, scope: Scope, timings: Timing[]): Timing[] {
  if (isWholeRun(profile, scope)) return timings;
  const inScope: Timing[] = [];
  for (const timing of timings) {
    const allCalls = spansByTiming(profile).get(timing) ?? [];
    const calls = allCalls.filter((span) => spanInScope(profile.spans, span, scope));
    if (calls.length > 0) inScope.push(timingFromSpans(profile, timing, calls));
  }
  return inScope;
}

function timingFromSpans(
  profile: Profile,
  { kind, name, frame }: Timing,
  calls: SpanIndex[],
): Timing {
  const { spans } = profile;
  const { isOutermost } = functionCalls(profile);
  const histogram = new Histogram();
  let errors = 0;
  let totalMs = 0;
  for (const span of calls) {
    if (spans.error[span] !== NONE) errors++;
    if (spans.unfinished[span]) continue;
    const ms = durationOf(spans, span);
    histogram.record(ms);
    if (kind !== 'function' || isOutermost[span]) totalMs += ms;
  }
  const timedCalls = histogram.count;
  const times = timedCalls > 0 && { totalMs, histogram: histogram.toData() };
  return withoutUnknown({ kind, name, frame, calls: calls.length, errors, timedCalls, ...times });
}
