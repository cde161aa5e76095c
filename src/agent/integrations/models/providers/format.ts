export interface Usage {
  /** Cached ones included. */
  inputTokens?: number;
  cachedInputTokens?: number;
  /** Reasoning ones included. */
  outputTokens?: number;
  reasoningTokens?: number;
}

/** How far a call has come that the provider stores, and so may run in the background. */
export type Stage = 'pending' | 'finished' | 'cancelled';

/** What one message, a whole reply or one event of a stream, tells. */
export interface Reading {
  /** The id under which the provider stores the answer. */
  id?: unknown;
  stage?: Stage;
  model?: unknown;
  /** It holds output other than reasoning: text, audio or a tool's arguments. */
  text?: boolean;
  reasoning?: boolean;
  /** The tools that it begins to ask for. */
  tools?: unknown[];
  /** Totals so far. A count that is left out stays as it was. */
  usage?: Usage;
  /** It is part of a stream, whatever the content type says. */
  partial?: boolean;
  done?: boolean;
  failed?: { code: unknown };
}

/**
 * Any server can send any JSON, so a message's type only names the fields. None of them is sure to
 * be there, or to be of its type.
 */
export interface WireFormat<Message extends object = object> {
  provider: string;
  embeds?: boolean;
  /** The end of the path at which the provider's SDK posts. */
  path: RegExp;
  /** A path that replies with an answer given earlier, and so calls no model. */
  storedAnswerPath?: RegExp;
  modelInPath?(path: string): string | undefined;
  usageInHeaders?(header: (name: string) => string | undefined): Usage;
  /** Whether a message has this format, at whatever path. */
  recognises(message: Message): boolean;
  /** A weaker test, which is enough for the reply to a request that went to `path`. */
  recognisesAtPath?(message: Message): boolean;
  /** A reader for the messages of one reply, in order. */
  createReader(): (message: Message) => Reading;
}

/** Forgets the message's type, so that formats can share a list. */
export const defineFormat = <Message extends object>(format: WireFormat<Message>): WireFormat =>
  format as unknown as WireFormat;

export const hasText = (...values: unknown[]): boolean =>
  values.some((value) => typeof value === 'string' && value !== '');

export function objectsIn<Item>(list: Item[] | undefined): Item[] {
  return Array.isArray(list)
    ? list.filter((item) => typeof item === 'object' && item !== null)
    : [];
}

export const count = (value: unknown): number | undefined =>
  Number.isSafeInteger(value) && Number(value) >= 0 ? Number(value) : undefined;

/** Unknown only if every part is. */
export function sum(...values: unknown[]): number | undefined {
  const known = values.map(count).filter((value) => value !== undefined);
  return known.length > 0 ? known.reduce((total, value) => total + value) : undefined;
}

/** Reads the `status` of OpenAI's responses and of Gemini's interactions. */
export function stageOf(status: unknown): Stage | undefined {
  if (typeof status !== 'string') return undefined;
  if (status === 'queued' || status === 'in_progress') return 'pending';
  return status === 'cancelled' ? 'cancelled' : 'finished';
}

/** xAI leaves reasoning out of its count of the output, which only its total shows. */
export function wholeOutput(
  input: unknown,
  output: unknown,
  reasoning: unknown,
  total: unknown,
): number | undefined {
  const isReasoningApart = count(output) !== undefined && sum(input, output, reasoning) === total;
  return isReasoningApart ? sum(output, reasoning) : count(output);
}
