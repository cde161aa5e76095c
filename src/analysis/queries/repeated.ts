/** The N+1s of a profile, with one entry for a loop however many routes run it. */
import { intern } from '../../profile/maps';
import type { Profile } from '../../profile/model';
import type { QueryLoop, QueryTotal } from '../../profile/queries/model';
import { sumOf } from '../shared/known';
import { isWholeRun, type Scope } from '../shared/scope';
import { queriesOf } from './queries';
import { followedCalls } from './routes';

export interface RepeatedQueries {
  queries: QueryTotal[];
  /** Empty unless every run of the loop was in a request. */
  routes: string[];
  requests: number;
  turns: number;
  totalMs: number;
  /** All but one turn for each request. One larger query may take longer than that turn. */
  savableMs: number;
  /** The figures also stand for a busy server's requests that were not followed. */
  estimated: boolean;
}

/** A loop that costs less is no trouble, and is not called an N+1 anywhere. */
const MIN_SAVABLE_MS = 20;

export function repeatedQueries(profile: Profile, scope: Scope = {}): RepeatedQueries[] {
  const found = loopsIn(profile, scope);
  if (isWholeRun(profile, scope)) return found;
  // Spans hold no values, so only the whole run can tell an N+1 from polling.
  const keyOf = ({ queries: [first] }: RepeatedQueries): string =>
    `${first.frame}:${first.line} ${first.text}`;
  const known = new Set(loopsIn(profile, {}).map(keyOf));
  return found.filter((repeated) => known.has(keyOf(repeated)));
}

function loopsIn(profile: Profile, scope: Scope): RepeatedQueries[] {
  const { totals, loops } = queriesOf(profile, scope);
  const byQueries = new Map<string, typeof loops>();
  for (const loop of loops) intern(byQueries, loop.queries.join(), () => []).push(loop);

  const weightOf = (loop: QueryLoop): number => {
    return isWholeRun(profile, scope) ? requestsPerFollowed(profile, loop) : 1;
  };
  const merged = [...byQueries.values()].map((alike): RepeatedQueries => {
    const sum = (name: 'requests' | 'turns' | 'totalMs'): number =>
      alike.reduce((total, loop) => total + loop[name] * weightOf(loop), 0);
    const routes = alike.flatMap((loop) => loop.route ?? []);
    const queries = alike[0].queries.map((index) => totals[index]);
    const estimated = alike.some((loop) => weightOf(loop) > 1);
    // The queries were all counted and timed, which bounds an estimate from the followed requests.
    // Those are slower than the rest, and include the first ones, when every cache is cold.
    const mostTurns = estimated ? Math.min(...queries.map((query) => query.calls)) : Infinity;
    const scale = Math.min(1, mostTurns / sum('turns'));
    const mostMs = estimated
      ? sumOf(queries, (query) => query.totalMs + query.poolWaitMs)
      : Infinity;
    const totalMs = Math.min(sum('totalMs') * scale, mostMs);
    return {
      queries,
      routes: routes.length === alike.length ? routes : [],
      requests: Math.round(sum('requests') * scale),
      turns: Math.round(sum('turns') * scale),
      totalMs,
      savableMs: totalMs * (1 - sum('requests') / sum('turns')),
      estimated,
    };
  });
  return merged.filter(({ savableMs }) => savableMs >= MIN_SAVABLE_MS);
}

function requestsPerFollowed({ timings }: Profile, { route, requests }: QueryLoop): number {
  const timing = timings.find(({ kind, name }) => kind === 'route' && name === route);
  if (!timing?.unfollowedCalls) return 1;
  // A request that was followed for only a part of its time counts as unfollowed, yet shows a loop.
  return timing.calls / Math.max(requests, followedCalls(timing));
}
