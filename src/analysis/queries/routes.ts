/** Each route's queries, and where the time of its mean request went, over the whole run. */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import type { Profile, SpanIndex } from '../../profile/model';
import type { RouteQueries } from '../../profile/queries/model';
import { timingRows } from '../functions/timings';
import { withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { durationOf } from '../spans/facts';
import { queriesOf } from './queries';
import { type RequestTime, requestTimes } from './request-time';
import { formatMean } from './wording';

export interface RouteCounts {
  name: string;
  requests: number;
  queries: number;
  queriesPerRequest: number;
  /** The most that one request made. */
  mostQueries: number;
  meanMs: number;
  /** These and the times of a RouteRow are means for one request, and add up to `meanMs`. */
  databaseMs: number;
  poolWaitMs: number;
}

export interface RouteRow extends RouteCounts {
  /** In requests to other servers. Like `cpuMs`, it is left out when no request's span was kept. */
  requestsMs?: number;
  /** Always an estimate. */
  cpuMs?: number;
  /** Timers, files, the client, and waiting for its turn on the thread. */
  otherMs: number;
  /** Spans were thinned out, so `requestsMs` and `otherMs` are estimates too. */
  estimated?: true;
  slowestSpan?: SpanIndex;
}

const NO_QUERIES = { queries: 0, mostQueries: 0, databaseMs: 0, poolWaitMs: 0 };

/** The exact part of the rows, which is quick to work out. The route with most time comes first. */
export const routeCounts = memoize((profile: Profile): RouteCounts[] => {
  const byName = new Map(queriesOf(profile).routes.map((route) => [route.name, route]));
  const served = timingRows(profile).filter(({ kind, calls }) => kind === 'route' && calls);
  return served.map(({ name, calls = 1, totalMs = 0 }) => {
    const made: Omit<RouteQueries, 'name'> = byName.get(name) ?? NO_QUERIES;
    const meanMs = totalMs / calls;
    // A query that nobody waits for may outlast its request.
    const databaseMs = Math.min(meanMs, made.databaseMs / calls);
    return {
      name,
      requests: calls,
      queries: made.queries,
      queriesPerRequest: made.queries / calls,
      mostQueries: made.mostQueries,
      meanMs,
      databaseMs,
      poolWaitMs: Math.min(meanMs - databaseMs, made.poolWaitMs / calls),
    };
  });
});

export const routeRows = memoize((profile: Profile): RouteRow[] => {
  const counts = routeCounts(profile);
  if (counts.length === 0) return [];
  const spansByName = new Map<string, SpanIndex[]>();
  for (const request of requestTimes(profile).keys())
    intern(spansByName, spanName(profile, request), () => []).push(request);
  return counts.map((route) => routeRow(profile, route, spansByName.get(route.name) ?? []));
});

function routeRow(profile: Profile, route: RouteCounts, requests: SpanIndex[]): RouteRow {
  const times = requests.flatMap((request) => requestTimes(profile).get(request) ?? []);
  let leftMs = route.meanMs - route.databaseMs - route.poolWaitMs;
  const take = (part: keyof RequestTime): number | undefined => {
    const known = times.flatMap((time) => time[part] ?? []);
    if (known.length === 0) return undefined;
    const meanMs = known.reduce((sum, ms) => sum + ms, 0) / known.length;
    const ms = Math.max(0, Math.min(leftMs, meanMs));
    leftMs -= ms;
    return ms;
  };
  const requestsMs = take('requestsMs');
  const cpuMs = take('cpuMs');
  return withoutUnknown<RouteRow>({
    ...route,
    requestsMs,
    cpuMs,
    otherMs: Math.max(0, leftMs),
    estimated: profile.meta.thinned ? true : undefined,
    slowestSpan: slowestOf(profile, requests),
  });
}

export function slowestOf({ spans }: Profile, some: readonly SpanIndex[]): SpanIndex | undefined {
  let slowest: SpanIndex | undefined;
  for (const span of some)
    if (slowest === undefined || durationOf(spans, span) > durationOf(spans, slowest))
      slowest = span;
  return slowest;
}

/** "26 queries each"; undefined for a route that made none. */
export function queriesEachText(profile: Profile, name: string): string | undefined {
  if (queriesOf(profile).routes.length === 0) return undefined;
  const each = routeCounts(profile).find((route) => route.name === name)?.queriesPerRequest;
  if (!each) return undefined;
  return each === 1 ? '1 query each' : `${formatMean(each)} queries each`;
}
