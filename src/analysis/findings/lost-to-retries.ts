import { spanError } from '../../profile/access';
import { intern } from '../../profile/maps';
import type { Profile, SpanIndex } from '../../profile/model';
import { startingLine } from '../lines/places';
import { Intervals } from '../shared/intervals';
import { retriesOf } from '../models/retries';
import { rangeOf, type Scope, spanInScope } from '../shared/scope';
import { amountOf, sharedAttributes } from '../spans/facts';
import { formatCount, formatMs, plainText } from '../text/format';
import { evidenceOf, type Finding, placeOf, quotedSpan } from './finding';

const MAX_CAUSES = 3;
const MAX_CAUSE_LENGTH = 40;

type Retry = [failed: SpanIndex, retry: SpanIndex];

/**
 * Gives one finding for each request name. The time lost runs from the start of each failed attempt
 * to the start of its retry.
 */
export function lostToRetries(profile: Profile, scope: Scope): Finding[] {
  const { spans } = profile;
  const byName = new Map<number, Retry[]>();
  for (const [failed, retry] of retriesOf(profile).next) {
    if (!spanInScope(spans, failed, scope) && !spanInScope(spans, retry, scope)) continue;
    intern(byName, spans.name[failed], () => []).push([failed, retry]);
  }
  return [...byName.values()].map((retries) => describe(profile, scope, retries));
}

function describe(profile: Profile, scope: Scope, retries: Retry[]): Finding {
  const { spans } = profile;
  const lost = new Intervals();
  const failing = new Intervals();
  for (const [failed, retry] of retries) {
    lost.add(spans.start[failed], spans.start[retry]);
    failing.add(spans.start[failed], spans.end[failed]);
  }
  const range = rangeOf(profile, scope);
  const lostMs = lost.msWithin(range);
  const failingMs = failing.msWithin(range);
  const backOffMs = Math.max(0, lostMs - failingMs);

  const attempts = retries.map(([failed]) => failed);
  attempts.sort((a, b) => spans.start[a] - spans.start[b]);
  const allCauses = new Set(attempts.map((span) => causeOf(profile, span)));
  const causes = [...allCauses].slice(0, MAX_CAUSES);
  const failures = `${formatCount(attempts.length, 'failed attempt')} (${causes.join(', ')})`;
  return {
    kind: 'retries',
    title: `${formatMs(lostMs)} lost to retries of ${quotedSpan(profile, attempts[0])}`,
    evidence: `${failures} took ${formatMs(failingMs)}, and the back-off ${formatMs(backOffMs)}.`,
    advice: causes.includes('HTTP 429')
      ? 'The server is limiting the rate: send fewer requests at once, or raise the limit.'
      : 'Find out why the attempts fail, or shorten the timeout and the back-off.',
    ms: lostMs,
    ...evidenceOf(attempts, placeOf(profile, attempts[0])),
    ...startingLine(profile, attempts[0]),
  };
}

function causeOf(profile: Profile, span: SpanIndex): string {
  const status = amountOf(sharedAttributes(profile, span).status) ?? 0;
  if (status >= 400) return `HTTP ${status}`;
  const error = spanError(profile, span);
  return plainText(String(error?.code ?? error?.message), MAX_CAUSE_LENGTH);
}
