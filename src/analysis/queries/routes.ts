/** Each route's queries, and where the time of its mean request went, over the whole run. */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import type { Profile, SpanIndex, Timing } from '../../profile/model';
import type { RouteQueries } from '../../profile/queries/model';
import { timingRows } from '../functions/timings';
import { shareOf, sumOf, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { durationOf } from '../spans/facts';
import { totals } from '../totals';
import { queriesOf } from './queries';
import { type RequestTime, requestTimes } from './request-time';
import { queriesPerRequestText } from './wording';

export interface RouteCounts {
  name: string;
  requests: number;
  /** Given if a busy server had only some followed. All but `meanMs` is then estimated from those. */
  followedRequests?: number;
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

/**
 * The part of the rows that needs no spans, and is quick to work out. The route with most time comes
 * first. Nothing is known of a route that had no request followed, so it is left out.
 */
export const routeCounts = memoize((profile: Profile): RouteCounts[] => {
  const byName = new Map(queriesOf(profile).routes.map((route) => [route.name, route]));
  const routes = timingRows(profile).filter(({ kind }) => kind === 'route');
  const served = routes.filter(({ timing }) => followedCalls(timing) > 0);
  const unplaced = unplacedQueries(profile);
  return served.map(({ name, calls = 1, totalMs = 0, timing }) => {
    const followed = followedCalls(timing);
    const made: Omit<RouteQueries, 'name'> = byName.get(name) ?? NO_QUERIES;
    // The first requests are all followed, and with cold caches they may ask far more than the rest.
    const scaledQueries = (made.queries * calls) / followed;
    const queries = Math.min(scaledQueries, made.queries + unplaced);
    const scale = queries < scaledQueries ? queries / scaledQueries : 1;
    const meanMs = totalMs / calls;
    // Followed requests are slower than the rest, so their times count as shares of the whole.
    const followedMs = totalMs - (timing.unfollowedMs ?? 0);
    const meanOfAll = (ms: number): number => meanMs * shareOf(ms, followedMs) * scale;
    // A query that nobody waits for may outlast its request.
    const databaseMs = Math.min(meanMs, meanOfAll(made.databaseMs));
    return {
      name,
      requests: calls,
      ...(followed < calls && { followedRequests: followed }),
      queries: Math.round(queries),
      queriesPerRequest: queries / calls,
      mostQueries: made.mostQueries,
      meanMs,
      databaseMs,
      poolWaitMs: Math.min(meanMs - databaseMs, meanOfAll(made.poolWaitMs)),
    };
  });
});

/** The queries that were counted, but for no route. Unfollowed requests can have made no more. */
function unplacedQueries(profile: Profile): number {
  const { totals: rows, routes } = queriesOf(profile);
  const counted = sumOf(rows, ({ calls }) => calls);
  const placed = sumOf(routes, ({ queries }) => queries);
  return Math.max(0, counted - placed);
}

export function followedCalls({ calls, unfollowedCalls = 0 }: Timing): number {
  return calls - unfollowedCalls;
}

export const routeRows = memoize((profile: Profile): RouteRow[] => {
  const counts = routeCounts(profile);
  if (counts.length === 0) return [];
  const spansByName = new Map<string, SpanIndex[]>();
  for (const request of requestTimes(profile).keys())
    intern(spansByName, spanName(profile, request), () => []).push(request);
  const spansOf = (route: RouteCounts): SpanIndex[] => spansByName.get(route.name) ?? [];

  // The requests on a thinned timeline have also been given the CPU time of those beside them.
  const givenMs = sumOf(counts, (route) => {
    return route.requests * (meanOf(profile, spansOf(route), 'cpuMs') ?? 0);
  });
  const usedMs = totals(profile).cpuMs ?? givenMs;
  const cpuScale = profile.meta.thinned && givenMs > usedMs ? usedMs / givenMs : 1;
  return counts.map((route) => routeRow(profile, route, spansOf(route), cpuScale));
});

function meanOf(
  profile: Profile,
  requests: SpanIndex[],
  part: keyof RequestTime,
): number | undefined {
  const known = requests.flatMap((request) => requestTimes(profile).get(request)?.[part] ?? []);
  return known.length === 0 ? undefined : sumOf(known, (ms) => ms) / known.length;
}

function routeRow(
  profile: Profile,
  route: RouteCounts,
  requests: SpanIndex[],
  cpuScale: number,
): RouteRow {
  let leftMs = route.meanMs - route.databaseMs - route.poolWaitMs;
  const take = (part: keyof RequestTime, scale: number): number | undefined => {
    const meanMs = meanOf(profile, requests, part);
    if (meanMs === undefined) return undefined;
    const ms = Math.max(0, Math.min(leftMs, meanMs * scale));
    leftMs -= ms;
    return ms;
  };
  const requestsMs = take('requestsMs', 1);
  const cpuMs = take('cpuMs', cpuScale);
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
  const route = routeCounts(profile).find((each) => each.name === name);
  if (!route?.queriesPerRequest) return undefined;
  const noun = route.queriesPerRequest === 1 ? 'query' : 'queries';
  return `${queriesPerRequestText(route)} ${noun} each`;
}
