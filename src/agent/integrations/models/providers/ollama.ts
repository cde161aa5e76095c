/** `ChatResponse`, `GenerateResponse` and `EmbedResponse` of the `ollama` package. */
import { count, defineFormat, hasText, objectsIn } from './format';

interface Message {
  model?: string;
  done?: boolean;
  message?: {
    content?: string;
    thinking?: string;
    tool_calls?: { function?: { name?: string } }[];
  };
  response?: string;
  thinking?: string;
  embeddings?: unknown;
  prompt_eval_count?: number;
  eval_count?: number;
}

export const ollama = defineFormat<Message>({
  provider: 'ollama',
  path: /\/api\/(chat|generate|embed|embeddings)\/?$/,
  recognises: ({ model, done, message, response, prompt_eval_count, embeddings }) =>
    hasText(model) &&
    ((typeof done === 'boolean' && (message ?? response) !== undefined) ||
      prompt_eval_count !== undefined ||
      Array.isArray(embeddings)),
  createReader:
    () =>
    ({ model, done, message, response, thinking, prompt_eval_count, eval_count }) => ({
      model,
      text: hasText(message?.content, response),
      reasoning: hasText(message?.thinking, thinking),
      tools: objectsIn(message?.tool_calls).map((call) => call.function?.name),
      usage: { inputTokens: count(prompt_eval_count), outputTokens: count(eval_count) },
      partial: done === false,
      done: done === true,
    }),
});
