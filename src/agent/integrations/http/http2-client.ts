/**
 * Requests sent with node:http2. A stream's methods are watched and no listener is added, since
 * Node treats a stream differently when something listens for its response or its errors.
 */
import type { ClientHttp2Stream } from 'node:http2';
import type { Context } from '../../../capture/tracer';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { failure } from '../privacy';
import { Attempt, type Interruption, interruptionOf } from './attempt';
import { grpcFailureOf, grpcMethodOf, type Headers } from './grpc';
import { hostOf } from './paths';

const NGHTTP2_CANCEL = 8;
const RESET = failure('Stream reset', undefined);

interface Exchange {
  attempt: Attempt;
  asker: Context;
  hasResponse: boolean;
}

function interruptionAt({ errored, rstCode }: ClientHttp2Stream): Interruption {
  if (errored?.name === 'AbortError') return 'aborted';
  if (errored && 'code' in errored && errored.code === 'ERR_HTTP2_STREAM_ERROR') return RESET;
  // A stream that never got its connection has the reason as the cause of its own error.
  if (errored) return interruptionOf(errored.cause ?? errored);
  return !rstCode || rstCode === NGHTTP2_CANCEL ? 'aborted' : RESET;
}

class Http2ClientWatcher {
  private readonly exchanges = new WeakMap<ClientHttp2Stream, Exchange>();
  private watchesSessions = false;
  private watchesStreams = false;

  constructor(private readonly observer: Observer) {}

  /** node:http2 does not export its classes, so each is taken from its first instance. */
  watchModule(http2: object): void {
    this.observer.after(http2, 'connect', (session) => {
      if (this.watchesSessions) return;
      this.watchesSessions = true;
      const prototype = Object.getPrototypeOf(session) as object;
      this.observer.after(prototype, 'request', (stream) => {
        this.onRequest(stream as ClientHttp2Stream);
      });
    });
  }

  private onRequest(stream: ClientHttp2Stream): void {
    const { observer } = this;
    if (!this.watchesStreams) this.watchStreams(Object.getPrototypeOf(stream) as object);
    const headers: Headers = stream.sentHeaders;
    const method = String(headers[':method']);
    const host = hostOf(String(headers[':authority'] ?? headers.host));
    const target = String(headers[':path'] ?? '/');
    const scheme = headers[':scheme'] === 'http' ? 'http' : 'https';
    const attempt = new Attempt(observer, method, host, target, scheme, grpcMethodOf(headers));
    this.exchanges.set(stream, { attempt, asker: observer.tracer.capture(), hasResponse: false });
  }

  private watchStreams(prototype: object): void {
    const { observer, exchanges } = this;
    this.watchesStreams = true;
    // A stream that had to wait for its connection would run its listeners for whoever connected.
    observer.inContext<ClientHttp2Stream>(prototype, 'emit', ([event, headers], stream) => {
      const exchange = exchanges.get(stream);
      if (exchange) this.onEvent(exchange, stream, event, headers as Headers);
      return exchange?.asker;
    });
    observer.before<ClientHttp2Stream>(prototype, 'push', ([chunk], stream) => {
      const exchange = exchanges.get(stream);
      if (chunk !== null) exchange?.attempt.modelCall?.onResponseChunk(chunk as Uint8Array);
      else if (exchange) this.onLastChunk(exchange, stream);
    });
    for (const method of ['write', 'end']) {
      observer.after<ClientHttp2Stream>(prototype, method, (_result, [chunk], stream) => {
        exchanges.get(stream)?.attempt.modelCall?.onRequestChunk(chunk);
      });
    }
  }

  private onEvent(
    exchange: Exchange,
    stream: ClientHttp2Stream,
    event: unknown,
    headers: Headers,
  ): void {
    const { attempt } = exchange;
    if (event === 'response') {
      exchange.hasResponse = true;
      attempt.onResponse(Number(headers[':status']), (name) => headers[name]?.toString());
    }
    if (event === 'response' || event === 'trailers') attempt.refusal ??= grpcFailureOf(headers);
    if (event === 'error' || event === 'close') attempt.end(interruptionAt(stream));
  }

  /** Node ends the body of a broken stream too. Those end with their 'error' or 'close'. */
  private onLastChunk(exchange: Exchange, stream: ClientHttp2Stream): void {
    if (stream.destroyed || stream.rstCode) return;
    // Node has already queued the event for the headers or trailers that ended the body.
    const end = (): void => exchange.attempt.end(exchange.hasResponse ? undefined : 'aborted');
    process.nextTick(this.observer.guard(end));
  }
}

export const http2Client = defineIntegration({
  name: 'node:http2',
  create: (observer) => new Http2ClientWatcher(observer),
  builtins: { 'node:http2': (watcher, http2) => watcher.watchModule(http2) },
});
