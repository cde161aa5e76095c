/** Calls to models: one row per attempt, and totals overall, by model and by function. */
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanError,
  type SpanIndex,
  SpanOriginCode,
  SpanTypeCode,
} from '../../profile/model';
import { nearest, nearestAbove, outermost } from '../shared/forest';
import { Intervals } from '../shared/intervals';
import { addKnown, medianOf, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { retriesOf } from './retries';
import { type Scope, spanInScope } from '../shared/scope';
import {
  amountOf,
  enclosingModelCalls,
  modelCallMarks,
  sharedAttributes,
  type SpanSource,
  textOf,
} from '../spans/facts';

const TOKEN_FIELDS = [
  'inputTokens',
  'cachedInputTokens',
  'outputTokens',
  'reasoningTokens',
] as const;
/** `inputTokens` includes the cached ones. */
export type Tokens = { [Field in (typeof TOKEN_FIELDS)[number]]?: number };

export interface LlmCall extends Tokens {
  span: SpanIndex;
  /** Where the call was made. */
  frame?: FrameIndex;
  name: string;
  provider?: string;
  model?: string;
  outcome: 'ok' | 'failed' | 'aborted' | 'unfinished';
  /** The HTTP status. */
  status?: number;
  error?: SpanError;
  startMs: number;
  durationMs: number;
  /** From the request's start. */
  ttftMs?: number;
  streamingMs?: number;
  tps?: number;
  /** Only on a retry: 2 for the first. */
  attempt?: number;
  /** Only on an attempt that was retried: the pause before the next. */
  backOffMs?: number;
}

/** Token counts are sums over the calls that gave one. */
export interface LlmTotals extends Tokens {
  calls: number;
  failed: number;
  /**
   * Calls that did not fail and yet gave no token count. Above 0, the token sums are lower bounds.
   */
  callsWithoutTokens: number;
  /** Time with at least one of the calls open. */
  ms: number;
  /** The median. */
  ttftMs?: number;
  /** The mean. */
  tps?: number;
}

export interface ModelRow extends LlmTotals {
  provider?: string;
  model?: string;
}

const allCalls = memoize((source: SpanSource): LlmCall[] => {
  const { spans } = source;
  if (!spans.type.includes(SpanTypeCode['llm-call'])) return [];
  const isCall = modelCallMarks(source);
  const enclosing = enclosingModelCalls(source);
  const streams = new Map<SpanIndex, SpanIndex>();
  const lastInside = new Map<SpanIndex, SpanIndex>();
  const counted = new Set<SpanIndex>();
  for (let span = 0; span < spans.length; span++) {
    if (spans.type[span] === SpanTypeCode.streaming && !streams.has(enclosing[span]))
      streams.set(enclosing[span], span);
    if (!isCall[span]) continue;
    const wrapper = nearestAbove(spans, enclosing, span);
    lastInside.set(wrapper, span);
    if (hasTokens(sharedAttributes(source, span))) counted.add(wrapper);
  }
  const calls: LlmCall[] = [];
  for (let span = 0; span < spans.length; span++) {
    if (!isCall[span]) continue;
    // What a wrapper says fills the gaps of its last attempt, unless that would count tokens twice.
    const wrapper = nearestAbove(spans, enclosing, span);
    const inherits = wrapper !== NONE && lastInside.get(wrapper) === span && !counted.has(wrapper);
    calls.push(describeCall(source, span, streams.get(span), inherits ? wrapper : undefined));
  }
  return calls.sort((a, b) => a.startMs - b.startMs);
});

function hasTokens(values: Tokens | Record<string, unknown>): boolean {
  return amountOf(values.inputTokens) !== undefined || amountOf(values.outputTokens) !== undefined;
}

function describeCall(
  source: SpanSource,
  span: SpanIndex,
  stream: SpanIndex | undefined,
  wrapper: SpanIndex | undefined,
): LlmCall {
  const { spans, strings } = source;
  const own = sharedAttributes(source, span);
  const streamed = stream === undefined ? {} : sharedAttributes(source, stream);
  const outer = wrapper === undefined ? {} : sharedAttributes(source, wrapper);
  const amount = (key: string): number | undefined =>
    amountOf(own[key]) ?? amountOf(streamed[key]) ?? amountOf(outer[key]);
  const text = (key: string): string | undefined => textOf(own[key]) ?? textOf(outer[key]);
  const { next, attempt } = retriesOf(source);
  const retry = next.get(span);
  const status = amountOf(own.status);
  const errorText = spans.error[span] === NONE ? undefined : strings[spans.error[span]];
  return withoutUnknown<LlmCall>({
    span,
    frame: spans.frame[span] === NONE ? undefined : spans.frame[span],
    name: strings[spans.name[span]],
    provider: text('provider'),
    model: text('model'),
    outcome: outcomeOf(source, span),
    status,
    error: errorText === undefined ? undefined : (JSON.parse(errorText) as SpanError),
    startMs: spans.start[span],
    durationMs: spans.end[span] - spans.start[span],
    ttftMs: amount('ttftMs'),
    streamingMs: stream === undefined ? undefined : spans.end[stream] - spans.start[stream],
    tps: amount('tps'),
    inputTokens: amount('inputTokens'),
    cachedInputTokens: amount('cachedInputTokens'),
    outputTokens: amount('outputTokens'),
    reasoningTokens: amount('reasoningTokens'),
    attempt: attempt.get(span),
    backOffMs: retry === undefined ? undefined : spans.start[retry] - spans.end[span],
  });
}

function outcomeOf(source: SpanSource, span: SpanIndex): LlmCall['outcome'] {
  const { error, unfinished } = source.spans;
  const { aborted, status } = sharedAttributes(source, span);
  if (aborted === true) return 'aborted';
  if (error[span] !== NONE || (amountOf(status) ?? 0) >= 400) return 'failed';
  return unfinished[span] ? 'unfinished' : 'ok';
}

/** Lists the calls in order of start. A call that is partly in scope is listed whole. */
export function llmCalls(source: SpanSource, scope: Scope = {}): LlmCall[] {
  return allCalls(source).filter((call) => spanInScope(source.spans, call.span, scope));
}

export function sumCalls(calls: LlmCall[], { range }: Scope = {}): LlmTotals {
  const open = new Intervals();
  const firstTokens: number[] = [];
  const sum: LlmTotals = { calls: calls.length, failed: 0, callsWithoutTokens: 0, ms: 0 };
  let rates = 0;
  let rateSum = 0;
  for (const call of calls) {
    open.add(call.startMs, call.startMs + call.durationMs);
    if (call.outcome === 'failed') sum.failed++;
    else if (!hasTokens(call)) sum.callsWithoutTokens++;
    for (const field of TOKEN_FIELDS) sum[field] = addKnown(sum[field], call[field]);
    if (call.ttftMs !== undefined) firstTokens.push(call.ttftMs);
    if (call.tps) {
      rates++;
      rateSum += call.tps;
    }
  }
  const ms = range ? open.msWithin(range) : open.totalMs();
  return withoutUnknown({
    ...sum,
    ms,
    ttftMs: medianOf(firstTokens),
    tps: rates > 0 ? rateSum / rates : undefined,
  });
}

/**
 * A refused call knows only the model it asked for, such as `gpt-4o`. It goes with the model that
 * answered like calls, such as `gpt-4o-2024-08-06`.
 */
const totalledModels = memoize((profile: Profile): Map<LlmCall, string | undefined> => {
  const calls = allCalls(profile);
  const answering = new Map<string, Set<string | undefined>>();
  const answersTo = ({ provider, name }: LlmCall): Set<string | undefined> =>
    intern(answering, `${provider}\n${name}`, () => new Set());
  for (const call of calls) if (call.outcome === 'ok') answersTo(call).add(call.model);
  const isRefused = ({ span, outcome }: LlmCall): boolean =>
    outcome === 'failed' && profile.spans.origin[span] === SpanOriginCode['http-client'];
  const models = new Map<LlmCall, string | undefined>();
  for (const call of calls) {
    const answers = isRefused(call) ? [...answersTo(call)] : [];
    models.set(call, answers.length === 1 ? answers[0] : call.model);
  }
  return models;
});

/** Totals the calls by provider and model, with the most time first. */
export function modelRows(profile: Profile, scope: Scope = {}): ModelRow[] {
  const models = totalledModels(profile);
  const byModel = new Map<string, LlmCall[]>();
  for (const call of llmCalls(profile, scope))
    intern(byModel, `${call.provider}\n${models.get(call)}`, () => []).push(call);
  const rows = [...byModel.values()].map((calls) =>
    withoutUnknown({
      provider: calls[0].provider,
      model: models.get(calls[0]),
      ...sumCalls(calls, scope),
    }),
  );
  return rows.sort((a, b) => b.ms - a.ms);
}

/** Following these links upwards meets each frame once, however deep a recursion goes. */
const outermostFrames = memoize(({ spans, frames }: Profile): Int32Array => {
  const marks = outermost(spans, spans.frame, frames.length);
  return nearest(spans, (span) => marks[span] === 1);
});

/** The model calls made by each function, directly or through the functions it called. */
export function llmByFrame(profile: Profile, scope: Scope = {}): Map<FrameIndex, LlmTotals> {
  const { spans } = profile;
  const byFrame = new Map<FrameIndex, LlmCall[]>();
  for (const call of llmCalls(profile, scope)) {
    const links = outermostFrames(profile);
    for (let span = links[call.span]; span !== NONE; span = nearestAbove(spans, links, span)) {
      intern(byFrame, spans.frame[span], () => []).push(call);
    }
  }
  return new Map([...byFrame].map(([frame, calls]) => [frame, sumCalls(calls, scope)]));
}
