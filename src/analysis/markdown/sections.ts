/** The sections that the Markdown report shares with the close look at one part of a profile. */
import type { Profile } from '../../profile/model';
import type { Finding } from '../findings/finding';
import type { FunctionRow } from '../functions/rows';
import type { CallFigures, TimingRow } from '../functions/timings';
import { growthText } from '../growth/index';
import { countingText, timeText } from '../lines/wording';
import type { RouteRow } from '../queries/routes';
import { callsText, type QueryRow, queryRows } from '../queries/rows';
import { queriesPerRequestText } from '../queries/wording';
import { formatCount, formatMs, formatWeight } from '../text/format';
import type { LineTextReader } from '../text/line-section';
import {
  type Column,
  listSection,
  place,
  type Section,
  type SectionOptions,
  tableSection,
  wholeIn,
} from './document';
import { code, prose } from './text';

export interface MarkdownOptions {
  /** The profile's path, for the command that shows what was left out. */
  file?: string;
  /** A profile holds no source text, so whoever has the files passes it in. */
  lineText?: LineTextReader;
}

const MAX_SOURCE_LENGTH = 90;
const MAX_QUERY_LENGTH = 140;

export function closingSentences({ file = '<profile>' }: MarkdownOptions): string {
  const whole = wholeIn(['flamelens', 'report', file, '--json']);
  return `\`~\` marks an estimate. CPU figures come from samples. ${whole}`;
}

/** Gives an empty cell for a figure that is unknown or zero. */
export function figure(
  value: number | undefined,
  format: (value: number) => string,
): string | undefined {
  return value ? format(value) : undefined;
}

/** Keeps the rows that have a size, with the largest first. */
export function bySize<Row>(rows: Row[], size: (row: Row) => number | undefined): Row[] {
  return rows.filter((row) => size(row)).sort((a, b) => size(b)! - size(a)!);
}

/**
 * A line that makes a query is not quoted, or its values would be shown beside the query's shape.
 */
export function sourceColumn<Row extends { frame: number; file: string; line: number }>(
  profile: Profile,
  { lineText }: MarkdownOptions,
): Column<Row> {
  const querying = new Set(queryRows(profile).map(({ file, line }) => `${file}:${line}`));
  const cell = ({ frame, file, line }: Row): string | undefined => {
    if (querying.has(`${file}:${line}`)) return 'see Queries';
    const text = lineText?.(frame, line);
    return text && code(text, MAX_SOURCE_LENGTH);
  };
  return ['Source', cell];
}

function callColumns<Row extends CallFigures>(): Column<Row>[] {
  const time = (field: 'totalMs' | 'p50Ms' | 'p95Ms') => (row: Row) =>
    figure(row[field], (ms) => timeText(ms, row.estimated));
  return [
    ['Calls', (row) => figure(row.calls, formatCount)],
    ['Errors', (row) => figure(row.errors, formatCount)],
    ['Total', time('totalMs')],
    ['p50', time('p50Ms')],
    ['p95', time('p95Ms')],
  ];
}

function remarksOn({ growth, countingMs, totalMs = 0 }: CallFigures): string {
  const remarks = [
    growthText(growth && { best: growth.best, clear: !growth.weak }),
    figure(countingMs, (ms) => countingText(ms, totalMs)),
  ];
  return remarks.filter(Boolean).join(', ');
}

export function functionSection(
  { meta }: Profile,
  title: string,
  rows: FunctionRow[],
  options?: SectionOptions,
): Section {
  const weight = (value: number): string => formatWeight(value, meta.sampleUnit);
  const isTime = meta.sampleUnit === 'ms';
  const columns: Column<FunctionRow>[] = [
    ['Function', (row) => code(row.name)],
    ...callColumns<FunctionRow>(),
    [isTime ? 'Self CPU' : 'Self', (row) => figure(row.selfCpuMs, weight)],
    [isTime ? 'CPU with callees' : 'With callees', (row) => figure(row.totalCpuMs, weight)],
    ['Blocked', (row) => figure(row.blockedMs, formatMs)],
    ['Note', remarksOn],
    ['Place', (row) => place(row, meta.root)],
  ];
  return tableSection(title, rows, columns, options);
}

export function timingSection({ meta }: Profile, title: string, rows: TimingRow[]): Section {
  return tableSection<TimingRow>(title, rows, [
    ['Name', (row) => code(row.name)],
    ...callColumns<TimingRow>(),
    ['Place', (row) => place(row, meta.root)],
  ]);
}

/** Only routes that make queries are listed. For the others, the lines say more. */
export function meanRequestSection(routes: RouteRow[]): Section {
  const time = (ms: number | undefined, isEstimate?: boolean): string | undefined =>
    figure(ms, (value) => timeText(value, isEstimate));
  const columns: Column<RouteRow>[] = [
    ['Route', (row) => code(row.name)],
    ['Queries', queriesPerRequestText],
    ['Database', (row) => time(row.databaseMs, row.followedRequests !== undefined)],
    ['Pool wait', (row) => time(row.poolWaitMs, row.followedRequests !== undefined)],
    ['Other servers', (row) => time(row.requestsMs, row.estimated)],
    ['CPU', (row) => time(row.cpuMs, true)],
    ['Other', (row) => time(row.otherMs, row.estimated)],
  ];
  const querying = routes.filter((row) => row.queries > 0);
  return tableSection('An average request', querying, columns);
}

export function querySection({ meta }: Profile, rows: QueryRow[]): Section {
  const columns: Column<QueryRow>[] = [
    ['Query', (row) => code(row.text, MAX_QUERY_LENGTH)],
    ['Calls', callsText],
    ['Errors', (row) => figure(row.errors, formatCount)],
    ['Total', (row) => timeText(row.totalMs, row.estimated)],
    ['p95', (row) => figure(row.p95Ms, formatMs)],
    ['Pool wait', (row) => figure(row.poolWaitMs, formatMs)],
    ['Rows', (row) => figure(row.rows, formatCount)],
    ['Place', (row) => place(row, meta.root)],
  ];
  return tableSection('Queries', rows, columns, { weight: 3 });
}

export function findingSection({ meta }: Profile, found: Finding[]): Section {
  const item = (finding: Finding): string => {
    const where = place(finding, meta.root);
    const title = `${prose(finding.title)}${where ? `, at ${where}` : ''}.`;
    return [title, prose(finding.evidence), prose(finding.advice)].join(' ');
  };
  return listSection('Findings', found, item, { weight: 3 });
}

export function noticeSection(notices: string[]): Section {
  return listSection('Notices', notices, prose, { weight: 2, most: 6 });
}
