/** The `ai:telemetry` tracing channel, on which the `ai` package has published since version 7. */
import type { TracedSpan } from '../../../capture/tracer';
import type { Attributes, SpanType } from '../../../profile/model';
import { modelAttributes } from '../../../profile/model-attributes';
import { enclosesModelCall } from '../../tracing/count-once';
import type { Observer } from '../observer';
import { failureOf, identifier } from '../privacy';

const TYPES = new Map<string, SpanType>([
  ['generateText', 'chain'],
  ['streamText', 'chain'],
  ['executeTool', 'tool-execution'],
  ['languageModelCall', 'llm-call'],
  ['embed', 'llm-call'],
  ['embedMany', 'llm-call'],
]);

interface Message {
  type: string;
  event?: { provider?: unknown; modelId?: unknown; toolCall?: { toolName?: unknown } };
  error?: unknown;
  result?: {
    /** A tool's failure is a result, which goes back to the model. */
    output?: { type?: string; error?: unknown };
    stream?: unknown;
    usage?: {
      tokens?: number;
      inputTokens?: { total?: number; cacheRead?: number };
      outputTokens?: { total?: number; reasoning?: number };
    };
  };
}

function callAttributes({ event, result }: Message): Attributes | undefined {
  const { tokens, inputTokens, outputTokens } = result?.usage ?? {};
  return modelAttributes({
    'gen_ai.operation.name': 'chat',
    'ai.model.provider': identifier(event?.provider),
    'ai.model.id': identifier(event?.modelId),
    'ai.usage.inputTokens': tokens ?? inputTokens?.total,
    'ai.usage.cachedInputTokens': inputTokens?.cacheRead,
    'ai.usage.outputTokens': outputTokens?.total,
    'ai.usage.reasoningTokens': outputTokens?.reasoning,
  });
}

export function watchVercelAi(observer: Observer): void {
  const { tracer } = observer;
  const operations = new WeakMap<Message, { span: TracedSpan; previous: TracedSpan | undefined }>();
  /** By step. The channel tells when a stream opens but not when it ends, so it lasts until the step moves on. */
  const openStreams = new WeakMap<TracedSpan, TracedSpan>();

  /** The wire's attempts say all that the SDK's span does, and without it a retry is beside the attempt that failed. */
  function endCall(span: TracedSpan, error?: unknown): void {
    if (enclosesModelCall(span)) tracer.discard(span);
    else tracer.end(span, error === undefined ? undefined : failureOf(error));
  }

  function endStreamOf(step: TracedSpan | undefined): void {
    const stream = step && openStreams.get(step);
    if (!stream) return;
    openStreams.delete(step);
    endCall(stream);
  }

  observer.listen<Message>('tracing:ai:telemetry:start', (message) => {
    const type = TYPES.get(message.type) ?? 'step';
    const tool = identifier(message.event?.toolCall?.toolName);
    if (type === 'tool-execution' || type === 'llm-call') endStreamOf(tracer.current());
    const span = tracer.start({
      name: tool ?? `ai.${identifier(message.type) ?? 'operation'}`,
      type,
      origin: 'telemetry',
      site: observer.siteOfRoot(),
      attributes: type === 'llm-call' ? callAttributes(message) : tool ? { tool } : undefined,
    });
    operations.set(message, { span, previous: tracer.enter(span) });
  });

  observer.listen<Message>('tracing:ai:telemetry:end', (message) => {
    const operation = operations.get(message);
    if (operation) tracer.enter(operation.previous);
  });

  observer.listen<Message>('tracing:ai:telemetry:asyncEnd', (message) => {
    const span = operations.get(message)?.span;
    if (!span) return;
    const { result } = message;
    endStreamOf(span);
    if (span.type === 'llm-call') span.attributes = callAttributes(message);
    if (message.type !== 'languageModelCall') {
      const error =
        span.type === 'tool-execution' && result?.output?.type === 'tool-error'
          ? result.output.error
          : message.error;
      tracer.end(span, error === undefined ? undefined : failureOf(error));
    } else if (result?.stream && span.parent && !enclosesModelCall(span)) {
      openStreams.set(span.parent, span);
    } else {
      endCall(span, message.error);
    }
  });
}
