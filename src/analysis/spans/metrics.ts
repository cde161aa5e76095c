import {
  NONE,
  type Profile,
  SPAN_TYPES,
  type SpanType,
  SpanTypeCode,
  type ThinnedSpans,
} from '../../profile/model';
import { Intervals } from '../shared/intervals';
import { shareOf, withoutUnknown } from '../shared/known';
import { llmCalls, sumCalls } from '../models/calls';
import { overhead } from './gaps';
import { isWholeRun, lengthOf, rangeOf, type Scope, spanInScope } from '../shared/scope';
import {
  amountOf,
  enclosingModelCalls,
  modelCallMarks,
  sharedAttributes,
  type SpanSource,
} from './facts';

/** A duration is the time with at least one span of its type open, so nested and overlapping spans count once. */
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
  overheadMs?: number;
  thinned?: ThinnedSpans;
}

/** Here overhead includes the gaps in chains, and the total is the run's length. */
export function timingMetrics(profile: Profile, scope: Scope = {}): KnownMetrics {
  return spanMetrics(profile, scope, {
    totalDurationMs: profile.meta.sampleUnit === 'ms' ? lengthOf(rangeOf(profile, scope)) : 0,
    overheadMs: overhead(profile, scope)?.ms,
    thinned: isWholeRun(profile, scope) ? profile.meta.thinned : undefined,
  });
}

export function spanMetrics(
  source: SpanSource,
  scope: Scope,
  { totalDurationMs, overheadMs, thinned }: MetricsBasis,
): KnownMetrics {
  const { spans } = source;
  const openByType: (Intervals | undefined)[] = [];
  let toolExecutionCount = thinned?.toolCalls ?? 0;
  for (let span = 0; span < spans.length; span++) {
    if (!spanInScope(spans, span, scope)) continue;
    const [type, parent] = [spans.type[span], spans.parent[span]];
    (openByType[type] ??= new Intervals()).add(spans.start[span], spans.end[span]);
    // A tool span directly inside one from another source is the same execution, seen twice.
    const seenTwice =
      parent !== NONE && spans.type[parent] === type && spans.origin[parent] !== spans.origin[span];
    if (type === SpanTypeCode['tool-execution'] && !seenTwice) toolExecutionCount++;
  }
  const msByType = new Map<SpanType, number>();
  openByType.forEach(
    (open, type) =>
      open &&
      msByType.set(SPAN_TYPES[type], scope.range ? open.msWithin(scope.range) : open.totalMs()),
  );
  if (overheadMs !== undefined) msByType.set('overhead', overheadMs);
  // Dropped spans left only the sum of their lengths, so here an overlap does count, up to the run's length.
  for (const [type, ms] of [
    ['llm-call', thinned?.llmMs],
    ['tool-execution', thinned?.toolMs],
  ] as const) {
    if (ms) msByType.set(type, Math.min(totalDurationMs, (msByType.get(type) ?? 0) + ms));
  }

  const calls = llmCalls(source, scope);
  const sum = sumCalls(calls);
  const llmCallCount = calls.length + (thinned?.llmCalls ?? 0);
  const tokens = (kept?: number, dropped?: number): number | undefined =>
    dropped || llmCallCount === 0 ? (kept ?? 0) + (dropped ?? 0) : kept;
  const streams = [...calls, ...looseStreams(source, scope)].sort((a, b) => a.startMs - b.startMs);
  const rates = streams.flatMap(({ tps }) => (tps ? [tps] : []));
  return withoutUnknown({
    totalDurationMs,
    totalLlmCallDurationMs: msByType.get('llm-call') ?? 0,
    totalToolExecutionDurationMs: msByType.get('tool-execution') ?? 0,
    totalOverheadDurationMs: msByType.get('overhead') ?? 0,
    firstTtftMs: streams.find(({ ttftMs }) => ttftMs !== undefined)?.ttftMs,
    averageTps:
      rates.length > 0 ? rates.reduce((total, rate) => total + rate) / rates.length : undefined,
    totalInputTokens: tokens(sum.inputTokens, thinned?.inputTokens),
    totalOutputTokens: tokens(sum.outputTokens, thinned?.outputTokens),
    llmCallCount,
    toolExecutionCount,
    percentageByType: Object.fromEntries(
      [...msByType].map(([type, ms]) => [type, Math.round(100 * shareOf(ms, totalDurationMs))]),
    ),
  });
}

/** A span library lets a stream stand alone, or follow another in one call. No call's row speaks for those. */
function looseStreams(
  source: SpanSource,
  scope: Scope,
): { startMs: number; ttftMs?: number; tps?: number }[] {
  const { spans } = source;
  if (!spans.type.includes(SpanTypeCode.streaming)) return [];
  const [enclosing, isCall] = [enclosingModelCalls(source), modelCallMarks(source)];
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
