/** Requests served with node:http and node:https. This runs for every request of a loaded server. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TracedSpan } from '../../../capture/tracer';
import type { Observer } from '../observer';
import { foldPath, NameBudget, pathOf } from './paths';

interface FastifyMessage {
  request: { raw: IncomingMessage };
  route: { url?: string };
}

/** Reads a property without running a getter. */
const ownValue = (owner: object, key: string): unknown => Object.getOwnPropertyDescriptor(owner, key)?.value;

/** Express leaves the matched route on the request, with a pattern that starts where its router is mounted. */
function expressRoute(request: IncomingMessage, folded: string): string | undefined {
  const route = ownValue(request, 'route');
  const pattern = typeof route === 'object' && route !== null ? ownValue(route, 'path') : undefined;
  if (typeof pattern !== 'string') return undefined;
  if (/[*?+{(]/.test(pattern)) {
    const base = ownValue(request, 'baseUrl');
    return typeof base === 'string' && base !== '' ? foldPath(pathOf(base)).pattern + pattern : pattern;
  }
  // `baseUrl` is undone when an error leaves the router, so the mount point is found by counting segments from the end.
  const own = pattern.endsWith('/') ? pattern.slice(0, -1) : pattern;
  let mountEnd = folded.endsWith('/') ? folded.length - 1 : folded.length;
  for (let at = own.indexOf('/'); at >= 0 && mountEnd > 0; at = own.indexOf('/', at + 1)) mountEnd = folded.lastIndexOf('/', mountEnd - 1);
  return folded.slice(0, Math.max(0, mountEnd)) + own || '/';
}

export function watchServers(observer: Observer): void {
  const { tracer } = observer;
  // Two budgets, so that paths which match no route cannot crowd out those that do.
  const routeNames = new NameBudget(1000);
  const pathNames = new NameBudget(200);
  const fastifyRoutes = new WeakMap<IncomingMessage, string>();

  const end = observer.guard((span: TracedSpan, request: IncomingMessage, response: ServerResponse, pattern: string, aborted: boolean) => {
    const { method, path } = span.attributes ?? {};
    const declared = fastifyRoutes.get(request) ?? expressRoute(request, pattern);
    const route = declared ?? pattern;
    const name = route === pattern ? span.name : `${method} ${route}`;
    const status = response.headersSent ? response.statusCode : undefined;
    span.name = (declared ? routeNames : pathNames).admits(name) ? name : `${method} (other)`;
    span.attributes = aborted ? { method, path, route, status, aborted } : { method, path, route, status };
    tracer.end(span, status !== undefined && status >= 500 ? { message: `HTTP ${status}`, code: String(status) } : undefined);
  });

  observer.listen<{ request: IncomingMessage; response: ServerResponse }>('http.server.request.start', ({ request, response }) => {
    const { method, headers } = request;
    const { pattern, path } = foldPath(pathOf(request.url ?? '/'));
    // Always a root: the connection, and whatever was current when it opened, outlives the request.
    const span = tracer.start({ name: `${method} ${pattern}`, type: 'step', origin: 'http-server', parent: null, attributes: { method, path } });
    tracer.enter(span);
    response.on('finish', () => end(span, request, response, pattern, false));
    response.on('close', () => span.ended || end(span, request, response, pattern, true));
    // A body arrives in the connection's callbacks, which know nothing of this request.
    if (headers['content-length'] || headers['transfer-encoding']) observer.within(request, 'push', () => span);
  });

  observer.listen<FastifyMessage>('tracing:fastify.request.handler:start', ({ request, route }) => {
    if (route.url) fastifyRoutes.set(request.raw, route.url);
  });
}
