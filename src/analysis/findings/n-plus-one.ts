/** One query for each item of a list. profile/queries/repeats.ts decides what counts as that. */
import type { Profile } from '../../profile/model';
import { repeatedQueries, type RepeatedQueries } from '../queries/repeated';
import { spansOfQuery } from '../queries/spans';
import { formatMean } from '../queries/wording';
import { type Scope, spanInScope } from '../shared/scope';
import { formatCount, formatMs } from '../text/format';
import { type Finding, quoted } from './finding';
import { queryEvidence, quotedQuery } from './query-evidence';

const SQL_ADVICE =
  'Ask for all the items in one query, with a join or an IN list, or load them with their parent.';
const ADVICE = new Map([
  ['redis', 'Ask for all the items at once, with MGET or a pipeline.'],
  ['mongodb', 'Ask for all the items in one query, with $in or $lookup.'],
]);

export function nPlusOne(profile: Profile, scope: Scope): Finding[] {
  return repeatedQueries(profile, scope).map((repeated) => {
    const { queries, turns, totalMs, savableMs } = repeated;
    const about = repeated.estimated ? 'about ' : '';
    const [first] = queries;
    const others = queries.slice(1).map(quotedQuery).join(', ');
    const subject = others ? `a group of ${queries.length} queries` : quotedQuery(first);
    const members = others ? ` The group is ${quotedQuery(first)}, ${others}.` : '';
    const spans = spansOfQuery(profile, first);
    return {
      kind: 'n-plus-one',
      title: `N+1: ${subject} ran ${about}${formatCount(turns)} times`,
      evidence:
        `${whereOf(repeated)}, and took ${about}${formatMs(totalMs)} in all. ` +
        `Asking once could save up to ${formatMs(savableMs)}.${members}`,
      advice: ADVICE.get(first.system) ?? SQL_ADVICE,
      ms: savableMs,
      ...queryEvidence(
        first,
        spans.filter((span) => spanInScope(profile.spans, span, scope)),
      ),
    };
  });
}

function whereOf({ routes, requests, turns, estimated }: RepeatedQueries): string {
  if (routes.length === 0) return 'It ran in a loop, with other values each time';
  const route = routes.length === 1 ? quoted(routes[0]) : formatCount(routes.length, 'route');
  const each = `It ran ${formatMean(turns / requests)} times`;
  if (requests === 1) return `${each} in one request to ${route}`;
  const about = estimated ? 'about ' : '';
  return `${each} per request, in ${about}${formatCount(requests, 'request')} to ${route}`;
}
