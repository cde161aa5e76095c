/** Adds up loops and routes. Entries are replaced and never changed, so maps may share them. */
import type { QueryLoop, RouteQueries } from './model';

const MAX_LOOPS = 500;
const MAX_ROUTES = 1000;
const OTHER_ROUTES = '(other)';

export function addLoop(loops: Map<string, QueryLoop>, loop: QueryLoop): void {
  const key = `${loop.queries.join()} ${loop.route ?? ''}`;
  const known = loops.get(key);
  if (!known && loops.size >= MAX_LOOPS) return;
  loops.set(key, {
    queries: loop.queries,
    ...(loop.route !== undefined && { route: loop.route }),
    requests: loop.requests + (known?.requests ?? 0),
    turns: loop.turns + (known?.turns ?? 0),
    totalMs: loop.totalMs + (known?.totalMs ?? 0),
  });
}

export function addRoute(routes: Map<string, RouteQueries>, route: RouteQueries): void {
  const hasRoom = routes.has(route.name) || routes.size < MAX_ROUTES;
  const name = hasRoom ? route.name : OTHER_ROUTES;
  const known = routes.get(name);
  routes.set(name, {
    name,
    queries: route.queries + (known?.queries ?? 0),
    mostQueries: Math.max(route.mostQueries, known?.mostQueries ?? 0),
    databaseMs: route.databaseMs + (known?.databaseMs ?? 0),
    poolWaitMs: route.poolWaitMs + (known?.poolWaitMs ?? 0),
  });
}
