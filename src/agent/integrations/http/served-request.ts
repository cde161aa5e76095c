import type { ServerResponse } from 'node:http';
import type { TracedSpan, Tracer } from '../../../capture/tracer';
import type { SpanError } from '../../../profile/model';
import { httpFailure } from '../privacy';
import { foldPath, pathOf } from './paths';
import { Routes, type Shape } from './routes';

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
    this.shape = routes.shapeOf(method, pattern);
    this.path = path;
    this.span = tracer.start({
      name: this.shape.name,
      type: 'step',
      origin: 'http-server',
      // The connection, and whatever was current when it opened, outlives the request.
      parent: null,
      attributes: { method, path },
    });
  }

  /** `error` is one that no status shows. */
  end(status: number | undefined, aborted: boolean, error?: SpanError): void {
    const { span, shape, path, request } = this;
    const { method } = shape;
    const { declaredRoute } = this;
    const wholeRoute = typeof declaredRoute === 'function' ? declaredRoute() : declaredRoute;
    const { route, name } = routes.routeOf(shape, request, wholeRoute || undefined);
    span.name = name;
    span.attributes = aborted
      ? { method, path, route, status, aborted }
      : { method, path, route, status };
    const isServersFault = status !== undefined && status >= 500;
    this.tracer.end(span, isServersFault ? httpFailure(status) : error);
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
