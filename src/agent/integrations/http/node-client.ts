/** Requests sent with node:http and node:https. */
import { errorMonitor } from 'node:events';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Observer } from '../observer';
import { failure } from '../privacy';
import { Attempt, type Interruption, interruptionOf } from './attempt';

type Request = ClientRequest & { res?: (IncomingMessage & { upgrade?: boolean }) | null };

/** Only the Host header tells the port. Nothing else is taken from it. */
function hostOf(request: Request): string {
  return request.host + (/:\d{1,5}$/.exec(String(request.getHeader('host')))?.[0] ?? '');
}

/** Node reports the same reset whichever side hung up, but only the server's hang-up ends the socket's input. */
function interruptionAt(request: Request, error?: NodeJS.ErrnoException): Interruption {
  if (error && (error.code !== 'ECONNRESET' || error.syscall)) return interruptionOf(error);
  return request.socket?.readableEnded ? failure('Request failed', 'ECONNRESET') : 'aborted';
}

/**
 * Before 22.12 the first channel to speak does so once the request has been written, which is late
 * and out of the caller's context, so the agent's queue is watched in its place. node:http is
 * slow to load: the moment at which it opens its channels tells that the program is loading it.
 */
function watchAgents(observer: Observer, onRequest: (request: Request) => void): void {
  const watchQueue = (): void => {
    const { Agent } = require('_http_agent') as typeof import('node:http');
    observer.before(Agent.prototype, 'addRequest', ([request]) => onRequest(request as Request));
  };
  if (
    (process as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule _http_client')
  )
    return watchQueue();
  const stopWaiting = observer.before(
    require('node:diagnostics_channel') as object,
    'channel',
    ([name]) => {
      if (name !== 'http.client.request.start') return;
      stopWaiting();
      watchQueue();
    },
  );
}

export function watchNodeClient(observer: Observer): void {
  const attempts = new WeakMap<Request, Attempt>();

  function attemptOf(request: Request): Attempt {
    const known = attempts.get(request);
    if (known) return known;
    const attempt = new Attempt(observer, request.method, hostOf(request), request.path);
    attempts.set(request, attempt);
    // Unlike a listener for 'error', this one leaves the error unhandled.
    request.on(
      errorMonitor,
      observer.guard((error: Error) => attempt.end(interruptionAt(request, error))),
    );
    request.on(
      'close',
      observer.guard(() => {
        const { res } = request;
        if (res?.upgrade) attempt.onResponse(res.statusCode ?? 101, () => undefined);
        attempt.end(res?.upgrade || res?.complete ? undefined : interruptionAt(request));
      }),
    );
    const { modelCall } = attempt;
    if (modelCall)
      for (const key of ['write', 'end'])
        observer.after(request, key, (_result, [chunk]) => modelCall.onRequestChunk(chunk));
    return attempt;
  }

  observer.listen<{ request: Request }>('http.client.request.created', ({ request }) =>
    attemptOf(request),
  );
  observer.listen<{ request: Request }>('http.client.request.start', ({ request }) =>
    attemptOf(request),
  );
  // Despite its name, this channel speaks when the headers have arrived.
  observer.listen<{ request: Request; response: IncomingMessage }>(
    'http.client.response.finish',
    ({ request, response }) => {
      const attempt = attemptOf(request);
      attempt.onResponse(response.statusCode ?? 0, (name) => response.headers[name]?.toString());
      // The parser pushes bytes as they arrive, read or not. A listener for 'data' would set the stream flowing.
      observer.before(response, 'push', ([chunk]) => {
        if (chunk !== null) attempt.modelCall?.onResponseChunk(chunk as Uint8Array);
        else if (response.complete) attempt.end();
      });
    },
  );

  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 24 && !(major === 22 && minor >= 12)) watchAgents(observer, attemptOf);
}
