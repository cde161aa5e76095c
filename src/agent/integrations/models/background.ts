/**
 * A call in the background is accepted at once, and its answer comes in a later request for the
 * same id. The call is one span, from the first request until the program sees that answer.
 */
import type { TracedSpan, Tracer } from '../../../capture/tracer';
import type { SpanError } from '../../../profile/model';
import { knownOnly } from '../../../profile/model-attributes';
import type { BodyWatcher, HeaderReader } from './body-watcher';
import { Reply } from './reply';

const MAX_PENDING = 1000;

const pending = new Map<string, TracedSpan>();

/** `accepted` is the request that submitted the call, while it still describes a model call. */
export function startInBackground(tracer: Tracer, id: string, accepted: TracedSpan): void {
  const { name, parent = null, startMs, attributes } = accepted;
  const span = tracer.start({
    name,
    type: 'llm-call',
    origin: 'http-client',
    parent,
    startMs,
    attributes: { ...attributes, background: true },
  });
  pending.set(id, span);
  // A call that is forgotten here stays open, which is true of all that is known about it.
  if (pending.size > MAX_PENDING) pending.delete(pending.keys().next().value as string);
}

/** Reads a request that fetches or cancels a call in the background. */
export class Poll implements BodyWatcher {
  private reply: Reply | undefined;

  static watch(tracer: Tracer, path: string): Poll | undefined {
    if (pending.size === 0) return undefined;
    const id = path.split('/').find((segment) => pending.has(segment));
    return id === undefined ? undefined : new Poll(tracer, id);
  }

  private constructor(
    private readonly tracer: Tracer,
    private readonly id: string,
  ) {}

  get isAnswered(): boolean {
    return this.reply?.done ?? false;
  }

  onRequestChunk(): void {}

  onResponse(header: HeaderReader): void {
    const type = header('content-type') ?? '';
    const encoding = header('content-encoding') ?? '';
    this.reply = new Reply(type, encoding, (name) => this.tracer.expectTool(name));
  }

  onResponseChunk(chunk: Uint8Array): void {
    this.reply?.write(chunk, this.tracer.now());
  }

  end(endMs: number): SpanError | undefined {
    const { reply } = this;
    reply?.close();
    const span = pending.get(this.id);
    if (!span || !reply?.stage || reply.stage === 'pending') return undefined;
    pending.delete(this.id);
    span.attributes = knownOnly({
      ...span.attributes,
      ...reply.usage,
      toolCalls: reply.toolCalls || undefined,
      aborted: reply.stage === 'cancelled' || undefined,
    });
    this.tracer.end(span, reply.error, endMs);
    return undefined;
  }
}
