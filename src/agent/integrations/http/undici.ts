/**
 * `fetch` and every copy of undici publish on the same channels, beneath the Response that the
 * program gets.
 */
import type { Context } from '../../../capture/tracer';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { Attempt, interruptionOf } from './attempt';
import { hostOf } from './paths';

type Headers = (Buffer | string)[] | Record<string, unknown>;

interface Request {
  method: string;
  origin?: string | URL;
  path: string;
  upgrade?: string | null;
  /** Up to undici 7, the request has methods that see what only later releases publish. */
  onData?: unknown;
}

interface Message {
  request: Request;
  response: { statusCode: number; headers: Headers };
  chunk: Uint8Array;
  error: unknown;
}

type Class = { prototype: object };

function headerIn(headers: Headers, name: string): string | undefined {
  if (!Array.isArray(headers)) return headers[name]?.toString();
  for (let index = 0; index < headers.length; index += 2) {
    const key = headers[index];
    if (key.length === name.length && key.toString().toLowerCase() === name) {
      return headers[index + 1].toString();
    }
  }
  return undefined;
}

class UndiciWatcher {
  private readonly attempts = new WeakMap<Request, Attempt>();
  /** Who gave each handler to a pool, which may keep it in a queue until a connection is free. */
  private readonly askers = new WeakMap<object, Context>();

  constructor(private readonly observer: Observer) {}

  watchPools({ prototype }: Class): void {
    const { observer, askers } = this;
    const dispatch = Object.getOwnPropertySymbols(prototype).find(
      ({ description }) => description === 'dispatch',
    );
    if (!dispatch) return;
    observer.before(prototype, dispatch, ([, handler]) => {
      askers.set(handler as object, observer.tracer.capture());
    });
    // A pool hands a request to one of its clients, which have the same base class.
    const base = Object.getPrototypeOf(prototype) as object;
    observer.inContext(base, 'dispatch', ([, handler]) => {
      const asker = askers.get(handler as object);
      askers.delete(handler as object);
      return asker;
    });
  }

  onCreate({ request }: Message): void {
    const origin = String(request.origin ?? '');
    const host = hostOf(origin);
    const scheme = origin.startsWith('https:') ? 'https' : 'http';
    const attempt = new Attempt(this.observer, request.method, host, request.path, scheme);
    this.attempts.set(request, attempt);
    if (request.onData) this.watchMethods(request, attempt);
  }

  onChunkSent({ request, chunk }: Message): void {
    if (!request.onData) this.attempts.get(request)?.modelCall?.onRequestChunk(chunk);
  }

  onChunkReceived({ request, chunk }: Message): void {
    if (!request.onData) this.attempts.get(request)?.modelCall?.onResponseChunk(chunk);
  }

  onHeaders({ request, response }: Message): void {
    const attempt = this.attempts.get(request);
    attempt?.onResponse(response.statusCode, (name) => headerIn(response.headers, name));
  }

  onTrailers({ request }: Message): void {
    this.attempts.get(request)?.end();
  }

  onError({ request, error }: Message): void {
    this.attempts.get(request)?.end(interruptionOf(error));
  }

  private watchMethods(request: Request, attempt: Attempt): void {
    const { observer } = this;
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
  }
}

export const undici = defineIntegration({
  name: 'fetch or undici',
  versions: { undici: ['5', '6', '7', '8'] },
  create: (observer) => new UndiciWatcher(observer),
  patches: [
    {
      package: 'undici',
      file: /^lib\/(?:dispatcher\/)?pool-base\.js$/,
      apply: (watcher, { PoolBase }: { PoolBase: Class }) => watcher.watchPools(PoolBase),
    },
  ],
  channels: {
    'undici:request:create': (watcher, message) => watcher.onCreate(message),
    'undici:request:bodyChunkSent': (watcher, message) => watcher.onChunkSent(message),
    'undici:request:bodyChunkReceived': (watcher, message) => watcher.onChunkReceived(message),
    'undici:request:headers': (watcher, message) => watcher.onHeaders(message),
    'undici:request:trailers': (watcher, message) => watcher.onTrailers(message),
    'undici:request:error': (watcher, message) => watcher.onError(message),
  },
});
