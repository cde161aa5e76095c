/** `ChatCompletion`, `ChatCompletionChunk` and the older `Completion` of the `openai` package. */
import {
  count,
  defineFormat,
  hasText,
  objectsIn,
  type Reading,
  type Usage,
  wholeOutput,
} from './format';

interface Output {
  content?: string | object[];
  refusal?: string;
  audio?: { data?: string; transcript?: string };
  /** These two are not OpenAI's: compatible servers add one or the other. */
  reasoning?: string;
  reasoning_content?: string;
  tool_calls?: { function?: ToolCall; custom?: ToolCall }[];
  function_call?: ToolCall;
}

interface ToolCall {
  name?: string;
  arguments?: string;
  input?: string;
}

interface Counts {
  prompt_tokens?: number;
  completion_tokens?: number;
  total_tokens?: number;
  prompt_tokens_details?: { cached_tokens?: number };
  completion_tokens_details?: { reasoning_tokens?: number };
  /** DeepSeek's name for the cached tokens. */
  prompt_cache_hit_tokens?: number;
}

interface Message {
  object?: string;
  model?: string;
  choices?: { delta?: Output; message?: Output; text?: string }[];
  usage?: Counts;
  /** Groq puts the counts of a stream here, and the reason why it stopped one early. */
  x_groq?: { usage?: Counts; error?: string };
}

const isOutput = (value: unknown): boolean => typeof value === 'object' && value !== null;

function callsIn({ function_call, tool_calls }: Output): (ToolCall | undefined)[] {
  return [function_call, ...objectsIn(tool_calls).map((call) => call.function ?? call.custom)];
}

function hasContent({ content, refusal, audio }: Output): boolean {
  if (Array.isArray(content) && content.length > 0) return true;
  return hasText(content, refusal, audio?.data, audio?.transcript);
}

function usageOf(counts: Counts | undefined): Usage {
  const input = counts?.prompt_tokens;
  const cached = counts?.prompt_tokens_details?.cached_tokens ?? counts?.prompt_cache_hit_tokens;
  const reasoning = counts?.completion_tokens_details?.reasoning_tokens;
  return {
    inputTokens: count(input),
    cachedInputTokens: count(cached),
    outputTokens: wholeOutput(input, counts?.completion_tokens, reasoning, counts?.total_tokens),
    reasoningTokens: count(reasoning),
  };
}

function read({ model, choices, usage, x_groq: groq }: Message): Reading {
  const outputs = objectsIn(choices).map(
    ({ delta, message, text }): Output => delta ?? message ?? { content: text },
  );
  const calls = outputs.flatMap(callsIn);
  return {
    model,
    text: outputs.some(hasContent) || calls.some((call) => hasText(call?.arguments, call?.input)),
    reasoning: outputs.some((output) => hasText(output.reasoning, output.reasoning_content)),
    tools: calls.map((call) => call?.name),
    usage: usageOf(usage ?? groq?.usage),
    failed: hasText(groq?.error) ? { code: groq?.error } : undefined,
  };
}

export const openAiChat = defineFormat<Message>({
  provider: 'openai',
  path: /\/completions\/?$/,
  storedAnswerPath: /\/chat\/completions\/[^/]+$/,
  recognises: ({ object, choices }) =>
    object === 'chat.completion' ||
    object === 'chat.completion.chunk' ||
    object === 'text_completion' ||
    objectsIn(choices).some(({ delta, message }) => isOutput(delta) || isOutput(message)),
  createReader: () => read,
});
