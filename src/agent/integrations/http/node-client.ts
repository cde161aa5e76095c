/** Requests sent with node:http and node:https. */
import { errorMonitor } from 'node:events';
import type { ClientRequest, IncomingMessage } from 'node:http';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { failure } from '../privacy';
import { Attempt, type Interruption, interruptionOf } from './attempt';

type Request = ClientRequest & { res?: (IncomingMessage & { upgrade?: boolean }) | null };
type Http = typeof import('node:http');

interface Message {
  request: Request;
  response: IncomingMessage;
}

const SWITCHING_PROTOCOLS = 101;

/** Only the Host header tells the port. Nothing else is taken from it. */
function hostAndPortOf(request: Request): string {
  const header = String(request.getHeader('host'));
  const port = /:\d{1,5}$/.exec(header)?.[0] ?? '';
  return request.host + port;
}

/**
 * Node reports the same reset whichever side hung up, but only the server's hang-up ends the
 * socket's input.
 */
function interruptionAt(request: Request, error?: NodeJS.ErrnoException): Interruption {
  if (error && (error.code !== 'ECONNRESET' || error.syscall)) return interruptionOf(error);
  return request.socket?.readableEnded ? failure('Request failed', 'ECONNRESET') : 'aborted';
}

function publishesCreatedRequests(): boolean {
  const [major, minor] = process.versions.node.split('.').map(Number);
  return major >= 24 || (major === 22 && minor >= 12);
}

class ClientWatcher {
  private readonly attempts = new WeakMap<Request, Attempt>();
  private watchesAgents = false;

  constructor(private readonly observer: Observer) {}

  /** `prototype` is that of `http.Agent`. */
  watchAgents(prototype: object): void {
    if (this.watchesAgents) return;
    this.watchesAgents = true;
    // Before Node 22.12 the first channel speaks once the request has been written, which is late
    // and out of the caller's context.
    if (!publishesCreatedRequests()) {
      this.observer.before(prototype, 'addRequest', ([request]) => {
        this.attemptOf(request as Request);
      });
    }
  }

  attemptOf(request: Request): Attempt {
    return this.attempts.get(request) ?? this.watch(request);
  }

  onResponse({ request, response }: Message): void {
    const attempt = this.attemptOf(request);
    attempt.onResponse(response.statusCode ?? 0, (name) => response.headers[name]?.toString());
    // The parser pushes bytes as they arrive, read or not. A listener for 'data' would set the
    // stream flowing.
    this.observer.before(response, 'push', ([chunk]) => {
      if (chunk !== null) attempt.modelCall?.onResponseChunk(chunk as Uint8Array);
      else if (response.complete) attempt.end();
    });
  }

  private watch(request: Request): Attempt {
    const { observer } = this;
    const scheme = request.protocol === 'https:' ? 'https' : 'http';
    const attempt = new Attempt(
      observer,
      request.method,
      hostAndPortOf(request),
      request.path,
      scheme,
    );
    this.attempts.set(request, attempt);

    const onError = (error: Error): void => attempt.end(interruptionAt(request, error));
    // Unlike a listener for 'error', this one leaves the error unhandled.
    request.on(errorMonitor, observer.guard(onError));

    const onClose = (): void => {
      const { res } = request;
      if (res?.upgrade) attempt.onResponse(res.statusCode ?? SWITCHING_PROTOCOLS, () => undefined);
      const isWhole = res?.upgrade || res?.complete;
      attempt.end(isWhole ? undefined : interruptionAt(request));
    };
    request.on('close', observer.guard(onClose));

    const { modelCall } = attempt;
    if (modelCall) {
      for (const method of ['write', 'end']) {
        observer.after(request, method, (_result, [chunk]) => modelCall.onRequestChunk(chunk));
      }
    }
    return attempt;
  }
}

export const nodeHttpClient = defineIntegration({
  name: 'node:http',
  create: (observer) => new ClientWatcher(observer),
  channels: {
    'http.client.request.created': (watcher, { request }: Message) => watcher.attemptOf(request),
    'http.client.request.start': (watcher, { request }: Message) => watcher.attemptOf(request),
    // Despite its name, this channel speaks when the headers have arrived.
    'http.client.response.finish': (watcher, message) => watcher.onResponse(message),
  },
  builtins: {
    'node:http': (watcher, http: Http) => watcher.watchAgents(http.Agent.prototype),
    'node:https': (watcher, https: Http) =>
      watcher.watchAgents(Object.getPrototypeOf(https.Agent.prototype) as object),
  },
});
