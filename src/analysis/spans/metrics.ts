import {
  NONE,
  type Profile,
  SPAN_TYPES,
  type SpanTable,
  type SpanType,
  SpanTypeCode,
  type ThinnedSpans,
} from '../../profile/model';
import { Intervals } from '../shared/intervals';
import { shareOf, withoutUnknown } from '../shared/known';
import { llmCalls, sumCalls } from '../models/calls';
import { gapTime } from './gaps';
import { isWholeRun, lengthOf, rangeOf, type Scope, spanInScope } from '../shared/scope';
import {
  amountOf,
  enclosingModelCalls,
  modelCallMarks,
  sharedAttributes,
  type SpanSource,
} from './facts';

/**
 * A duration is the time with at least one span of its type open, so nested and overlapping spans
 * count once.
 */
export interface TimingMetrics {
  totalDurationMs: number;
  totalLlmCallDurationMs: number;
  totalToolExecutionDurationMs: number;
  totalOverheadDurationMs: number;
  /** Of the earliest call or stream that has one. */
  firstTtftMs: number;
  averageTps: number;
  totalInputTokens: number;
  totalOutputTokens: number;
  llmCallCount: number;
  toolExecutionCount: number;
  /** Whole percents of `totalDurationMs`. */
  percentageByType: Record<string, number>;
}

type MaybeUnknown = 'firstTtftMs' | 'averageTps' | 'totalInputTokens' | 'totalOutputTokens';
/** TimingMetrics without the figures that no call gave. */
export type KnownMetrics = Omit<TimingMetrics, MaybeUnknown> &
  Partial<Pick<TimingMetrics, MaybeUnknown>>;

export interface MetricsBasis {
  totalDurationMs: number;
  /** Takes the place of the time in spans of type `overhead`. */
  gapMs?: number;
  thinned?: ThinnedSpans;
}

/**
 * For a profile, `totalOverheadDurationMs` includes the gaps in chains, and the total is the run's
 * length.
 */
export function timingMetrics(profile: Profile, scope: Scope = {}): KnownMetrics {
  return spanMetrics(profile, scope, {
    totalDurationMs: profile.meta.sampleUnit === 'ms' ? lengthOf(rangeOf(profile, scope)) : 0,
    gapMs: gapTime(profile, scope)?.ms,
    thinned: isWholeRun(profile, scope) ? profile.meta.thinned : undefined,
  });
}

export function spanMetrics(source: SpanSource, scope: Scope, basis: MetricsBasis): KnownMetrics {
  const { totalDurationMs, thinned } = basis;
  const msByType = timeByType(source.spans, scope, basis);
  const percentageByType: Record<string, number> = {};
  for (const [type, ms] of msByType) {
    percentageByType[type] = Math.round(100 * shareOf(ms, totalDurationMs));
  }

  const calls = llmCalls(source, scope);
  const sum = sumCalls(calls);
  const llmCallCount = calls.length + (thinned?.llmCalls ?? 0);
  // No calls means no tokens, but calls that gave no count leave the total unknown.
  const tokens = (kept?: number, dropped?: number): number | undefined =>
    dropped || llmCallCount === 0 ? (kept ?? 0) + (dropped ?? 0) : kept;

  const streams = [...calls, ...looseStreams(source, scope)].sort((a, b) => a.startMs - b.startMs);
  const rates = streams.flatMap(({ tps }) => (tps ? [tps] : []));
  const rateSum = rates.reduce((total, rate) => total + rate, 0);
  return withoutUnknown({
    totalDurationMs,
    totalLlmCallDurationMs: msByType.get('llm-call') ?? 0,
    totalToolExecutionDurationMs: msByType.get('tool-execution') ?? 0,
    totalOverheadDurationMs: msByType.get('overhead') ?? 0,
    firstTtftMs: streams.find(({ ttftMs }) => ttftMs !== undefined)?.ttftMs,
    averageTps: rates.length > 0 ? rateSum / rates.length : undefined,
    totalInputTokens: tokens(sum.inputTokens, thinned?.inputTokens),
    totalOutputTokens: tokens(sum.outputTokens, thinned?.outputTokens),
    llmCallCount,
    toolExecutionCount: countToolExecutions(source.spans, scope) + (thinned?.toolCalls ?? 0),
    percentageByType,
  });
}

function timeByType(spans: SpanTable, scope: Scope, basis: MetricsBasis): Map<SpanType, number> {
  const { totalDurationMs, gapMs, thinned } = basis;
  const openByType: (Intervals | undefined)[] = [];
  for (let span = 0; span < spans.length; span++) {
    if (!spanInScope(spans, span, scope)) continue;
    const type = spans.type[span];
    openByType[type] ??= new Intervals();
    openByType[type].add(spans.start[span], spans.end[span]);
  }
  const msByType = new Map<SpanType, number>();
  for (const [type, open] of openByType.entries()) {
    if (!open) continue;
    const ms = scope.range ? open.msWithin(scope.range) : open.totalMs();
    msByType.set(SPAN_TYPES[type], ms);
  }
  if (gapMs !== undefined) msByType.set('overhead', gapMs);

  // Dropped spans left only the sum of their lengths, so here an overlap does count, up to the
  // run's length.
  const addDropped = (type: SpanType, droppedMs: number | undefined): void => {
    if (!droppedMs) return;
    const keptMs = msByType.get(type) ?? 0;
    msByType.set(type, Math.min(totalDurationMs, keptMs + droppedMs));
  };
  addDropped('llm-call', thinned?.llmMs);
  addDropped('tool-execution', thinned?.toolMs);
  return msByType;
}

function countToolExecutions(spans: SpanTable, scope: Scope): number {
  const { type, parent, origin } = spans;
  let count = 0;
  for (let span = 0; span < spans.length; span++) {
    if (type[span] !== SpanTypeCode['tool-execution'] || !spanInScope(spans, span, scope)) continue;
    // A tool span directly inside one from another source is the same execution, seen twice.
    const above = parent[span];
    const seenTwice =
      above !== NONE && type[above] === type[span] && origin[above] !== origin[span];
    if (!seenTwice) count++;
  }
  return count;
}

/**
 * A span library lets a stream stand alone, or follow another in one call. No call's row speaks for
 * those.
 */
function looseStreams(
  source: SpanSource,
  scope: Scope,
): { startMs: number; ttftMs?: number; tps?: number }[] {
  const { spans } = source;
  if (!spans.type.includes(SpanTypeCode.streaming)) return [];
  const enclosing = enclosingModelCalls(source);
  const isCall = modelCallMarks(source);
  const spokenFor = new Uint8Array(spans.length);
  const streams = [];
  for (let span = 0; span < spans.length; span++) {
    if (spans.type[span] !== SpanTypeCode.streaming) continue;
    const call = enclosing[span];
    if (call !== NONE && !(isCall[call] && spokenFor[call])) {
      spokenFor[call] = 1;
    } else if (spanInScope(spans, span, scope)) {
      const { ttftMs, tps } = sharedAttributes(source, span);
      streams.push({ startMs: spans.start[span], ttftMs: amountOf(ttftMs), tps: amountOf(tps) });
    }
  }
  return streams;
}
