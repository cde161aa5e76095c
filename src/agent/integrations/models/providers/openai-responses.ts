/** `Response` and `ResponseStreamEvent` of the `openai` package. */
import { count, defineFormat, hasText, objectsIn } from './format';

interface Item {
  type?: string;
  name?: string;
}

interface Response {
  object?: string;
  model?: string;
  output?: Item[];
  error?: { code?: string };
  usage?: {
    input_tokens?: number;
    output_tokens?: number;
    input_tokens_details?: { cached_tokens?: number };
    output_tokens_details?: { reasoning_tokens?: number };
  };
}

interface Message extends Response {
  type?: string;
  response?: Response;
  item?: Item;
  delta?: string;
  code?: string;
}

const LAST_EVENTS = new Set<unknown>([
  'response.completed',
  'response.incomplete',
  'response.failed',
]);

export const openAiResponses = defineFormat<Message>({
  provider: 'openai',
  path: /\/responses\/?$/,
  recognises: ({ object, type }) =>
    object === 'response' ||
    (typeof type === 'string' &&
      /^response\.(created|in_progress|queued|output_|completed)/.test(type)),
  createReader: () => (message) => {
    const { type, item, delta } = message;
    const { model, usage, error } = message.response ?? message;
    // The last event of a stream repeats the output, so tools are taken only as they are added.
    const items = objectsIn(type === 'response.output_item.added' ? [item] : message.output);
    const isReasoning = typeof type === 'string' && type.startsWith('response.reasoning');
    return {
      model,
      text: !isReasoning && hasText(delta),
      reasoning: isReasoning && hasText(delta),
      tools: items
        .filter((added) => added?.type === 'function_call' || added?.type === 'custom_tool_call')
        .map((call) => call?.name),
      usage: {
        inputTokens: count(usage?.input_tokens),
        cachedInputTokens: count(usage?.input_tokens_details?.cached_tokens),
        outputTokens: count(usage?.output_tokens),
        reasoningTokens: count(usage?.output_tokens_details?.reasoning_tokens),
      },
      done: LAST_EVENTS.has(type),
      failed:
        type === 'error' || type === 'response.failed'
          ? { code: error?.code ?? message.code }
          : undefined,
    };
  },
});
