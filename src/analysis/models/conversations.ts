/**
 * Conversations with a model, turn by turn. A turn is one model call and the tools that ran on its
 * answer. An agent's run is a conversation, and so is a chat that sends its history again.
 */
import { frameName, spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanIndex,
  SpanTypeCode,
} from '../../profile/model';
import { firstIndex } from '../../profile/search';
import { Intervals } from '../shared/intervals';
import { withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { type Scope, spanInScope } from '../shared/scope';
import { amountOf, sharedAttributes, textOf } from '../spans/facts';
import { type LlmCall, llmCalls, type Tokens } from './calls';
import { retriesOf } from './retries';

/** The agent rounds the distance between two turns to a microsecond. */
const LINK_TOLERANCE_MS = 0.002;
const MAX_ANCESTORS = 64;

export interface Turn extends Tokens {
  span: SpanIndex;
  /** Counted from 1. Calls that branch off from the same turn have the same number. */
  turn: number;
  model?: string;
  startMs: number;
  modelMs: number;
  /** The time in which at least one of its tools was running. */
  toolMs: number;
  /** The name of each tool run, in order of start. */
  tools: string[];
  /** How many more input tokens it has than the turn that it continues. */
  addedInputTokens?: number;
}

export interface Conversation {
  /** The name of the function that made the first call, or else of that call. */
  name: string;
  frame?: FrameIndex;
  startMs: number;
  durationMs: number;
  modelMs: number;
  toolMs: number;
  /** In order of start. */
  turns: Turn[];
}

/** For each model call that continues another, that other call. */
export const previousCalls = memoize((profile: Profile): Map<SpanIndex, LlmCall> => {
  const calls = llmCalls(profile);
  const { thread } = profile.spans;
  const previous = new Map<SpanIndex, LlmCall>();
  for (const call of calls) {
    const sinceMs = amountOf(sharedAttributes(profile, call.span).sincePreviousTurnMs);
    if (sinceMs === undefined) continue;
    const startMs = call.startMs - sinceMs;
    const from = firstIndex(calls.length, (at) => calls[at].startMs >= startMs - LINK_TOLERANCE_MS);
    const near = calls.slice(from, from + profile.threads.length);
    const found = near.find(
      (other) =>
        thread[other.span] === thread[call.span] &&
        other.startMs <= startMs + LINK_TOLERANCE_MS &&
        other.startMs < call.startMs,
    );
    if (found) previous.set(call.span, found);
  }
  return previous;
});

/**
 * The spans that hold this one, nearest first, and last a number that stands for its thread. They
 * end at a tool, since what runs inside a tool is a conversation of its own.
 */
function holdersOf({ spans }: Profile, span: SpanIndex): number[] {
  const holders: number[] = [];
  let above = spans.parent[span];
  while (above !== NONE && holders.length < MAX_ANCESTORS) {
    holders.push(above);
    if (spans.type[above] === SpanTypeCode['tool-execution']) return holders;
    above = spans.parent[above];
  }
  return [...holders, spans.length + spans.thread[span]];
}

/** A call that asked for tools. */
interface Asker {
  asked: number;
  tools: SpanIndex[];
  /** Tools that start after the next turn cannot be this one's. */
  untilMs: number;
}

/**
 * Gives each tool run to a call that is still owed one: the last to answer before the run, under
 * the nearest span that holds both.
 */
function toolsByCall(profile: Profile, calls: LlmCall[]): Map<SpanIndex, SpanIndex[]> {
  const { spans } = profile;
  const askers = new Map<SpanIndex, Asker>();
  const events: { timeMs: number; span: SpanIndex }[] = [];
  for (const { span, startMs, ttftMs } of calls) {
    const asked = amountOf(sharedAttributes(profile, span).toolCalls);
    if (!asked) continue;
    askers.set(span, { asked, tools: [], untilMs: Infinity });
    // A tool can start while the answer that asked for it is still streaming.
    if (ttftMs !== undefined) events.push({ timeMs: startMs + ttftMs, span });
    events.push({ timeMs: spans.end[span], span });
  }
  for (const [span, previous] of previousCalls(profile)) {
    const asker = askers.get(previous.span);
    if (asker) asker.untilMs = Math.min(asker.untilMs, spans.start[span]);
  }
  for (let span = 0; span < spans.length; span++) {
    const isTool = spans.type[span] === SpanTypeCode['tool-execution'];
    if (isTool) events.push({ timeMs: spans.start[span], span });
  }
  events.sort((a, b) => a.timeMs - b.timeMs);

  const waitingUnder = new Map<number, Asker[]>();
  for (const { span, timeMs } of events) {
    const queues = holdersOf(profile, span).map((holder) => intern(waitingUnder, holder, () => []));
    const asker = askers.get(span);
    if (asker) for (const queue of queues) queue.push(asker);
    else firstOwed(queues, timeMs)?.tools.push(span);
  }
  return new Map([...askers].map(([span, { tools }]) => [span, tools]));
}

/** Also drops the calls that it passes over, since they will never be owed a tool again. */
function firstOwed(queues: Asker[][], timeMs: number): Asker | undefined {
  for (const queue of queues) {
    while (queue.length > 0) {
      const last = queue[queue.length - 1];
      if (last.tools.length < last.asked && timeMs < last.untilMs) return last;
      queue.pop();
    }
  }
  return undefined;
}

function intervalsOf({ spans }: Profile, members: SpanIndex[]): Intervals {
  const intervals = new Intervals();
  for (const span of members) intervals.add(spans.start[span], spans.end[span]);
  return intervals;
}

function describeTurn(profile: Profile, call: LlmCall, tools: SpanIndex[], before?: Turn): Turn {
  const { inputTokens } = call;
  const earlierTokens = before?.inputTokens;
  const isGrowthKnown = inputTokens !== undefined && earlierTokens !== undefined;
  const nameOf = (tool: SpanIndex): string =>
    textOf(sharedAttributes(profile, tool).tool) ?? spanName(profile, tool);
  return withoutUnknown<Turn>({
    span: call.span,
    turn: (before?.turn ?? 0) + 1,
    model: call.model,
    startMs: call.startMs,
    modelMs: call.durationMs,
    toolMs: intervalsOf(profile, tools).totalMs(),
    tools: tools.map(nameOf),
    inputTokens,
    addedInputTokens: isGrowthKnown ? inputTokens - earlierTokens : undefined,
    cachedInputTokens: call.cachedInputTokens,
    outputTokens: call.outputTokens,
    reasoningTokens: call.reasoningTokens,
  });
}

function describeConversation(profile: Profile, turns: Turn[], tools: SpanIndex[]): Conversation {
  const { spans } = profile;
  const calls = turns.map(({ span }) => span);
  const [{ span: first, startMs }] = turns;
  const frame = spans.frame[first] === NONE ? undefined : spans.frame[first];
  const endMs = [...calls, ...tools].reduce((last, span) => Math.max(last, spans.end[span]), 0);
  return withoutUnknown<Conversation>({
    name: frame === undefined ? spanName(profile, first) : frameName(profile, frame),
    frame,
    startMs,
    durationMs: endMs - startMs,
    modelMs: intervalsOf(profile, calls).totalMs(),
    toolMs: intervalsOf(profile, tools).totalMs(),
    turns,
  });
}

const allConversations = memoize((profile: Profile): Conversation[] => {
  const previous = previousCalls(profile);
  if (previous.size === 0) return [];
  // An attempt that was retried is no turn. The finding about retries has its time.
  const retried = retriesOf(profile).next;
  const calls = llmCalls(profile).filter(({ span }) => !retried.has(span));
  const tools = toolsByCall(profile, calls);
  const placed = new Map<SpanIndex | undefined, { turn: Turn; all: Turn[] }>();
  const found: Turn[][] = [];
  for (const call of calls) {
    const before = placed.get(previous.get(call.span)?.span);
    const turn = describeTurn(profile, call, tools.get(call.span) ?? [], before?.turn);
    const all = before?.all ?? [];
    if (!before) found.push(all);
    all.push(turn);
    placed.set(call.span, { turn, all });
  }
  const toolsOf = (turns: Turn[]): SpanIndex[] =>
    turns.flatMap(({ span }) => tools.get(span) ?? []);
  return found
    .filter((turns) => turns.length > 1)
    .map((turns) => describeConversation(profile, turns, toolsOf(turns)));
});

/** Those of two turns or more, in order of start. One that is partly in scope is listed whole. */
export function conversations(profile: Profile, scope: Scope = {}): Conversation[] {
  return allConversations(profile).filter(({ turns }) =>
    turns.some(({ span }) => spanInScope(profile.spans, span, scope)),
  );
}
