/** Calls and latencies, from a profile's Timings. */
import { frameLocation } from '../profile/access';
import { Histogram, type HistogramData, percentile } from '../profile/histogram';
import { type FrameIndex, NONE, type Profile, SpanOriginCode, type Timing, type TimingKind } from '../profile/model';
import { outermost } from './forest';
import { type GrowthClass, growthOf } from './growth';
import { withoutUnknown } from './known';
import { memoize } from './memo';
import { isWholeRun, type Scope, spanInScope } from './scope';
import { durationOf } from './span-facts';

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
  const [p50Ms, p95Ms, p99Ms, maxMs] = [0.5, 0.95, 0.99, 1].map((fraction) => histogram && percentile(histogram, fraction));
  const fit = growthOf(timing, meta.format);
  const growth = fit && (fit.clear || fit.weak)
    ? withoutUnknown({ best: fit.best, runnerUp: fit.runnerUp, r2: fit.r2, weak: fit.weak || undefined })
    : undefined;
  const estimated = (timedCalls > 0 && timedCalls < calls) || undefined;
  return withoutUnknown({ calls, errors, totalMs, p50Ms, p95Ms, p99Ms, maxMs, estimated, growth });
}

/** Routes, requests, named spans and reported names over the whole run, most time first. Functions are in `functionRows`. */
export function timingRows(profile: Profile): TimingRow[] {
  return profile.timings
    .filter(({ kind }) => kind !== 'function' && kind !== 'tracked')
    .map((timing): TimingRow => {
      const { kind, name, frame } = timing;
      return withoutUnknown({ kind, name, ...frameLocation(profile, frame ?? NONE), ...callFigures(profile, timing), frame, timing });
    })
    .sort((a, b) => (b.totalMs ?? 0) - (a.totalMs ?? 0));
}

/** The function that each span is a call of, and which of those calls are outermost. */
export const functionCalls = memoize(({ spans, frames }: Profile) => {
  const frameOf = spans.frame.map((frame, span) => (spans.origin[span] === SpanOriginCode.function ? frame : NONE));
  const spanCounts = new Int32Array(frames.length);
  for (const frame of frameOf) if (frame !== NONE) spanCounts[frame]++;
  return { frameOf, spanCounts, isOutermost: outermost(spans, frameOf, frames.length) };
});

/**
 * The Timings of probed and tracked functions. They cover the whole run, so for a part of it they are
 * made again from spans, and only for the functions that have a span for every call.
 */
export function functionTimings(profile: Profile, scope: Scope): Timing[] {
  const whole = profile.timings.filter(({ kind }) => kind === 'function' || kind === 'tracked');
  if (isWholeRun(profile, scope)) return whole;
  const { spans } = profile;
  const { frameOf, spanCounts, isOutermost } = functionCalls(profile);
  const parts = new Map<FrameIndex, { name: string; calls: number; errors: number; totalMs: number; histogram: Histogram }>();
  for (const { kind, name, frame, calls } of whole) {
    if (kind !== 'function' || frame === undefined || spanCounts[frame] < calls) continue;
    parts.set(frame, { name, calls: 0, errors: 0, totalMs: 0, histogram: new Histogram() });
  }
  for (let span = 0; span < spans.length && parts.size > 0; span++) {
    const part = spanInScope(spans, span, scope) ? parts.get(frameOf[span]) : undefined;
    if (!part) continue;
    part.calls++;
    if (spans.error[span] !== NONE) part.errors++;
    if (spans.unfinished[span]) continue;
    part.histogram.record(durationOf(spans, span));
    if (isOutermost[span]) part.totalMs += durationOf(spans, span);
  }
  return [...parts].filter(([, part]) => part.calls > 0).map(([frame, { histogram, totalMs, ...part }]): Timing => ({
    kind: 'function', frame, ...part, timedCalls: histogram.count, ...(histogram.count > 0 && { totalMs, histogram: histogram.toData() }),
  }));
}
