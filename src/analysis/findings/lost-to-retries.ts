import { spanError } from '../../profile/access';
import { intern } from '../../profile/builder';
import type { Profile, SpanIndex } from '../../profile/model';
import { Intervals } from '../shared/intervals';
import { retriesOf } from '../models/retries';
import { rangeOf, type Scope, spanInScope } from '../shared/scope';
import { amountOf, sharedAttributes } from '../spans/facts';
import { formatCount, formatMs, plainText } from '../text/format';
import { evidenceOf, type Finding, placeOf, quotedSpan } from './finding';

const MAX_CAUSES = 3;

/** One finding per request name: the time from each failed attempt's start to its retry's. */
export function lostToRetries(profile: Profile, scope: Scope): Finding[] {
  const { spans } = profile;
  const { next } = retriesOf(profile);
  const range = rangeOf(profile, scope);
  const byName = new Map<number, [failed: SpanIndex, retry: SpanIndex][]>();
  for (const pair of next) {
    if (pair.some((span) => spanInScope(spans, span, scope)))
      intern(byName, spans.name[pair[0]], () => []).push(pair);
  }
  return [...byName.values()].map((pairs) => {
    const [lost, failing] = [new Intervals(), new Intervals()];
    for (const [failed, retry] of pairs) {
      lost.add(spans.start[failed], spans.start[retry]);
      failing.add(spans.start[failed], spans.end[failed]);
    }
    const attempts = pairs
      .map(([failed]) => failed)
      .sort((a, b) => spans.start[a] - spans.start[b]);
    const causes = [...new Set(attempts.map((span) => causeOf(profile, span)))].slice(
      0,
      MAX_CAUSES,
    );
    const [ms, failingMs] = [lost.msWithin(range), failing.msWithin(range)];
    return {
      kind: 'retries',
      title: `${formatMs(ms)} lost to retries of ${quotedSpan(profile, attempts[0])}`,
      evidence:
        `${formatCount(attempts.length, 'failed attempt')} (${causes.join(', ')}) took ${formatMs(failingMs)}, ` +
        `and the back-off ${formatMs(Math.max(0, ms - failingMs))}.`,
      advice: causes.includes('HTTP 429')
        ? 'The server is limiting the rate: send fewer requests at once, or raise the limit.'
        : 'Find out why the attempts fail, or shorten the timeout and the back-off.',
      ms,
      ...evidenceOf(attempts, placeOf(profile, attempts[0])),
    };
  });
}

function causeOf(profile: Profile, span: SpanIndex): string {
  const status = amountOf(sharedAttributes(profile, span).status) ?? 0;
  const error = spanError(profile, span);
  return status >= 400 ? `HTTP ${status}` : plainText(String(error?.code ?? error?.message), 40);
}
