/** The queries of a profile, with a row for each shape and calling line. */
import { frameLocation } from '../../profile/access';
import { percentile } from '../../profile/histogram';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import type { QueryTotal } from '../../profile/queries/model';
import { withoutUnknown } from '../shared/known';
import type { Scope } from '../shared/scope';
import { formatCount, marked } from '../text/format';
import { queriesOf } from './queries';

export interface QueryRow {
  system: string;
  text: string;
  calls: number;
  errors: number;
  totalMs: number;
  p50Ms?: number;
  p95Ms?: number;
  maxMs: number;
  poolWaitMs: number;
  rows?: number;
  frame?: FrameIndex;
  file?: string;
  line?: number;
  /** The line of some calls was a guess. The sums over all rows of this text are exact. */
  estimated?: true;
}

export function callsText({ calls, estimated }: QueryRow): string {
  return marked(formatCount(calls), estimated);
}

function queryRow(profile: Profile, total: QueryTotal): QueryRow {
  const { system, text, calls, errors, totalMs, histogram, poolWaitMs, rows, frame } = total;
  const file = frameLocation(profile, frame ?? NONE)?.file;
  return withoutUnknown<QueryRow>({
    system,
    text,
    calls,
    errors,
    totalMs,
    p50Ms: percentile(histogram, 0.5),
    p95Ms: percentile(histogram, 0.95),
    maxMs: histogram.max,
    poolWaitMs,
    rows,
    frame,
    file,
    line: file === undefined ? undefined : total.line,
    estimated: total.guessedCalls ? true : undefined,
  });
}

/** Costliest first, with the wait for a connection counted in. */
export function queryRows(profile: Profile, scope: Scope = {}): QueryRow[] {
  const costOf = (row: QueryRow): number => row.totalMs + row.poolWaitMs;
  const rows = queriesOf(profile, scope).totals.map((total) => queryRow(profile, total));
  return rows.sort((a, b) => costOf(b) - costOf(a));
}
