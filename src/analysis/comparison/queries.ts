/** Routes that make more or fewer queries than before. A count does not depend on the machine. */
import type { Profile } from '../../profile/model';
import { queriesOf } from '../queries/queries';
import { type RouteCounts, routeCounts } from '../queries/routes';
import { formatMean } from '../queries/wording';
import type { Change, Verdict } from './noise';

export interface QueryChange {
  /** The route. */
  name: string;
  queriesPerRequest: Change;
}

const LEAST_DIFFERENCE = 0.5;
const STANDARD_ERRORS = 2;

/** A recording without timed lines was made by sampling alone, or before queries were followed. */
function seesQueries(profile: Profile): boolean {
  return profile.lineTimes !== undefined || queriesOf(profile).totals.length > 0;
}

/** The routes that both runs served and that made a query in either. The largest rise is first. */
export function queryChanges(base: Profile, head: Profile): QueryChange[] {
  if (!seesQueries(base) || !seesQueries(head)) return [];
  const before = new Map(routeCounts(base).map((route) => [route.name, route]));
  const changes = routeCounts(head).flatMap((after) => {
    const earlier = before.get(after.name);
    if (!earlier || earlier.queries + after.queries === 0) return [];
    return [{ name: after.name, queriesPerRequest: countChange(earlier, after) }];
  });
  const riseOf = ({ queriesPerRequest: { base, head } }: QueryChange): number => head - base;
  return changes.sort((a, b) => riseOf(b) - riseOf(a));
}

/**
 * Requests to one route may differ, as when some find their answer in a cache. Counts from 0 to
 * `most` with a given mean have a variance of at most `mean × (most − mean)`.
 */
function varianceOfMean(route: RouteCounts): number {
  const { queriesPerRequest: mean, mostQueries, requests, followedRequests = requests } = route;
  return Math.max(0, mean * (mostQueries - mean)) / followedRequests;
}

function countChange(before: RouteCounts, after: RouteCounts): Change {
  const base = before.queriesPerRequest;
  const head = after.queriesPerRequest;
  const spread = STANDARD_ERRORS * Math.sqrt(varianceOfMean(before) + varianceOfMean(after));
  // A mean above the most that any request of the other run made is no accident of the mix.
  const reach = Math.max(before.mostQueries - base, 0);
  const noise = Math.max(LEAST_DIFFERENCE, head > base ? Math.min(spread, reach) : spread);
  let verdict: Verdict = 'same';
  if (head - base > noise) verdict = 'slower';
  if (base - head > noise) verdict = 'faster';
  return { base, head, noise, verdict, ...(base > 0 && { fraction: (head - base) / base }) };
}

/** "2 → 26 queries per request". */
export function queryChangeText({ base, head }: Change): string {
  return `${formatMean(base)} → ${formatMean(head)} queries per request`;
}
