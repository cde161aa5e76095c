/** Statements that kept their database busy for long. The slowest spans are never thinned out. */
import type { Profile, SpanIndex } from '../../profile/model';
import type { QueryTotal } from '../../profile/queries/model';
import { shapeOfText } from '../../profile/queries/span-text';
import { threadActivity } from '../cpu/activity';
import { queriesOf } from '../queries/queries';
import { querySpans, shapeOfSpan, spansOfQuery } from '../queries/spans';
import { formatQueries } from '../queries/wording';
import { type Scope, spanInScope } from '../shared/scope';
import { durationOf, sharedAttributes } from '../spans/facts';
import { formatCount, formatMs } from '../text/format';
import type { Finding } from './finding';
import { queryEvidence, quotedQuery } from './query-evidence';

const SLOW_MS = 500;
/** Samples and spans may disagree by this much about a moment. */
const SLACK_MS = 20;

export function slowQueries(profile: Profile, scope: Scope): Finding[] {
  const suspects = queriesOf(profile, scope).totals.filter(mayBeSlow);
  if (suspects.length === 0) return [];
  const blocking = querySpans(profile).filter((span) => isBlockingRedis(profile, span));
  return suspects.flatMap((query) => {
    const slow = spansOfQuery(profile, query).filter(
      (span) =>
        spanInScope(profile.spans, span, scope) &&
        databaseMs(profile, span, query) >= SLOW_MS &&
        !(query.system === 'redis' && isHeldUp(profile, span, blocking)),
    );
    return slow.length > 0 ? [findingOf(profile, query, slow)] : [];
  });
}

/** A wait is meant to take long, and a change to the schema is made once. */
function mayBeSlow({ system, text, histogram }: QueryTotal): boolean {
  if (histogram.max < SLOW_MS) return false;
  const { role } = shapeOfText(system, text);
  return role !== 'wait' && role !== 'control';
}

/** An answer lies unread while the thread is busy, and that time is not the database's. */
function databaseMs(profile: Profile, span: SpanIndex, { system }: QueryTotal): number {
  const { spans } = profile;
  if (sharedAttributes(profile, span).cursor) return 0;
  // SQLite does its work on the thread itself.
  if (system === 'sqlite') return durationOf(spans, span);
  const range = { startMs: spans.start[span], endMs: spans.end[span] };
  let unreadMs = 0;
  threadActivity(profile)[spans.thread[span]].busy.forEach((start, end) => {
    if (range.endMs - end <= SLACK_MS) unreadMs += end - start;
  }, range);
  return durationOf(spans, span) - unreadMs;
}

function isBlockingRedis(profile: Profile, span: SpanIndex): boolean {
  if (durationOf(profile.spans, span) < SLOW_MS) return false;
  const { system, role } = shapeOfSpan(profile, span);
  return system === 'redis' && role === 'wait';
}

/** A command that was sent behind a blocking one is answered right after it. */
function isHeldUp({ spans }: Profile, span: SpanIndex, blocking: SpanIndex[]): boolean {
  return blocking.some((other) => Math.abs(spans.end[other] - spans.end[span]) <= SLACK_MS);
}

function findingOf(profile: Profile, query: QueryTotal, slow: SpanIndex[]): Finding {
  const msOf = (span: SpanIndex): number => durationOf(profile.spans, span);
  const slowestFirst = slow.sort((a, b) => msOf(b) - msOf(a));
  const ms = slow.reduce((sum, span) => sum + msOf(span), 0);
  return {
    kind: 'slow-query',
    title: `${quotedQuery(query)} took ${formatMs(msOf(slowestFirst[0]))}`,
    evidence:
      `${formatCount(slow.length)} of ${formatQueries(Math.max(query.calls, slow.length))} took ` +
      `over ${formatMs(SLOW_MS)}, apart from any wait for a connection. ` +
      `A quick answer could save up to ${formatMs(ms)}.`,
    advice:
      query.system === 'redis'
        ? 'Ask for less at a time, because Redis serves no other client while it runs a command.'
        : 'Have the database explain its plan, and look for a missing index or a lock.',
    ms,
    ...queryEvidence(query, slowestFirst),
  };
}
