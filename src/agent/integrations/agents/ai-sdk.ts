/** Vercel's `ai` package, which has published on the `ai:telemetry` channel since version 7. */
import type { TracedSpan } from '../../../capture/tracer';
import type { Attributes, SpanError, SpanType } from '../../../profile/model';
import { modelAttributes } from '../../../profile/model-attributes';
import { enclosesModelCall } from '../../tracing/count-once';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { failureOf, identifier } from '../privacy';
import { TELEMETRY_FUNCTIONS, watchToolsOfOlderSdk } from './ai-sdk-tools';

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

function attributesAtStart(
  type: SpanType,
  message: Message,
  tool: string | undefined,
): Attributes | undefined {
  if (type === 'llm-call') return callAttributes(message);
  return tool ? { tool } : undefined;
}

function errorOf({ type, result, error }: Message): SpanError | undefined {
  // On any other result, `output` is a getter that may throw.
  const output = type === 'executeTool' ? result?.output : undefined;
  const thrown = output?.type === 'tool-error' ? output.error : error;
  return thrown === undefined ? undefined : failureOf(thrown);
}

interface Operation {
  span: TracedSpan;
  previous: TracedSpan | undefined;
}

class AiSdkWatcher {
  private readonly operations = new WeakMap<Message, Operation>();
  /**
   * By step. The channel tells when a stream opens but not when it ends, so it lasts until the
   * step moves on.
   */
  private readonly openStreams = new WeakMap<TracedSpan, TracedSpan>();

  constructor(readonly observer: Observer) {}

  onStart(message: Message): void {
    const { tracer } = this.observer;
    const type = TYPES.get(message.type) ?? 'step';
    const tool = identifier(message.event?.toolCall?.toolName);
    if (type === 'tool-execution' || type === 'llm-call') this.endStreamOf(tracer.current());
    if (type === 'tool-execution' && tool !== undefined) tracer.forgetTool(tool);
    const span = tracer.start({
      name: tool ?? `ai.${identifier(message.type) ?? 'operation'}`,
      type,
      origin: 'telemetry',
      site: this.observer.siteOfRoot(),
      attributes: attributesAtStart(type, message, tool),
    });
    const previous = tracer.enter(span);
    this.operations.set(message, { span, previous });
  }

  onReturn(message: Message): void {
    const operation = this.operations.get(message);
    if (operation) this.observer.tracer.enter(operation.previous);
  }

  onSettled(message: Message): void {
    const span = this.operations.get(message)?.span;
    if (!span) return;
    this.endStreamOf(span);
    if (span.type === 'llm-call') span.attributes = callAttributes(message);
    if (message.type !== 'languageModelCall') {
      this.observer.tracer.end(span, errorOf(message));
    } else if (message.result?.stream && span.parent && !enclosesModelCall(span)) {
      this.openStreams.set(span.parent, span);
    } else {
      this.endCall(span, errorOf(message));
    }
  }

  /**
   * The attempts on the wire say all that the SDK's span does. Without that span, a retry lies
   * beside the attempt that failed.
   */
  private endCall(span: TracedSpan, error?: SpanError): void {
    const { tracer } = this.observer;
    if (enclosesModelCall(span)) tracer.discard(span);
    else tracer.end(span, error);
  }

  private endStreamOf(step: TracedSpan | undefined): void {
    const stream = step && this.openStreams.get(step);
    if (!stream) return;
    this.openStreams.delete(step);
    this.endCall(stream);
  }
}

export const aiSdk = defineIntegration({
  name: 'the AI SDK',
  versions: { ai: ['5', '6', '7'] },
  create: (observer) => new AiSdkWatcher(observer),
  patches: [
    {
      package: 'ai',
      file: /^dist\/index\.m?js$/,
      functions: TELEMETRY_FUNCTIONS,
      apply: ({ observer }, functions) => watchToolsOfOlderSdk(observer, functions),
    },
  ],
  channels: {
    'tracing:ai:telemetry:start': (watcher, message) => watcher.onStart(message),
    'tracing:ai:telemetry:end': (watcher, message) => watcher.onReturn(message),
    'tracing:ai:telemetry:asyncEnd': (watcher, message) => watcher.onSettled(message),
  },
});
