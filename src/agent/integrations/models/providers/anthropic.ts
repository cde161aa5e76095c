/** `Message` and `RawMessageStreamEvent` of the `@anthropic-ai/sdk` package. */
import { count, defineFormat, hasText, objectsIn, type Reading, sum } from './format';

interface Block {
  type?: string;
  name?: string;
  text?: string;
  thinking?: string;
  partial_json?: string;
  /** The summary that a compaction writes. */
  content?: unknown;
}

interface Counts {
  input_tokens?: number;
  cache_creation_input_tokens?: number;
  cache_read_input_tokens?: number;
  output_tokens?: number;
  output_tokens_details?: { thinking_tokens?: number };
  iterations?: (Counts & { type?: string })[];
}

interface Message {
  type?: string;
  model?: string;
  content?: Block[];
  usage?: Counts;
  message?: Message;
  content_block?: Block;
  delta?: Block;
}

function createReader(): (event: Message) => Reading {
  // Counts are cumulative, and an event may repeat any of them or none.
  let uncached: number | undefined;
  let written: number | undefined;
  let cached: number | undefined;
  let compactions: Counts[] = [];
  return (event) => {
    const { model, usage } = event.message ?? event;
    uncached = count(usage?.input_tokens) ?? uncached;
    written = count(usage?.cache_creation_input_tokens) ?? written;
    cached = count(usage?.cache_read_input_tokens) ?? cached;
    if (usage?.iterations) {
      compactions = objectsIn(usage.iterations).filter(({ type }) => type === 'compaction');
    }
    // The counts at the top leave out what it took to compact the context.
    const withCompactions = (own: unknown, key: keyof Counts): number | undefined =>
      sum(own, ...compactions.map((counts) => counts[key]));
    const cachedInputTokens = withCompactions(cached, 'cache_read_input_tokens');
    const inputTokens = sum(
      withCompactions(uncached, 'input_tokens'),
      withCompactions(written, 'cache_creation_input_tokens'),
      cachedInputTokens,
    );
    // The count in `message_start` is from before the answer.
    const output = count(event.usage?.output_tokens);
    const blocks = [...objectsIn(event.content), event.content_block, event.delta];
    const isCompacting = event.delta?.type === 'compaction_delta' && hasText(event.delta.content);
    return {
      model,
      text: isCompacting || blocks.some((block) => hasText(block?.text, block?.partial_json)),
      reasoning: blocks.some((block) => hasText(block?.thinking)),
      tools: blocks.filter((block) => block?.type === 'tool_use').map((block) => block?.name),
      usage: {
        inputTokens,
        cachedInputTokens,
        outputTokens: output === undefined ? undefined : withCompactions(output, 'output_tokens'),
        reasoningTokens: count(event.usage?.output_tokens_details?.thinking_tokens),
      },
      done: event.type === 'message_stop',
    };
  };
}

export const anthropic = defineFormat<Message>({
  provider: 'anthropic',
  path: /\/messages\/?$|\/anthropic\/models\/[^/]+:(streamR|r)awPredict$/,
  recognises({ type, model, content, usage, message }) {
    if (type === 'message_start') return hasText(message?.model);
    return type === 'message' && hasText(model) && Boolean(content ?? usage);
  },
  createReader,
});
