/** The N+1s of a profile, with one entry for a loop however many routes run it. */
import { intern } from '../../profile/maps';
import type { Profile } from '../../profile/model';
import type { QueryTotal } from '../../profile/queries/model';
import { isWholeRun, type Scope } from '../shared/scope';
import { queriesOf } from './queries';

export interface RepeatedQueries {
  queries: QueryTotal[];
  /** Empty unless every run of the loop was in a request. */
  routes: string[];
  requests: number;
  turns: number;
  totalMs: number;
  /** All but one turn for each request. One larger query may take longer than that turn. */
  savableMs: number;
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

  const merged = [...byQueries.values()].map((alike): RepeatedQueries => {
    const sum = (name: 'requests' | 'turns' | 'totalMs'): number =>
      alike.reduce((total, loop) => total + loop[name], 0);
    const routes = alike.flatMap((loop) => loop.route ?? []);
    return {
      queries: alike[0].queries.map((index) => totals[index]),
      routes: routes.length === alike.length ? routes : [],
      requests: sum('requests'),
      turns: sum('turns'),
      totalMs: sum('totalMs'),
      savableMs: sum('totalMs') * (1 - sum('requests') / sum('turns')),
    };
  });
  return merged.filter(({ savableMs }) => savableMs >= MIN_SAVABLE_MS);
}
