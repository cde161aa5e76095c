/** `Response`, `CompactedResponse` and `ResponseStreamEvent` of the `openai` package. */
import {
  count,
  defineFormat,
  hasText,
  objectsIn,
  type Reading,
  stageOf,
  wholeOutput,
} from './format';

interface Item {
  type?: string;
  name?: string;
}

interface Response {
  object?: string;
  id?: string;
  status?: string;
  model?: string;
  output?: Item[];
  error?: { code?: string };
  usage?: {
    input_tokens?: number;
    output_tokens?: number;
    total_tokens?: number;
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

const FIRST_EVENT = /^response\.(?:created|in_progress|queued|output_|completed)/;

function toolsIn({ object, type, item, output }: Message): unknown[] {
  // A compaction repeats the calls of earlier turns.
  if (object === 'response.compaction') return [];
  // The last event of a stream repeats the output, so tools are taken only as they are added.
  const items = objectsIn(type === 'response.output_item.added' ? [item] : output);
  return items
    .filter((added) => added?.type === 'function_call' || added?.type === 'custom_tool_call')
    .map((call) => call?.name);
}

function read(message: Message): Reading {
  const { type, delta } = message;
  const { id, status, model, usage, error } = message.response ?? message;
  const isReasoning = typeof type === 'string' && type.startsWith('response.reasoning');
  const hasFailed = type === 'error' || type === 'response.failed';
  const input = usage?.input_tokens;
  const reasoning = usage?.output_tokens_details?.reasoning_tokens;
  return {
    id,
    stage: stageOf(status),
    model,
    text: !isReasoning && hasText(delta),
    reasoning: isReasoning && hasText(delta),
    tools: toolsIn(message),
    usage: {
      inputTokens: count(input),
      cachedInputTokens: count(usage?.input_tokens_details?.cached_tokens),
      outputTokens: wholeOutput(input, usage?.output_tokens, reasoning, usage?.total_tokens),
      reasoningTokens: count(reasoning),
    },
    done: LAST_EVENTS.has(type),
    failed: hasFailed ? { code: error?.code ?? message.code } : undefined,
  };
}

export const openAiResponses = defineFormat<Message>({
  provider: 'openai',
  path: /\/responses(?:\/compact)?\/?$/,
  storedAnswerPath: /\/responses\/[^/]+\/cancel$/,
  recognises({ object, type }) {
    if (object === 'response' || object === 'response.compaction') return true;
    return typeof type === 'string' && FIRST_EVENT.test(type);
  },
  createReader: () => read,
});
