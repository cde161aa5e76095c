import type { TracedSpan, Tracer } from '../../../capture/tracer';
import type { SpanError } from '../../../profile/model';
import { usualScheme } from '../../../profile/scheme';
import { Poll } from '../models/background';
import type { BodyWatcher, HeaderReader } from '../models/body-watcher';
import { ModelCall } from '../models/call';
import type { Observer } from '../observer';
import { failure, httpFailure } from '../privacy';
import { foldPath, NameBudget, pathOf } from './paths';

const names = new NameBudget(300);

/** How a request ended early: the program gave it up, or it failed. */
export type Interruption = 'aborted' | SpanError;

export function interruptionOf(error: unknown): Interruption {
  const { name, code } = (error ?? {}) as { name?: unknown; code?: unknown };
  if (name === 'AbortError') return 'aborted';
  return name === 'TimeoutError'
    ? failure('Timed out', undefined)
    : failure('Request failed', code);
}

/** One outgoing request, whichever client sent it. */
export class Attempt {
  /** There when the request might be a model call, and then it wants both bodies. */
  readonly modelCall: BodyWatcher | undefined;
  /** A failure that the server reported other than by its HTTP status. */
  refusal: SpanError | undefined;
  private readonly tracer: Tracer;
  private readonly span: TracedSpan;
  private status: number | undefined;

  /** `fixedPath` is given where the protocol says that the path holds no ids. */
  constructor(
    observer: Observer,
    method: string,
    host: string,
    target: string,
    scheme?: string,
    fixedPath?: string,
  ) {
    const { tracer } = observer;
    this.tracer = tracer;
    const rawPath = pathOf(target);
    const { pattern, path } = fixedPath
      ? { pattern: fixedPath, path: fixedPath }
      : foldPath(rawPath);
    // Without the port, which often differs from run to run, names can be compared.
    const endpoint = `${method} ${host.replace(/:\d+$/, '')}${pattern}`;
    const name = names.admits(endpoint) ? endpoint : `${method} (other)`;
    const isUnusualScheme = scheme !== undefined && scheme !== usualScheme(host);
    this.span = tracer.start({
      name,
      type: 'step',
      origin: 'http-client',
      site: observer.siteOfRoot(),
      attributes: { method, host, path, ...(isUnusualScheme && { scheme }) },
    });
    this.modelCall = Poll.watch(tracer, rawPath);
    if (method === 'POST')
      this.modelCall ??= ModelCall.watch(tracer, this.span, host + pattern, rawPath);
  }

  onResponse(status: number, header: HeaderReader): void {
    const isInterim = status < 200 && status !== 101;
    if (isInterim) return;
    this.status = status;
    this.span.attributes = { ...this.span.attributes, status };
    if (status < 300) this.modelCall?.onResponse(header);
  }

  end(interruption?: Interruption): void {
    const { span, status, modelCall } = this;
    if (span.ended) return;
    const endMs = this.tracer.now();
    const refusal = status !== undefined && status >= 400 ? httpFailure(status) : this.refusal;
    // Clients hang up on a refusal, and on a reply whose last message they have read. Neither is
    // an abort.
    const cut = refusal || modelCall?.isAnswered ? undefined : interruption;
    if (cut === 'aborted') span.attributes = { ...span.attributes, aborted: true };
    const reportedInBody = modelCall?.end(endMs, cut !== undefined);
    this.tracer.end(span, refusal ?? reportedInBody ?? this.errorOf(cut), endMs);
  }

  private errorOf(cut: Interruption | undefined): SpanError | undefined {
    if (cut !== 'aborted') return cut;
    // Giving up before any response is how a client's timeout looks from here.
    return this.status === undefined ? failure('Aborted before a response', undefined) : undefined;
  }
}
