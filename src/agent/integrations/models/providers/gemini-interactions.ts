/** `Interaction` and its stream of events, of the `@google/genai` package. */
import { count, defineFormat, hasText, objectsIn, type Reading, stageOf, sum } from './format';

interface Step {
  type?: string;
  name?: string;
  text?: string;
  data?: string;
  arguments?: unknown;
  content?: { text?: string };
}

interface Interaction {
  object?: string;
  id?: string;
  model?: string;
  agent?: string;
  status?: string;
  steps?: Step[];
  usage?: {
    total_input_tokens?: number;
    total_tool_use_tokens?: number;
    total_cached_tokens?: number;
    total_output_tokens?: number;
    total_thought_tokens?: number;
  };
}

interface Message extends Interaction {
  event_type?: string;
  interaction?: Interaction;
  step?: Step;
  delta?: Step;
}

function read(message: Message): Reading {
  const { event_type: event, step, delta } = message;
  const { id, model, agent, status, usage } = message.interaction ?? message;
  const calls = objectsIn([...objectsIn(message.steps), step]).filter(
    (candidate) => candidate?.type === 'function_call',
  );
  return {
    id,
    model: model ?? agent,
    text: hasText(delta?.text, delta?.data, delta?.arguments),
    reasoning: delta?.type === 'thought_summary' && hasText(delta.content?.text),
    tools: calls.map((call) => call?.name),
    // As in generated content, the input includes the cache while the output leaves out thoughts.
    usage: {
      inputTokens: sum(usage?.total_input_tokens, usage?.total_tool_use_tokens),
      cachedInputTokens: count(usage?.total_cached_tokens),
      outputTokens: sum(usage?.total_output_tokens, usage?.total_thought_tokens),
      reasoningTokens: count(usage?.total_thought_tokens),
    },
    stage: stageOf(status),
    done: event === 'interaction.completed',
    failed: status === 'failed' ? { code: undefined } : undefined,
  };
}

function recognises({
  object,
  event_type,
  id,
  model,
  agent,
  status,
  steps,
  usage,
}: Message): boolean {
  if (object === 'interaction' || event_type === 'interaction.created') return true;
  if (event_type === 'step.start' || event_type === 'step.delta') return true;
  if (!hasText(id) || !hasText(status)) return false;
  return usage?.total_input_tokens !== undefined || (hasText(model, agent) && Array.isArray(steps));
}

export const geminiInteractions = defineFormat<Message>({
  provider: 'gemini',
  path: /\/v1\w{0,10}\/(?:[^/]{1,100}\/){0,4}interactions\/?$/,
  storedAnswerPath: /\/interactions\/[^/]+\/cancel$/,
  recognises,
  // A call in the background may be accepted with no more than an id and a status.
  recognisesAtPath: ({ id, status }) => hasText(id) && stageOf(status) !== undefined,
  createReader: () => read,
});
