import type { ServerResponse } from 'node:http';
import type { TracedSpan, Tracer } from '../../../capture/tracer';
import type { SpanError } from '../../../profile/model';
import { httpFailure } from '../privacy';
import { foldPath, pathOf } from './paths';
import { Routes, type Shape } from './routes';

/** A request is unusual if none like it has come for this long. */
const SELDOM_MS = 1000;
/** It is unusually slow if it takes this long, and this many times as long as others like it. */
const SLOW_MS = 50;
const SLOW_FACTOR = 10;
/** How much one request moves the usual time. */
const LATEST_SHARE = 0.05;

const routes = new Routes();

/**
 * The requests that have not been answered, in the order in which they will be. The key is the
 * socket under HTTP/1, and the request's own stream under HTTP/2.
 */
export const unanswered = new WeakMap<object, ServedRequest[]>();

/** A whole route, mount points included, or a way to read it once the request has been handled. */
type DeclaredRoute = string | undefined | (() => string | undefined);

/** One incoming request, whichever version of HTTP brought it. */
export class ServedRequest {
  readonly span: TracedSpan;
  declaredRoute: DeclaredRoute = undefined;
  private readonly shape: Shape;
  private readonly path: string;

  /** `request` and `response` are the objects that node:http gives the program. */
  constructor(
    private readonly tracer: Tracer,
    readonly request: object | undefined,
    readonly response: ServerResponse | undefined,
    method: string,
    target: string,
  ) {
    const { pattern, path } = foldPath(pathOf(target));
    const shape = routes.shapeOf(method, pattern);
    const startMs = tracer.now();
    const isUnusual = shape.wasTroubled || startMs - shape.lastMs > SELDOM_MS;
    shape.lastMs = startMs;
    shape.wasTroubled = false;
    this.shape = shape;
    this.path = path;
    this.span = tracer.start({
      name: shape.name,
      type: 'step',
      origin: 'http-server',
      // The connection, and whatever was current when it opened, outlives the request.
      parent: null,
      startMs,
      attributes: { method, path },
      isUnusual,
    });
  }

  /** The span to make current while the request is handled. */
  get context(): TracedSpan | undefined {
    return this.span.isFollowed ? this.span : undefined;
  }

  /** `error` is one that no status shows. */
  end(status: number | undefined, aborted: boolean, error?: SpanError): void {
    const { span, shape, path, request } = this;
    const { method } = shape;
    const { declaredRoute } = this;
    const wholeRoute = typeof declaredRoute === 'function' ? declaredRoute() : declaredRoute;
    const { route, name } = routes.routeOf(shape, request, wholeRoute || undefined);
    span.name = name;
    // JSON leaves out what is undefined.
    const followed = span.isFollowed ? undefined : false;
    span.attributes = { method, path, route, status, aborted: aborted || undefined, followed };
    const isServersFault = status !== undefined && status >= 500;
    const endMs = this.tracer.now();
    this.tracer.end(span, isServersFault ? httpFailure(status) : error, endMs);

    // The next request of this kind may show why.
    const ms = endMs - span.startMs;
    const isSlow = ms > SLOW_MS && ms > SLOW_FACTOR * shape.usualMs;
    if (isSlow || isServersFault) shape.wasTroubled = true;
    shape.usualMs += (ms - shape.usualMs) * LATEST_SHARE;
  }
}

/** For a framework's integration: names a request of node:http or node:http2. */
export function declareRoute(request: object | undefined, route: DeclaredRoute): void {
  if (!request) return;
  const { stream, socket } = request as { stream?: object; socket: object };
  const served =
    unanswered.get(socket)?.find((candidate) => candidate.request === request) ??
    (stream && unanswered.get(stream)?.[0]);
  if (served) served.declaredRoute = route;
}
