/** The parts of the terminal summary that are about databases. */
import type { Profile } from '../../profile/model';
import { timeText } from '../lines/wording';
import { type RouteRow, routeRows } from '../queries/routes';
import { callsText, type QueryRow, queryRows } from '../queries/rows';
import { briefQuery, formatQueries, queriesPerRequestText } from '../queries/wording';
import { formatCount, formatLocation, formatMs } from './format';
import { type Column, type Paint, table } from './layout';

const MAX_ROWS = 6;
/** A shorter time leaves its cell empty. */
const LEAST_MS = 0.5;

function notable(ms = 0, isEstimate = false): string {
  return ms < LEAST_MS ? '' : timeText(ms, isEstimate);
}

export function querySection(profile: Profile, width: number, paint: Paint): string[] {
  const rows = queryRows(profile);
  if (rows.length === 0) return [];
  const placeOf = ({ file, line }: QueryRow): string | undefined =>
    file && formatLocation({ file, line }, profile.meta.root);
  const columns: Column<QueryRow>[] = [
    { heading: 'total', cell: (row) => timeText(row.totalMs, row.estimated) },
    { heading: 'calls', cell: callsText },
    { heading: 'p95', cell: (row) => formatMs(row.p95Ms ?? 0), optional: true },
    { heading: 'pool wait', cell: (row) => notable(row.poolWaitMs) },
    { heading: 'errors', cell: (row) => (row.errors ? formatCount(row.errors) : ''), style: 'red' },
    { cell: (row) => briefQuery(row.text), holds: 'name' },
    { cell: placeOf, holds: 'path', style: 'dim' },
  ];
  const calls = rows.reduce((sum, row) => sum + row.calls, 0);
  const shown = rows.length > MAX_ROWS ? `; the costliest of ${formatCount(rows.length)} rows` : '';
  return [
    paint('bold', 'Queries') + paint('dim', ` (${formatQueries(calls)}${shown})`),
    ...table(rows.slice(0, MAX_ROWS), columns, width, paint),
  ];
}

export function routeTimeSection(profile: Profile, width: number, paint: Paint): string[] {
  if (queryRows(profile).length === 0) return [];
  const rows = routeRows(profile);
  if (!rows.some((row) => row.queries > 0)) return [];
  const isSampled = (row: RouteRow): boolean => row.followedRequests !== undefined;
  const columns: Column<RouteRow>[] = [
    { heading: 'mean', cell: (row) => formatMs(row.meanMs) },
    { heading: 'queries', cell: queriesPerRequestText },
    { heading: 'database', cell: (row) => notable(row.databaseMs, isSampled(row)) },
    { heading: 'pool', cell: (row) => notable(row.poolWaitMs, isSampled(row)) },
    { heading: 'requests', cell: (row) => notable(row.requestsMs, row.estimated) },
    { heading: 'CPU', cell: (row) => notable(row.cpuMs, true) },
    { heading: 'other', cell: (row) => notable(row.otherMs, true), optional: true },
    { cell: (row) => row.name, holds: 'name' },
  ];
  return [
    paint('bold', 'Time per request'),
    ...table(rows.slice(0, MAX_ROWS), columns, width, paint),
  ];
}
