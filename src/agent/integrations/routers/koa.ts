/** @koa/router and koa-router leave what they matched on Koa's context. */
import { declareRoute } from '../http/served-request';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';

interface Layer {
  path: string | RegExp;
  /** Empty for middleware. */
  methods: string[];
}

interface Context {
  req: { method: string };
  /** The layers whose path matches, whatever their method. */
  matched?: Layer[];
  /** The path of the last layer that ran, which may be middleware. */
  _matchedRoute?: unknown;
}

function routeOf({ req, matched = [], _matchedRoute: lastPath }: Context): string | undefined {
  const routes = matched.filter(({ methods }) => methods.includes(req.method));
  const route = routes.find(({ path }) => path === lastPath) ?? routes[0];
  return route && String(route.path);
}

function watchApplication(observer: Observer, { prototype }: { prototype: object }): void {
  const guardedRouteOf = observer.guard(routeOf);
  observer.before(prototype, 'handleRequest', (args) => {
    const context = args[0] as Context;
    declareRoute(context.req, () => guardedRouteOf(context));
  });
}

export const koa = defineIntegration({
  name: 'Koa',
  versions: { koa: ['2', '3'] },
  create: (observer) => observer,
  patches: [{ package: 'koa', file: 'lib/application.js', apply: watchApplication }],
});
