/** `ChatResponse`, `GenerateResponse` and `EmbedResponse` of the `ollama` package. */
import { count, defineFormat, hasText, objectsIn, type Reading } from './format';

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
  /** All that the older `/api/embeddings` replies with. */
  embedding?: unknown;
  prompt_eval_count?: number;
  eval_count?: number;
}

function recognises(reply: Message): boolean {
  if (!hasText(reply.model)) return false;
  const isGenerated =
    typeof reply.done === 'boolean' && (reply.message ?? reply.response) !== undefined;
  return isGenerated || reply.prompt_eval_count !== undefined || Array.isArray(reply.embeddings);
}

function read(reply: Message): Reading {
  const { model, done, message } = reply;
  return {
    model,
    text: hasText(message?.content, reply.response),
    reasoning: hasText(message?.thinking, reply.thinking),
    tools: objectsIn(message?.tool_calls).map((call) => call.function?.name),
    usage: { inputTokens: count(reply.prompt_eval_count), outputTokens: count(reply.eval_count) },
    partial: done === false,
    done: done === true,
  };
}

export const ollama = defineFormat<Message>({
  provider: 'ollama',
  path: /\/api\/(chat|generate|embed|embeddings)\/?$/,
  recognises,
  recognisesAtPath: ({ embedding }) => Array.isArray(embedding),
  createReader: () => read,
});
