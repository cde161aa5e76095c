import { StringDecoder } from 'node:string_decoder';
import type { TracedSpan, Tracer } from '../../../capture/tracer';
import type { Attributes, SpanError } from '../../../profile/model';
import { knownOnly } from '../../../profile/model-attributes';
import { noteOnWire } from '../../tracing/count-once';
import { identifier } from '../privacy';
import { FORMATS } from './providers/index';
import type { WireFormat } from './providers/format';
import { JsonSplitter } from './json-splitter';
import { Reply } from './reply';

const MAX_ENDPOINTS = 1000;
/** Gemini, Vertex and Azure name the model in the path, not in the body. */
const MODEL_IN_PATH = /\/(?:models|deployments)\/([^/:]+)/;
/** Tokens that arrive closer together than this came in one piece, which says nothing of their rate. */
const MIN_STREAM_MS = 1;

/** What the endpoints at unfamiliar paths have answered with. `null` is no model, and is not read again. */
const endpoints = new Map<string, WireFormat | null>();

/**
 * Turns an HTTP attempt into a model call once either side shows that it is one: the request by a
 * familiar path and the name of a model, or the response by its shape, at any path.
 */
export class ModelCall {
  private requestedModel: string | undefined;
  private readRequest: ((chunk: string | Uint8Array) => void) | undefined;
  private reply: Reply | undefined;
  private streaming: TracedSpan | undefined;

  static watch(
    tracer: Tracer,
    span: TracedSpan,
    endpoint: string,
    path: string,
  ): ModelCall | undefined {
    const expected = FORMATS.find((format) => format.path.test(path)) ?? endpoints.get(endpoint);
    if (expected === null || (!expected && endpoints.size >= MAX_ENDPOINTS)) return undefined;
    return new ModelCall(tracer, span, endpoint, path, expected);
  }

  private constructor(
    private readonly tracer: Tracer,
    private readonly span: TracedSpan,
    private readonly endpoint: string,
    private readonly path: string,
    private expected: WireFormat | undefined,
  ) {
    if (!expected) return;
    const decoder = new StringDecoder();
    const splitter = new JsonSplitter((body) =>
      this.onRequestedModel((body as { model?: unknown }).model),
    );
    this.readRequest = (chunk) => splitter.write(decoder.write(chunk));
    this.onRequestedModel(MODEL_IN_PATH.exec(path)?.[1]);
  }

  get isAnswered(): boolean {
    return this.reply?.done ?? false;
  }

  onRequestChunk(chunk: unknown): void {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) this.readRequest?.(chunk);
  }

  onResponse(contentType: string, contentEncoding: string): void {
    if (this.expected || /json|event-stream/i.test(contentType)) {
      this.reply = new Reply(contentType, contentEncoding, (name) => this.tracer.expectTool(name));
    }
  }

  onResponseChunk(chunk: Uint8Array): void {
    if (!this.reply || this.span.ended) return;
    this.reply.write(chunk, this.tracer.now());
    this.follow(this.reply);
  }

  /** Puts the figures on the span, and returns the failure that the body reported, if any. */
  end(endMs: number, wasCut: boolean): SpanError | undefined {
    const { reply, span } = this;
    if (!reply) return undefined;
    reply.close();
    this.follow(reply);
    const isForeign = !reply.format && !reply.error && reply.foreignMessages > 0;
    if (
      (reply.format || isForeign) &&
      endpoints.size < MAX_ENDPOINTS &&
      !endpoints.get(this.endpoint)
    ) {
      endpoints.set(this.endpoint, reply.format ?? null);
    }
    if (span.type !== 'llm-call') return undefined;
    if (isForeign) this.expected = undefined;
    else if (reply.abandoned)
      this.tracer.notice(
        'The body of a model call was damaged or too large to read, so its tokens are unknown.',
      );
    this.describe(this.figuresOf(reply, reply.done || !(wasCut || reply.abandoned || reply.error)));
    if (this.streaming) {
      noteOnWire(span, 'streaming', endMs);
      this.tracer.end(this.streaming, undefined, endMs);
    }
    return reply.error;
  }

  private onRequestedModel(model: unknown): void {
    this.requestedModel = identifier(model);
    if (!this.requestedModel || this.span.ended) return;
    this.readRequest = undefined;
    this.describe();
  }

  /** Keeps the open span up to date, for a live view and for a program that is killed in mid-stream. */
  private follow({ format, firstTokenMs }: Reply): void {
    const { span } = this;
    if (format && span.type !== 'llm-call') this.describe();
    if (firstTokenMs === undefined || this.streaming) return;
    this.describe({ ttftMs: firstTokenMs - span.startMs });
    this.streaming = this.tracer.start({
      name: 'streaming',
      type: 'streaming',
      origin: 'http-client',
      parent: span,
      startMs: firstTokenMs,
    });
    noteOnWire(span, 'streaming', firstTokenMs);
  }

  private describe(figures?: Attributes): void {
    const { span, reply, requestedModel } = this;
    const format = reply?.format ?? this.expected;
    if (span.type !== 'llm-call') noteOnWire(span, 'llm-call', span.startMs);
    span.type = 'llm-call';
    // The name goes by the model asked for, which a refused attempt and its retry share.
    span.name = `${format?.embeds || /embed[^/:]{0,100}$/i.test(this.path) ? 'embeddings' : 'chat'} ${requestedModel ?? reply?.model ?? 'model'}`;
    span.attributes = knownOnly({
      ...span.attributes,
      provider: format?.provider,
      model: reply?.model ?? requestedModel,
      ...figures,
    });
  }

  private figuresOf(
    { usage, firstTokenMs = 0, lastTokenMs = 0, showedReasoning }: Reply,
    isWhole: boolean,
  ): Attributes {
    // The output of a stream that was cut is only a running count.
    if (!isWhole)
      return { inputTokens: usage.inputTokens, cachedInputTokens: usage.cachedInputTokens };
    // Reasoning that was never shown took place before the first token.
    const streamedTokens =
      (usage.outputTokens ?? 0) - (showedReasoning ? 0 : (usage.reasoningTokens ?? 0));
    const streamMs = lastTokenMs - firstTokenMs;
    return {
      ...usage,
      tps:
        streamedTokens > 1 && streamMs >= MIN_STREAM_MS
          ? (streamedTokens * 1e3) / streamMs
          : undefined,
    };
  }
}
