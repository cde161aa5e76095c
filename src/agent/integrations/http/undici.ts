/** `fetch` and every copy of undici publish on the same channels, beneath the Response that the program gets. */
import type { Observer } from '../observer';
import { Attempt, interruptionOf } from './attempt';

interface Request {
  method: string;
  origin?: string | URL;
  path: string;
  upgrade?: string | null;
  onData?: unknown;
}

type Headers = (Buffer | string)[] | Record<string, unknown>;

function headerIn(headers: Headers, name: string): string | undefined {
  if (!Array.isArray(headers)) return headers[name]?.toString();
  for (let i = 0; i < headers.length; i += 2) {
    if (headers[i].length === name.length && headers[i].toString().toLowerCase() === name)
      return headers[i + 1].toString();
  }
  return undefined;
}

const hostOf = (origin: string | URL = ''): string =>
  String(origin).replace(/^\w+:\/\/([^/]*@)?|[/?#].*/gs, '');

export function watchUndici(observer: Observer): void {
  const attempts = new WeakMap<Request, Attempt>();
  const listen = <Message>(
    event: string,
    watcher: (attempt: Attempt, message: Message & { request: Request }) => void,
  ): void => {
    observer.listen<Message & { request: Request }>(`undici:request:${event}`, (message) => {
      const attempt = attempts.get(message.request);
      if (attempt) watcher(attempt, message);
    });
  };

  observer.listen<{ request: Request }>('undici:request:create', ({ request }) => {
    const attempt = new Attempt(observer, request.method, hostOf(request.origin), request.path);
    attempts.set(request, attempt);
    // Up to undici 7 the methods below see what only later releases publish.
    if (!request.onData) return;
    const { modelCall } = attempt;
    if (modelCall) {
      observer.before(request, 'onBodySent', ([chunk]) => modelCall.onRequestChunk(chunk));
      observer.before(request, 'onData', ([chunk]) =>
        modelCall.onResponseChunk(chunk as Uint8Array),
      );
    } else if (request.upgrade || request.method === 'CONNECT') {
      observer.before(request, 'onUpgrade', ([status]) => {
        attempt.onResponse(status as number, () => undefined);
        attempt.end();
      });
    }
  });
  listen<{ chunk: unknown }>('bodyChunkSent', ({ modelCall }, { request, chunk }) => {
    if (!request.onData) modelCall?.onRequestChunk(chunk);
  });
  listen<{ chunk: Uint8Array }>('bodyChunkReceived', ({ modelCall }, { request, chunk }) => {
    if (!request.onData) modelCall?.onResponseChunk(chunk);
  });
  listen<{ response: { statusCode: number; headers: Headers } }>(
    'headers',
    (attempt, { response }) => {
      attempt.onResponse(response.statusCode, (name) => headerIn(response.headers, name));
    },
  );
  listen('trailers', (attempt) => attempt.end());
  listen<{ error: unknown }>('error', (attempt, { error }) => attempt.end(interruptionOf(error)));
}
