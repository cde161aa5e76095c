/**
 * Requests served with node:http2, through its own API or the one that imitates node:http. Only
 * recent releases of Node have channels for it, so every release is watched by a patch.
 */
import type { Http2Server, ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import { defineIntegration } from '../integration';
import type { CallEnding, Observer } from '../observer';
import { grpcMethodOf, grpcServerFaultOf, type Headers } from './grpc';
import { ServedRequest, unanswered } from './served-request';

class Http2ServerWatcher {
  private watchesStreams = false;

  constructor(private readonly observer: Observer) {}

  watchModule(http2: object): void {
    const { observer } = this;
    const onStream = observer.guard(this.onStream.bind(this));
    const onSession = observer.guard((session: ServerHttp2Session) => {
      session.prependListener('stream', onStream);
    });
    for (const method of ['createServer', 'createSecureServer']) {
      observer.after(http2, method, (server) => {
        (server as Http2Server).prependListener('session', onSession);
      });
    }
  }

  private onStream(stream: ServerHttp2Stream, headers: Headers): void {
    const { tracer } = this.observer;
    if (!this.watchesStreams) this.watchStreams(Object.getPrototypeOf(stream) as object);
    const method = String(headers[':method']);
    const target = String(headers[':path'] ?? '/');
    const served = new ServedRequest(tracer, undefined, undefined, method, target);
    served.declaredRoute = grpcMethodOf(headers);
    unanswered.set(stream, [served]);
    // This lasts until the running callback ends, so the program's own listeners get it.
    tracer.enter(served.context);
  }

  /** A stream's later events, such as the parts of the body, belong to its request too. */
  private watchStreams(prototype: object): void {
    this.watchesStreams = true;
    this.observer.around<ServerHttp2Stream>(prototype, 'emit', ([event], stream) =>
      this.onEvent(stream, event),
    );
  }

  private onEvent(stream: ServerHttp2Stream, event: unknown): CallEnding | undefined {
    const { tracer } = this.observer;
    const served = unanswered.get(stream)?.[0];
    if (!served) return undefined;
    if (event === 'close') {
      unanswered.delete(stream);
      end(served, stream);
      return undefined;
    }
    const previous = tracer.enter(served.context);
    return () => tracer.enter(previous);
  }
}

function end(served: ServedRequest, stream: ServerHttp2Stream): void {
  const headers: Headers | undefined = stream.sentHeaders;
  const status = headers && Number(headers[':status']);
  const isAborted = stream.aborted || status === undefined;
  served.end(status, isAborted, grpcServerFaultOf(stream.sentTrailers ?? headers));
}

export const http2Server = defineIntegration({
  name: 'the HTTP/2 server',
  create: (observer) => new Http2ServerWatcher(observer),
  builtins: { 'node:http2': (watcher, http2) => watcher.watchModule(http2) },
});
