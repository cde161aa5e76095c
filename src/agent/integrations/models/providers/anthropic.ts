/** `Message` and `RawMessageStreamEvent` of the `@anthropic-ai/sdk` package. */
import { count, defineFormat, hasText, objectsIn, sum } from './format';

interface Block {
  type?: string;
  name?: string;
  text?: string;
  thinking?: string;
  partial_json?: string;
}

interface Message {
  type?: string;
  model?: string;
  content?: Block[];
  usage?: {
    input_tokens?: number;
    cache_creation_input_tokens?: number;
    cache_read_input_tokens?: number;
    output_tokens?: number;
    output_tokens_details?: { thinking_tokens?: number };
  };
  message?: Message;
  content_block?: Block;
  delta?: Block;
}

export const anthropic = defineFormat<Message>({
  provider: 'anthropic',
  path: /\/messages\/?$|\/anthropic\/models\/[^/]+:(streamR|r)awPredict$/,
  recognises: ({ type, model, content, usage, message }) =>
    (type === 'message_start' && hasText(message?.model)) ||
    (type === 'message' && hasText(model) && Boolean(content ?? usage)),
  createReader() {
    // Counts are cumulative, and `input_tokens` leaves out the cache. An event may repeat any of them or none.
    let uncached: number | undefined;
    let written: number | undefined;
    let cached: number | undefined;
    return (event) => {
      const { model, usage } = event.message ?? event;
      uncached = count(usage?.input_tokens) ?? uncached;
      written = count(usage?.cache_creation_input_tokens) ?? written;
      cached = count(usage?.cache_read_input_tokens) ?? cached;
      const blocks = [...objectsIn(event.content), event.content_block, event.delta];
      return {
        model,
        text: blocks.some((block) => hasText(block?.text, block?.partial_json)),
        reasoning: blocks.some((block) => hasText(block?.thinking)),
        tools: blocks.filter((block) => block?.type === 'tool_use').map((block) => block?.name),
        usage: {
          inputTokens: sum(uncached, written, cached),
          cachedInputTokens: cached,
          // The count in `message_start` is from before the answer.
          outputTokens: count(event.usage?.output_tokens),
          reasoningTokens: count(event.usage?.output_tokens_details?.thinking_tokens),
        },
        done: event.type === 'message_stop',
      };
    };
  },
});
