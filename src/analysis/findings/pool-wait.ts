/**
 * Queries that waited because every connection of their pool was in use. The time that it takes to
 * open a connection is no such wait.
 */
import type { Profile } from '../../profile/model';
import type { QueryTotal } from '../../profile/queries/model';
import { queriesOf } from '../queries/queries';
import { spansOfQuery } from '../queries/spans';
import { formatQueries } from '../queries/wording';
import type { Scope } from '../shared/scope';
import { amountOf, sharedAttributes } from '../spans/facts';
import { formatCount, formatMs } from '../text/format';
import type { Finding } from './finding';
import { queryEvidence, quotedQuery } from './query-evidence';

/** Shorter waits, or ones this small beside the statement, are a busy pool doing its job. */
const MIN_MEAN_WAIT_MS = 5;
const MIN_SHARE_OF_STATEMENT = 0.25;

function waitsTooLong({ queuedCalls, queuedMs, poolWaitMs, totalMs }: QueryTotal): boolean {
  if (queuedCalls === 0 || poolWaitMs / queuedCalls < MIN_MEAN_WAIT_MS) return false;
  return queuedMs >= totalMs * MIN_SHARE_OF_STATEMENT;
}

export function poolWaits(profile: Profile, scope: Scope): Finding[] {
  const waitOf = (span: number): number =>
    amountOf(sharedAttributes(profile, span).poolWaitMs) ?? 0;
  const waiting = queriesOf(profile, scope).totals.filter(waitsTooLong);
  return waiting.map((query) => {
    const { calls, queuedCalls, queuedMs, poolWaitMs, totalMs } = query;
    const waited = spansOfQuery(profile, query).filter((span) => waitOf(span) > 0);
    return {
      kind: 'pool-wait',
      title: `${quotedQuery(query)} waited ${formatMs(poolWaitMs)} for a connection`,
      evidence:
        `${formatCount(queuedCalls)} of ${formatQueries(calls)} found every connection in use, ` +
        `and the statements themselves took ${formatMs(totalMs)}. ` +
        `A free connection could save up to ${formatMs(queuedMs)}.`,
      advice:
        'Give connections back sooner, or make the pool larger if the database has room for more.',
      ms: queuedMs,
      ...queryEvidence(
        query,
        waited.sort((a, b) => waitOf(b) - waitOf(a)),
      ),
    };
  });
}
