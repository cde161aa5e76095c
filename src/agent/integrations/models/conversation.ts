/**
 * Finds the call that a request continues, whatever framework made it. Such a request repeats the
 * earlier one's messages and adds the model's answer, or else it names that answer by its id.
 * Only hashes of messages are remembered, and they never leave the process.
 */
import type { TracedSpan } from '../../../capture/tracer';
import { hashLines, lineHashes } from '../../../profile/text-hash';
import { objectsIn } from './providers/format';

const MAX_KEYS = 1000;
const MAX_TURNS_PER_KEY = 32;
const MAX_ANCESTORS = 64;
const MAX_DEPTH = 8;
/** Frameworks differ in how they interleave several tools' calls with their results. */
const MAX_ANSWERS_SEARCHED = 8;
/** Clients respell or move these between one turn and the next. */
const UNSTEADY_KEYS = new Set(['role', 'type', 'id', 'status', 'cache_control', 'cachePoint']);
const ANSWER_TYPE = /_call$|^(?:reasoning|item_reference|model_output|thought)$/;

interface Message {
  role?: unknown;
  type?: unknown;
  content?: unknown;
}

export interface RequestBody {
  model?: unknown;
  messages?: Message[];
  contents?: Message[];
  input?: Message[] | string;
  previous_response_id?: unknown;
  previous_interaction_id?: unknown;
  conversation?: string | { id?: unknown };
}

/** The calls that have been answered, by the keys under which a later request may refer to them. */
const answered = new Map<string, Turn[]>();

function messagesOf({ messages, contents, input }: RequestBody): Message[] {
  if (typeof input === 'string') return [{ content: input }];
  // A system prompt often changes from turn to turn, with the date or the agent's state.
  return objectsIn(messages ?? contents ?? input).filter(
    ({ role }) => role !== 'system' && role !== 'developer',
  );
}

function isFromModel({ role, type }: Message): boolean {
  if (role === 'assistant' || role === 'model') return true;
  return typeof type === 'string' && ANSWER_TYPE.test(type);
}

function startsAnswer(message: Message, before: Message): boolean {
  // Some programs send a tool's result without the model's message that asked for it.
  if (message.role === 'tool') return before.role === 'user';
  return isFromModel(message) && !isFromModel(before);
}

function textsIn(value: unknown, depth: number): string[] {
  if (typeof value === 'string' || typeof value === 'number') return [String(value)];
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return [];
  const steady = Object.entries(value).filter(([key]) => !UNSTEADY_KEYS.has(key));
  return steady.flatMap(([, member]) => textsIn(member, depth + 1));
}

/** The last two messages before `end` stand for all of them, since agents trim their history. */
function historyKey(messages: Message[], end: number): string {
  const text = textsIn(messages.slice(Math.max(0, end - 2), end), 0).join('\n');
  return `history ${text.length} ${hashLines(lineHashes(text))}`;
}

function storedConversationKey({ conversation }: RequestBody): string | undefined {
  const id = typeof conversation === 'string' ? conversation : conversation?.id;
  return typeof id === 'string' ? `conversation ${id}` : undefined;
}

/** The keys of the calls that this request may continue, the latest first. */
function* earlierKeys(body: RequestBody, messages: Message[]): Generator<string> {
  const answerId = body.previous_response_id ?? body.previous_interaction_id;
  if (typeof answerId === 'string') yield `answer ${answerId}`;
  const conversation = storedConversationKey(body);
  if (conversation) yield conversation;
  let answers = 0;
  for (let index = messages.length - 1; index > 0 && answers < MAX_ANSWERS_SEARCHED; index--) {
    if (!startsAnswer(messages[index], messages[index - 1])) continue;
    answers++;
    yield historyKey(messages, index);
  }
}

function ancestorsOf(span: TracedSpan): TracedSpan[] {
  const ancestors: TracedSpan[] = [];
  for (let above = span.parent; above && ancestors.length < MAX_ANCESTORS; above = above.parent) {
    ancestors.push(above);
  }
  return ancestors;
}

/** One request to a model, as a part of a conversation. */
export class Turn {
  /** From the start of the call that this one continues, which is how a profile links the two. */
  readonly sincePreviousMs: number | undefined;
  /** Dropped once the server has answered, so that a turn does not keep all before it alive. */
  private previous: Turn | undefined;
  private readonly ownKey: string | undefined;
  private followers = 0;

  constructor(
    private readonly span: TracedSpan,
    body: RequestBody,
  ) {
    const messages = messagesOf(body);
    const history = messages.length > 0 ? historyKey(messages, messages.length) : undefined;
    this.ownKey = storedConversationKey(body) ?? history;
    for (const key of earlierKeys(body, messages)) {
      this.previous = this.likeliestOf(answered.get(key) ?? []);
      if (this.previous) break;
    }
    if (!this.previous) return;
    this.previous.followers++;
    const sinceMs = span.startMs - this.previous.span.startMs;
    this.sincePreviousMs = Math.round(sinceMs * 1e3) / 1e3;
  }

  /** The server has begun to answer, so later requests may continue this one. */
  accept(): void {
    this.previous = undefined;
    if (this.ownKey) this.remember(this.ownKey);
  }

  nameAnswer(id: string): void {
    this.remember(`answer ${id}`);
  }

  /** The attempt failed, so the earlier call is free for its retry to continue. */
  withdraw(): void {
    if (this.previous) this.previous.followers--;
  }

  /**
   * Conversations may be alike word for word. Then the nearest call in the tree of spans wins,
   * then one that nothing continues yet, and then the latest.
   */
  private likeliestOf(candidates: Turn[]): Turn | undefined {
    const ancestors = new Set(ancestorsOf(this.span));
    let best: Turn | undefined;
    let bestScore = -1;
    for (const candidate of candidates) {
      if (candidate.span.startMs >= this.span.startMs) continue;
      const shared = ancestorsOf(candidate.span).filter((span) => ancestors.has(span)).length;
      const score = 2 * shared + (candidate.followers === 0 ? 1 : 0);
      if (score < bestScore) continue;
      best = candidate;
      bestScore = score;
    }
    return best;
  }

  private remember(key: string): void {
    const earlier = answered.get(key) ?? [];
    answered.delete(key);
    answered.set(key, [...earlier.slice(1 - MAX_TURNS_PER_KEY), this]);
    if (answered.size > MAX_KEYS) answered.delete(answered.keys().next().value as string);
  }
}
