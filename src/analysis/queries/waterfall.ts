/**
 * One request's queries, waits and outgoing requests, with a row for each kind in order of start.
 */
import { intern } from '../../profile/maps';
import { type Profile, type SpanIndex, SpanOriginCode } from '../../profile/model';
import { durationOf, enclosingRequests, isRequest } from '../spans/facts';

export interface WaterfallRow {
  kind: 'database' | 'pool' | 'request';
  /** They share a name and a line. */
  spans: SpanIndex[];
  totalMs: number;
}

export function waterfallOf(profile: Profile, request: SpanIndex): WaterfallRow[] {
  const { spans } = profile;
  const requests = enclosingRequests(profile);
  const rows = new Map<string, WaterfallRow>();
  for (let span = request + 1; span < spans.length; span++) {
    const kind = requests[span] === request ? kindOf(profile, span) : undefined;
    if (!kind) continue;
    const key = `${spans.name[span]} ${spans.frame[span]} ${spans.line[span]}`;
    const row = intern(rows, key, (): WaterfallRow => ({ kind, spans: [], totalMs: 0 }));
    row.spans.push(span);
    row.totalMs += durationOf(spans, span);
  }
  return [...rows.values()].sort((a, b) => spans.start[a.spans[0]] - spans.start[b.spans[0]]);
}

function kindOf(profile: Profile, span: SpanIndex): WaterfallRow['kind'] | undefined {
  const origin = profile.spans.origin[span];
  if (origin === SpanOriginCode.database) return 'database';
  if (origin === SpanOriginCode.pool) return 'pool';
  return isRequest(profile, span) ? 'request' : undefined;
}
