/**
 * Reads the conventions in which telemetry describes model calls: OpenTelemetry's `gen_ai.*`,
 * OpenInference's `llm.*` and the Vercel AI SDK's `ai.*`. Only names and numbers come out, never a
 * prompt.
 */
import type { Attributes, SpanType } from './model';

const GEN_AI_OPERATIONS = new Map<unknown, SpanType>([
  ['chat', 'llm-call'],
  ['text_completion', 'llm-call'],
  ['generate_content', 'llm-call'],
  ['embeddings', 'llm-call'],
  ['execute_tool', 'tool-execution'],
  ['invoke_agent', 'chain'],
  ['invoke_workflow', 'chain'],
]);

const OPENINFERENCE_KINDS = new Map<unknown, SpanType>([
  ['LLM', 'llm-call'],
  ['EMBEDDING', 'llm-call'],
  ['TOOL', 'tool-execution'],
  ['CHAIN', 'chain'],
  ['AGENT', 'chain'],
  ['PROMPT', 'prompt-assembly'],
]);

// In each list the first key that is present wins.
const NAME_KEYS = {
  provider: [
    'gen_ai.provider.name',
    'gen_ai.system',
    'llm.provider',
    'llm.system',
    'ai.model.provider',
  ],
  model: [
    'gen_ai.response.model',
    'ai.response.model',
    'llm.model_name',
    'embedding.model_name',
    'gen_ai.request.model',
    'ai.model.id',
  ],
};
const COUNT_KEYS = {
  inputTokens: [
    'gen_ai.usage.input_tokens',
    'gen_ai.usage.prompt_tokens',
    'llm.token_count.prompt',
    'ai.usage.inputTokens',
    'ai.usage.promptTokens',
    'ai.usage.tokens',
  ],
  cachedInputTokens: [
    'gen_ai.usage.cache_read.input_tokens',
    'gen_ai.usage.cache_read_input_tokens',
    'llm.token_count.prompt_details.cache_read',
    'ai.usage.inputTokenDetails.cacheReadTokens',
    'ai.usage.cachedInputTokens',
  ],
  outputTokens: [
    'gen_ai.usage.output_tokens',
    'gen_ai.usage.completion_tokens',
    'llm.token_count.completion',
    'ai.usage.outputTokens',
    'ai.usage.completionTokens',
  ],
  reasoningTokens: [
    'gen_ai.usage.reasoning.output_tokens',
    'gen_ai.usage.reasoning_tokens',
    'llm.token_count.completion_details.reasoning',
    'ai.usage.outputTokenDetails.reasoningTokens',
    'ai.usage.reasoningTokens',
  ],
};
const TOOL_KEYS = ['gen_ai.tool.name', 'tool.name', 'ai.toolCall.name'];
const FIRST_TOKEN_MS_KEYS = ['ai.response.msToFirstChunk', 'ai.stream.msToFirstChunk'];
const FIRST_TOKEN_SECONDS_KEYS = [
  'gen_ai.response.time_to_first_chunk',
  'gen_ai.server.time_to_first_token',
];
const KIND_KEYS = ['ai.operationId', 'gen_ai.operation.name', 'openinference.span.kind'];

/** Every key that this file reads. */
export function modelAttributeKeys(): string[] {
  return [
    Object.values(NAME_KEYS),
    Object.values(COUNT_KEYS),
    TOOL_KEYS,
    FIRST_TOKEN_MS_KEYS,
    FIRST_TOKEN_SECONDS_KEYS,
    KIND_KEYS,
  ].flat(2);
}

function firstName(attributes: Attributes, keys: string[]): string | undefined {
  return keys
    .map((key) => attributes[key])
    .find((value): value is string => typeof value === 'string' && value !== '');
}

/** OTLP writes 64-bit integers as strings. */
function firstAmount(attributes: Attributes, keys: string[]): number | undefined {
  return keys
    .map((key) => attributes[key])
    .map((value) => (typeof value === 'string' && value.trim() !== '' ? Number(value) : value))
    .find(
      (value): value is number => typeof value === 'number' && Number.isFinite(value) && value >= 0,
    );
}

/** The type that a span's attributes declare, if they follow one of the conventions. */
export function spanTypeOf(attributes: Attributes): SpanType | undefined {
  const [vercel, genAi, openInference] = KIND_KEYS.map((key) => firstName(attributes, [key]));
  if (vercel === 'ai.toolCall') return 'tool-execution';
  // `ai.streamText` wraps the calls proper, such as `ai.streamText.doStream`, and repeats their
  // usage.
  if (vercel) return /\.do[A-Z]\w*$/.test(vercel) ? 'llm-call' : 'chain';
  if (genAi) return GEN_AI_OPERATIONS.get(genAi) ?? 'step';
  if (openInference) return OPENINFERENCE_KINDS.get(openInference.toUpperCase()) ?? 'step';
  if (firstName(attributes, TOOL_KEYS)) return 'tool-execution';
  return firstName(attributes, NAME_KEYS.model) ? 'llm-call' : undefined;
}

/**
 * A model call's attributes under our names, or `{ tool }` for a tool's span. Any other span gives
 * nothing, even an agent's that sums the usage of its calls, so that tokens count once.
 */
export function modelAttributes(attributes: Attributes): Attributes | undefined {
  const type = spanTypeOf(attributes);
  if (type === 'tool-execution') return knownOnly({ tool: firstName(attributes, TOOL_KEYS) });
  if (type !== 'llm-call') return undefined;
  const firstTokenSeconds = firstAmount(attributes, FIRST_TOKEN_SECONDS_KEYS);
  return knownOnly({
    // The Vercel AI SDK adds the kind of endpoint: `openai.chat`.
    provider: firstName(attributes, NAME_KEYS.provider)?.replace(
      /\.(chat|completion|responses|messages|embeddings?|generative-ai)$/,
      '',
    ),
    model: firstName(attributes, NAME_KEYS.model),
    ...Object.fromEntries(
      Object.entries(COUNT_KEYS).map(([name, keys]) => [name, firstAmount(attributes, keys)]),
    ),
    ttftMs:
      firstTokenSeconds === undefined
        ? firstAmount(attributes, FIRST_TOKEN_MS_KEYS)
        : firstTokenSeconds * 1e3,
  });
}

/** Leaves out what is not known. */
export function knownOnly(attributes: Attributes): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined));
}
