/** Next.js leaves the page or route handler that it chose in the request's metadata. */
import { declareRoute } from '../http/served-request';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';

const METADATA = Symbol.for('NextInternalRequestMeta');

interface Request {
  /** Node's request, where this is Next's wrapper around it. */
  originalRequest?: object;
  [METADATA]?: { match?: { definition?: { pathname?: string } } };
}

function watchServer(observer: Observer, exports: { default: { prototype: object } }): void {
  const routeOf = observer.guard(
    (request: Request) => request[METADATA]?.match?.definition?.pathname,
  );
  observer.before(exports.default.prototype, 'handleRequest', (args) => {
    const request = args[0] as Request;
    declareRoute(request.originalRequest ?? request, () => routeOf(request));
  });
}

export const next = defineIntegration({
  name: 'Next.js',
  versions: { next: ['15', '16'] },
  create: (observer) => observer,
  patches: [{ package: 'next', file: 'dist/server/base-server.js', apply: watchServer }],
});
