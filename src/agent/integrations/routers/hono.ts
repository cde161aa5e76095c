/**
 * Hono's methods are private or belong to each instance. But every handler is given to a router's
 * `add`, and a handler's argument holds both the matched routes and Node's request.
 */
import { declareRoute } from '../http/served-request';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';

interface Route {
  path: string;
  method: string;
  handler: (...args: unknown[]) => unknown;
}

type Entry = [handler: unknown, route: Route];

interface Context {
  /** @hono/node-server puts the request here. */
  env?: { incoming?: object };
  req: Record<symbol, unknown> & { matchedRoutes?: Route[] };
}

/** `app.use` adds middleware for every method, and middleware takes `next` as well. */
const isMiddleware = ({ method, handler }: Route): boolean =>
  method === 'ALL' && handler.length > 1;

/** Hono 5 keeps the router's result behind a getter whose key is a symbol of its own. */
function matchedRoutesOf({ req }: Context): Route[] {
  if (req.matchedRoutes) return req.matchedRoutes;
  const [key] = Object.getOwnPropertySymbols(Object.getPrototypeOf(req));
  const [matches] = req[key] as [[Entry][]];
  return matches.map(([[, route]]) => route);
}

/** The route that a request was on its way to when this middleware answered it. */
function routeAfter(middleware: Route, context: Context): string | undefined {
  const routes = matchedRoutesOf(context);
  const ahead = routes.slice(routes.indexOf(middleware) + 1);
  return ahead.find((route) => !isMiddleware(route))?.path;
}

class HonoWatcher {
  /** The default router hands its entries on to another router. */
  private readonly watchedEntries = new WeakSet<object>();

  constructor(private readonly observer: Observer) {}

  watchRouters(exports: Record<string, { prototype?: object }>): void {
    for (const [name, { prototype }] of Object.entries(exports)) {
      if (!name.endsWith('Router') || !prototype) continue;
      this.observer.before(prototype, 'add', ([, , entry]) => this.watchEntry(entry));
    }
  }

  private watchEntry(entry: unknown): void {
    if (!Array.isArray(entry) || this.watchedEntries.has(entry)) return;
    this.watchedEntries.add(entry);
    const [, route] = entry as Entry;
    const guardedRouteAfter = this.observer.guard(routeAfter);
    this.observer.before(entry, 0, (args) => {
      const context = args[0] as Context;
      const request = context.env?.incoming;
      if (isMiddleware(route)) declareRoute(request, () => guardedRouteAfter(route, context));
      else declareRoute(request, route.path);
    });
  }
}

export const hono = defineIntegration({
  name: 'Hono',
  versions: { hono: ['4', '5'] },
  create: (observer) => new HonoWatcher(observer),
  patches: [
    {
      package: 'hono',
      file: /^dist\/(?:cjs\/)?router\/[\w-]+\/router\.js$/,
      apply: (watcher, exports) => watcher.watchRouters(exports),
    },
  ],
});
