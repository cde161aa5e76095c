/** Calls and latencies, from a profile's Timings. */
import { frameLocation, spanName } from '../../profile/access';
import { intern } from '../../profile/builder';
import { Histogram, type HistogramData, percentile } from '../../profile/histogram';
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
  /** Only where the fit is clear, or `weak`: made from sorted durations because the file has no sizes. */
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
  const fit = growthOf(timing, meta.format);
  const growth =
    fit && (fit.clear || fit.weak)
      ? withoutUnknown({
          best: fit.best,
          runnerUp: fit.runnerUp,
          r2: fit.r2,
          weak: fit.weak || undefined,
        })
      : undefined;
  const estimated = (timedCalls > 0 && timedCalls < calls) || undefined;
  return withoutUnknown({ calls, errors, totalMs, p50Ms, p95Ms, p99Ms, maxMs, estimated, growth });
}

const isFunction = ({ kind }: Timing): boolean => kind === 'function' || kind === 'tracked';

/** Routes, requests, named spans and reported names, most time first. Functions are in `functionRows`. */
export function timingRows(profile: Profile, scope: Scope = {}): TimingRow[] {
  return timingsIn(
    profile,
    scope,
    profile.timings.filter((timing) => !isFunction(timing)),
  )
    .map((timing): TimingRow => {
      const { kind, name, frame } = timing;
      return withoutUnknown({
        kind,
        name,
        ...frameLocation(profile, frame ?? NONE),
        ...callFigures(profile, timing),
        frame,
        timing,
      });
    })
    .sort((a, b) => (b.totalMs ?? 0) - (a.totalMs ?? 0));
}

/** The Timings of probed and tracked functions. */
export function functionTimings(profile: Profile, scope: Scope): Timing[] {
  return timingsIn(profile, scope, profile.timings.filter(isFunction));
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
  return origin[span] === SpanOriginCode['http-client'] && type[span] !== SpanTypeCode.streaming
    ? 'request'
    : 'span';
}

/** The spans of each Timing that has one for every call. */
const spansByTiming = memoize((profile: Profile): Map<Timing, SpanIndex[]> => {
  const { spans, timings } = profile;
  const { frameOf } = functionCalls(profile);
  const byKey = new Map<FrameIndex | string | undefined, SpanIndex[]>();
  for (let span = 0; span < spans.length; span++) {
    intern(
      byKey,
      frameOf[span] === NONE
        ? `${namedKindOf(spans, span)} ${spanName(profile, span)}`
        : frameOf[span],
      () => [],
    ).push(span);
  }
  const callsOf = ({ kind, name, frame }: Timing): SpanIndex[] =>
    byKey.get(kind === 'function' ? frame : `${kind} ${name}`) ?? [];
  return new Map(
    timings
      .filter((timing) => callsOf(timing).length >= timing.calls)
      .map((timing) => [timing, callsOf(timing)]),
  );
});

/** Timings cover the whole run. For a part of it they are made again from spans, and left out where some calls have none. */
function timingsIn(profile: Profile, scope: Scope, timings: Timing[]): Timing[] {
  if (isWholeRun(profile, scope)) return timings;
  const { spans } = profile;
  const { isOutermost } = functionCalls(profile);
  return timings.flatMap((timing): Timing[] => {
    const calls =
      spansByTiming(profile)
        .get(timing)
        ?.filter((span) => spanInScope(spans, span, scope)) ?? [];
    if (calls.length === 0) return [];
    const { kind, name, frame } = timing;
    const histogram = new Histogram();
    let [errors, totalMs] = [0, 0];
    for (const span of calls) {
      if (spans.error[span] !== NONE) errors++;
      if (spans.unfinished[span]) continue;
      histogram.record(durationOf(spans, span));
      if (kind !== 'function' || isOutermost[span]) totalMs += durationOf(spans, span);
    }
    const times = histogram.count > 0 && { totalMs, histogram: histogram.toData() };
    return [
      withoutUnknown({
        kind,
        name,
        frame,
        calls: calls.length,
        errors,
        timedCalls: histogram.count,
        ...times,
      }),
    ];
  });
}
