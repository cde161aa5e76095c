import { StringDecoder } from 'node:string_decoder';
import type { TracedSpan, Tracer } from '../../../capture/tracer';
import type { Attributes, SpanError } from '../../../profile/model';
import { knownOnly } from '../../../profile/model-attributes';
import { tokensPerSecond } from '../../../profile/token-rate';
import { noteOnWire } from '../../tracing/count-once';
import { identifier } from '../privacy';
import { startInBackground } from './background';
import type { BodyWatcher, HeaderReader } from './body-watcher';
import { type RequestBody, Turn } from './conversation';
import { JsonSplitter } from './json-splitter';
import type { WireFormat } from './providers/format';
import { FORMATS } from './providers/index';
import { Reply } from './reply';

const MAX_ENDPOINTS = 1000;
/** Gemini, Vertex and Azure name the model in the path, not in the body. */
const MODEL_IN_PATH = /\/(?:models|deployments)\/([^/:]+)/;
const EMBEDDING_PATH = /embed[^/:]{0,100}$/i;

/**
 * What the endpoints at unfamiliar paths have answered with. `null` is no model, and is not read
 * again.
 */
const endpoints = new Map<string, WireFormat | null>();

/** The counts and the rate of a reply that has ended. */
function figuresOf(reply: Reply, isWhole: boolean): Attributes {
  const { usage, firstTokenMs = 0, lastTokenMs = 0 } = reply;
  // The output of a stream that was cut is only a running count.
  if (!isWhole) {
    return { inputTokens: usage.inputTokens, cachedInputTokens: usage.cachedInputTokens };
  }
  // Reasoning that was never shown took place before the first token.
  const hiddenTokens = reply.showedReasoning ? 0 : (usage.reasoningTokens ?? 0);
  const streamedTokens = (usage.outputTokens ?? 0) - hiddenTokens;
  return { ...usage, tps: tokensPerSecond(streamedTokens, lastTokenMs - firstTokenMs) };
}

/**
 * Turns an HTTP attempt into a model call once either side shows that it is one: the request by a
 * familiar path and the name of a model, or the response by its shape, at any path.
 */
export class ModelCall implements BodyWatcher {
  private readonly nameOfRequest: string;
  private requestedModel: string | undefined;
  private readRequest: ((chunk: string | Uint8Array) => void) | undefined;
  private turn: Turn | undefined;
  private reply: Reply | undefined;
  private streaming: TracedSpan | undefined;
  private hasNamedAnswer = false;

  static watch(
    tracer: Tracer,
    span: TracedSpan,
    endpoint: string,
    path: string,
  ): ModelCall | undefined {
    if (FORMATS.some((format) => format.storedAnswerPath?.test(path))) return undefined;
    const expected = FORMATS.find((format) => format.path.test(path)) ?? endpoints.get(endpoint);
    if (expected === null) return undefined;
    if (!expected && endpoints.size >= MAX_ENDPOINTS) return undefined;
    return new ModelCall(tracer, span, endpoint, path, expected);
  }

  private constructor(
    private readonly tracer: Tracer,
    private readonly span: TracedSpan,
    private readonly endpoint: string,
    private readonly path: string,
    private expected: WireFormat | undefined,
  ) {
    this.nameOfRequest = span.name;
    if (!expected) return;
    const decoder = new StringDecoder();
    const splitter = new JsonSplitter((body) => this.onRequestBody(body));
    this.readRequest = (chunk) => splitter.write(decoder.write(chunk));
    this.onRequestedModel(expected.modelInPath?.(path) ?? MODEL_IN_PATH.exec(path)?.[1]);
  }

  get isAnswered(): boolean {
    return this.reply?.done ?? false;
  }

  onRequestChunk(chunk: unknown): void {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) this.readRequest?.(chunk);
  }

  onResponse(header: HeaderReader): void {
    const { expected } = this;
    const type = header('content-type') ?? '';
    if (!expected && !/json|event-stream/i.test(type)) return;
    const encoding = header('content-encoding') ?? '';
    this.reply = new Reply(type, encoding, (name) => this.tracer.expectTool(name));
    if (expected) this.reply.expect(expected, expected.usageInHeaders?.(header));
    this.turn?.accept();
  }

  onResponseChunk(chunk: Uint8Array): void {
    if (!this.reply || this.span.ended) return;
    this.reply.write(chunk, this.tracer.now());
    this.follow(this.reply);
  }

  end(endMs: number, wasCut: boolean): SpanError | undefined {
    const { reply, span } = this;
    if (!reply) {
      this.turn?.withdraw();
      return undefined;
    }
    reply.close();
    this.follow(reply);
    const isForeign = !reply.format && !reply.error && reply.foreignMessages > 0;
    if (reply.format || isForeign) this.rememberEndpoint(reply.format ?? null);
    if (span.type !== 'llm-call') return undefined;

    if (reply.stage === 'pending' && !reply.streamed && reply.id !== undefined) {
      this.moveToBackground(reply.id);
      return undefined;
    }
    if (isForeign) {
      this.expected = undefined;
    } else if (reply.abandoned) {
      this.tracer.notice(
        'The body of a model call was damaged or too large to read, so its tokens are unknown.',
      );
    }
    const isBroken = wasCut || reply.abandoned || reply.error !== undefined;
    this.describe(figuresOf(reply, reply.done || !isBroken));
    if (this.streaming) {
      noteOnWire(span, 'streaming', endMs);
      this.tracer.end(this.streaming, undefined, endMs);
    }
    return reply.error;
  }

  private rememberEndpoint(format: WireFormat | null): void {
    if (endpoints.size >= MAX_ENDPOINTS || endpoints.get(this.endpoint)) return;
    endpoints.set(this.endpoint, format);
  }

  /** This request only submitted the call, so it becomes a plain request again. */
  private moveToBackground(id: string): void {
    const { span } = this;
    this.describe();
    startInBackground(this.tracer, id, span);
    const { provider, model, sincePreviousTurnMs, ...ofRequest } = span.attributes ?? {};
    span.name = this.nameOfRequest;
    span.type = 'step';
    span.attributes = ofRequest;
  }

  private onRequestBody(body: RequestBody): void {
    this.readRequest = undefined;
    if (this.span.ended) return;
    if (!this.embeds()) this.turn = new Turn(this.span, body);
    this.onRequestedModel(this.requestedModel ?? body.model);
  }

  private onRequestedModel(model: unknown): void {
    this.requestedModel = identifier(model);
    if (this.requestedModel) this.describe();
  }

  /** Keeps the open span up to date, for a live view and for a program killed in mid-stream. */
  private follow({ format, firstTokenMs, id }: Reply): void {
    const { span } = this;
    if (format && span.type !== 'llm-call') this.describe();
    if (id !== undefined && !this.hasNamedAnswer) {
      this.hasNamedAnswer = true;
      this.turn?.nameAnswer(id);
    }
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

  private embeds(): boolean {
    const format = this.reply?.format ?? this.expected;
    if (format?.embeds || EMBEDDING_PATH.test(this.path)) return true;
    // Where one path serves every kind of model, only the model's name tells.
    return format?.modelInPath !== undefined && /embed/i.test(this.requestedModel ?? '');
  }

  private describe(figures?: Attributes): void {
    const { span, reply, requestedModel } = this;
    const format = reply?.format ?? this.expected;
    if (span.type !== 'llm-call') noteOnWire(span, 'llm-call', span.startMs);
    span.type = 'llm-call';
    const operation = this.embeds() ? 'embeddings' : 'chat';
    // The name goes by the model asked for, which a refused attempt and its retry share.
    span.name = `${operation} ${requestedModel ?? reply?.model ?? 'model'}`;
    span.attributes = knownOnly({
      ...span.attributes,
      provider: format?.provider,
      model: reply?.model ?? requestedModel,
      sincePreviousTurnMs: this.turn?.sincePreviousMs,
      toolCalls: reply?.toolCalls || undefined,
      ...figures,
    });
  }
}
