import type { Profile } from '../profile/model';

/** Tells the reader what is estimated, if the server was too busy for every request to be followed. */
export function rationingNotices({ timings }: Profile): string[] {
  const routes = timings.filter(({ kind }) => kind === 'route');
  const requests = routes.reduce((sum, { calls }) => sum + calls, 0);
  const unfollowed = routes.reduce((sum, route) => sum + (route.unfollowedCalls ?? 0), 0);
  if (unfollowed === 0) return [];
  const [followed, all] = [requests - unfollowed, requests].map((count) => {
    return count.toLocaleString('en-US');
  });
  return [
    `The server was busy, so only ${followed} of its ${all} requests were followed through their calls and queries. Every request, call and query was counted. What each route and line waited for is an estimate.`,
  ];
}
