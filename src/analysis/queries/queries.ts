/** The totals of queries: those that were recorded, or else what the spans in scope add up to. */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import { NONE, type Profile, type SpanIndex } from '../../profile/model';
import { QueryLedger, type QueryPlace, type ServedRequest } from '../../profile/queries/ledger';
import type { Queries, QueryTotal } from '../../profile/queries/model';
import { QueryStore } from '../../profile/queries/store';
import { nearest } from '../shared/forest';
import { memoize } from '../shared/memo';
import { isWholeRun, type Scope, spanInScope } from '../shared/scope';
import { amountOf, enclosingRequests, sharedAttributes } from '../spans/facts';
import { querySpans, shapeOfSpan } from './spans';

const NO_QUERIES: Queries = { totals: [], loops: [], routes: [] };

const wholeRun = memoize((profile: Profile) => profile.queries ?? addUpSpans(profile, {}));

export function queriesOf(profile: Profile, scope: Scope = {}): Queries {
  return isWholeRun(profile, scope) ? wholeRun(profile) : addUpSpans(profile, scope);
}

function addUpSpans(profile: Profile, scope: Scope): Queries {
  const { spans } = profile;
  const ended = querySpans(profile)
    .filter((span) => spanInScope(spans, span, scope) && !spans.unfinished[span])
    .sort((a, b) => spans.end[a] - spans.end[b]);
  if (ended.length === 0) return NO_QUERIES;

  const requests = enclosingRequests(profile);
  const roots = nearest(spans, (span) => spans.parent[span] === NONE);
  const owners = new Map<SpanIndex, { name: string; ended: boolean }>();
  const ownerOf = (span: SpanIndex): ServedRequest =>
    intern(owners, span, () => ({ name: spanName(profile, span), ended: false }));

  // A line is known to the ledger by the first of its spans.
  const firstOnLine = new Map<string, SpanIndex>();
  const ledger = new QueryLedger();
  for (const span of ended) {
    const { rows, poolWaitMs } = sharedAttributes(profile, span);
    const request = requests[span] === NONE ? undefined : ownerOf(requests[span]);
    const queryScope = ledger.begin(request);
    const startMs = spans.start[span];
    const askedMs = startMs - (amountOf(poolWaitMs) ?? 0);
    const query = {
      askedMs,
      idleAtAskMs: askedMs,
      idleAtEndMs: spans.end[span],
      startMs,
      endMs: spans.end[span],
      failed: spans.error[span] !== NONE,
      rows: amountOf(rows),
      fingerprint: undefined,
      owner: request ?? ownerOf(roots[span]),
    };
    const place = intern(firstOnLine, `${spans.frame[span]}:${spans.line[span]}`, () => span);
    const row = ledger.rowOf(shapeOfSpan(profile, span), place);
    ledger.end(row, queryScope, query, undefined);
  }
  for (const owner of owners.values()) owner.ended = true;

  const store = new QueryStore();
  const report = ledger.report();
  if (report) store.add(0, report, (place) => lineOf(profile, place));
  return store.snapshot() ?? NO_QUERIES;
}

function lineOf(
  { spans }: Profile,
  span: QueryPlace,
): Pick<QueryTotal, 'frame' | 'line'> | undefined {
  if (span === undefined || spans.frame[span] === NONE || spans.line[span] === 0) return undefined;
  return { frame: spans.frame[span], line: spans.line[span] };
}
