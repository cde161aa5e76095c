/** `ChatCompletion`, `ChatCompletionChunk` and the older `Completion` of the `openai` package. */
import { count, defineFormat, hasText, objectsIn } from './format';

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

interface Message {
  object?: string;
  model?: string;
  choices?: { delta?: Output; message?: Output; text?: string }[];
  usage?: {
    prompt_tokens?: number;
    completion_tokens?: number;
    prompt_tokens_details?: { cached_tokens?: number };
    completion_tokens_details?: { reasoning_tokens?: number };
  };
}

const isOutput = (value: unknown): boolean => typeof value === 'object' && value !== null;

function callsIn({ function_call, tool_calls }: Output): (ToolCall | undefined)[] {
  return [function_call, ...objectsIn(tool_calls).map((call) => call.function ?? call.custom)];
}

export const openAiChat = defineFormat<Message>({
  provider: 'openai',
  path: /\/completions\/?$/,
  recognises: ({ object, choices }) =>
    object === 'chat.completion' ||
    object === 'chat.completion.chunk' ||
    object === 'text_completion' ||
    objectsIn(choices).some(({ delta, message }) => isOutput(delta) || isOutput(message)),
  createReader:
    () =>
    ({ model, choices, usage }) => {
      const outputs = objectsIn(choices).map(
        ({ delta, message, text }): Output => delta ?? message ?? { content: text },
      );
      const calls = outputs.flatMap(callsIn);
      return {
        model,
        text:
          outputs.some(({ content, refusal, audio }) =>
            hasText(content, refusal, audio?.data, audio?.transcript),
          ) ||
          outputs.some(({ content }) => Array.isArray(content) && content.length > 0) ||
          calls.some((call) => hasText(call?.arguments, call?.input)),
        reasoning: outputs.some((output) => hasText(output.reasoning, output.reasoning_content)),
        tools: calls.map((call) => call?.name),
        usage: {
          inputTokens: count(usage?.prompt_tokens),
          cachedInputTokens: count(usage?.prompt_tokens_details?.cached_tokens),
          outputTokens: count(usage?.completion_tokens),
          reasoningTokens: count(usage?.completion_tokens_details?.reasoning_tokens),
        },
      };
    },
});
