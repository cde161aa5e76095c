/** The tables of the terminal summary. Each returns nothing when the profile has nothing for it. */
import { frameLocation } from '../../profile/access';
import { NONE, type Profile } from '../../profile/model';
import { criticalSteps } from '../spans/critical-path';
import { workingSteps } from '../spans/serving';
import type { FunctionRow } from '../functions/rows';
import { growthText } from '../growth/index';
import { COUNTING_NOTE, countingText, timeText } from '../lines/wording';
import { llmCalls, type ModelRow, modelRows } from '../models/calls';
import { type PackageRow, packageRows, timeOf } from '../cpu/packages';
import { phaseRows } from '../spans/phases';
import { formatCount, formatLocation, formatMs, formatPercent, formatWeight } from './format';
import { type CallFigures, timingRows } from '../functions/timings';
import type { Totals } from '../totals';
import { bar, type Column, footnoteLines, type Paint, table } from './layout';

type Section = (width: number, paint: Paint) => string[];

const MAX_ROWS = 8;
/** A row below this share of its table's largest is not worth its line. */
const MIN_SHARE = 0.01;

function section<Row>(
  title: string,
  rows: Row[],
  columns: Column<Row>[],
  footnotes: string[] = [],
): Section | undefined {
  if (rows.length === 0) return undefined;
  return (width, paint) => [
    paint('bold', title),
    ...table(rows, columns, width, paint),
    ...footnoteLines(footnotes, width, paint),
  ];
}

function largest<Row>(rows: Row[], size: (row: Row) => number | undefined): Row[] {
  const sized = rows
    .map((row) => ({ row, size: size(row) ?? 0 }))
    .filter((each) => each.size > 0)
    .sort((a, b) => b.size - a.size);
  return sized
    .filter((each) => each.size >= sized[0].size * MIN_SHARE)
    .slice(0, MAX_ROWS)
    .map((each) => each.row);
}

const known = (value: number | undefined, format: (value: number) => string): string | undefined =>
  value === undefined ? undefined : format(value);
const nonZero = (
  value: number | undefined,
  format: (value: number) => string,
): string | undefined => known(value || undefined, format);

function placeColumn<Row extends { frame?: number; line?: number }>(profile: Profile): Column<Row> {
  const cell = ({ frame = NONE, line }: Row): string | undefined => {
    const location = frameLocation(profile, frame);
    const place = line === undefined ? location : location && { file: location.file, line };
    return place && formatLocation(place, profile.meta.root);
  };
  return { cell, holds: 'path', style: 'dim' };
}

function shareColumns<Row>(share: (row: Row) => number): Column<Row>[] {
  return [
    { cell: (row) => formatPercent(share(row)) },
    { cell: (row) => bar(share(row)), holds: 'name', style: 'cyan', optional: true },
  ];
}

export function pathSection(profile: Profile): Section | undefined {
  if (profile.spans.length === 0) return undefined;
  const steps = workingSteps(profile, criticalSteps(profile));
  const shown = steps.filter((step) => step.share >= MIN_SHARE).slice(0, MAX_ROWS);
  const rest = steps.slice(shown.length);
  const sum = (field: 'ms' | 'share'): number =>
    rest.reduce((total, step) => total + step[field], 0);
  if (rest.length === 1) shown.push(rest[0]);
  else if (rest.length > 1)
    shown.push({
      name: `${formatCount(rest.length)} shorter steps`,
      count: 0,
      ms: sum('ms'),
      share: sum('share'),
    });
  return section('Critical path', shown, [
    { cell: (step) => formatMs(step.ms) },
    ...shareColumns<(typeof steps)[number]>((step) => step.share),
    {
      cell: (step) => (step.count > 1 ? `${step.name} ×${formatCount(step.count)}` : step.name),
      holds: 'name',
    },
    {
      cell: ({ cpuMs = 0, ms }) =>
        cpuMs >= 1 && cpuMs >= ms / 4 ? `${formatPercent(cpuMs / ms)} CPU` : undefined,
      style: 'dim',
      optional: true,
    },
    placeColumn(profile),
  ]);
}

export function modelSection(profile: Profile): Section | undefined {
  const rows = modelRows(profile).slice(0, MAX_ROWS);
  const tokens = (count: number | undefined, missing: number): string | undefined =>
    known(count, (value) => (missing > 0 ? '≥' : '') + formatCount(value));
  const sharesName = (row: ModelRow): boolean =>
    rows.some((other) => other !== row && other.model === row.model);
  return section('Models', rows, [
    { cell: (row) => row.model ?? row.provider ?? '(unnamed)', holds: 'name' },
    {
      cell: (row) => (sharesName(row) ? row.provider : undefined),
      holds: 'name',
      style: 'dim',
    },
    { heading: 'calls', cell: (row) => formatCount(row.calls) },
    { heading: 'failed', cell: (row) => nonZero(row.failed, formatCount), style: 'red' },
    { heading: 'time', cell: (row) => formatMs(row.ms) },
    { heading: 'first token', cell: (row) => known(row.ttftMs, formatMs) },
    {
      heading: 'tokens in',
      cell: (row) => tokens(row.inputTokens, row.callsWithoutTokens),
      optional: true,
    },
    {
      heading: 'out',
      cell: (row) => tokens(row.outputTokens, row.callsWithoutTokens),
      optional: true,
    },
    { heading: 'tokens/s', cell: (row) => known(row.tps, formatCount), optional: true },
  ]);
}

export function phaseSection(profile: Profile): Section | undefined {
  const rows = llmCalls(profile).length > 0 ? phaseRows(profile) : [];
  return section('Phases', rows, [
    { cell: (row) => formatMs(row.ms) },
    ...shareColumns<(typeof rows)[number]>((row) => row.share),
    { cell: (row) => row.label, holds: 'name' },
    {
      cell: (row) =>
        known(
          row.cpuMs,
          (cpuMs) => `${formatMs(cpuMs)} CPU, ${formatMs(row.waitingMs ?? 0)} waiting`,
        ),
      style: 'dim',
      optional: true,
    },
  ]);
}

function latencySection<Row extends CallFigures & { name: string; frame?: number }>(
  profile: Profile,
  title: string,
  all: Row[],
): Section | undefined {
  const rows = largest(all, (row) => row.totalMs ?? row.maxMs);
  const time = (field: 'totalMs' | 'p50Ms' | 'p95Ms') => (row: Row) =>
    known(row[field], (ms) => timeText(ms, row.estimated));
  const growth = ({ growth: fit }: Row): string | undefined =>
    growthText(fit && { best: fit.best, clear: !fit.weak });
  const counting = ({ countingMs, totalMs = 0 }: Row): string | undefined =>
    known(countingMs, (ms) => countingText(ms, totalMs));
  const footnotes: string[] = [];
  if (rows.some((row) => row.estimated)) footnotes.push('~ estimated from a sample of the calls');
  if (rows.some((row) => row.countingMs)) footnotes.push(COUNTING_NOTE);
  return section<Row>(
    title,
    rows,
    [
      { cell: (row) => row.name, holds: 'name' },
      { heading: 'calls', cell: (row) => known(row.calls, formatCount) },
      { heading: 'errors', cell: (row) => nonZero(row.errors, formatCount), style: 'red' },
      { heading: 'total', cell: time('totalMs') },
      { heading: 'p50', cell: time('p50Ms') },
      { heading: 'p95', cell: time('p95Ms'), optional: true },
      { cell: counting, style: 'dim' },
      { cell: growth, holds: 'name', style: 'yellow', optional: true },
      placeColumn(profile),
    ],
    footnotes,
  );
}

export function functionSection(profile: Profile, functions: FunctionRow[]): Section | undefined {
  return latencySection(profile, 'Functions', functions);
}

export function routeSection(profile: Profile): Section | undefined {
  return latencySection(
    profile,
    'Requests served',
    timingRows(profile).filter((row) => row.kind === 'route'),
  );
}

export function cpuSection(
  profile: Profile,
  functions: FunctionRow[],
  { cpuMs = 0, wallMs = 0 }: Totals,
): Section | undefined {
  const { sampleUnit } = profile.meta;
  // In a run that mostly waits, a little of Node's CPU time is not worth a line.
  const matters = ({ kind, selfCpuMs = 0 }: FunctionRow): boolean =>
    kind === 'own' || (kind !== 'profiler' && selfCpuMs >= wallMs * MIN_SHARE);
  const rows = largest(functions.filter(matters), (row) => row.selfCpuMs);
  const weight = (value: number): string => formatWeight(value, sampleUnit);
  return section<FunctionRow>(
    sampleUnit === 'bytes' ? 'Memory by function' : 'CPU by function',
    rows,
    [
      { heading: 'self', cell: (row) => known(row.selfCpuMs, weight) },
      ...shareColumns<FunctionRow>((row) => (row.selfCpuMs ?? 0) / cpuMs),
      { heading: 'total', cell: (row) => known(row.totalCpuMs, weight), optional: true },
      { cell: (row) => row.name, holds: 'name' },
      placeColumn(profile),
    ],
  );
}

export function packageSection(profile: Profile): Section | undefined {
  const all = packageRows(profile);
  const rows = largest(all, (row) => timeOf(row));
  if (!rows.some((row) => row.kind === 'dependency')) return undefined;
  return section('Packages', rows, [
    {
      cell: (row) =>
        row.kind === 'dependency' && row.version ? `${row.name}@${row.version}` : row.name,
      holds: 'name',
    },
    {
      heading: profile.meta.sampleUnit === 'ms' ? 'CPU' : 'self',
      cell: (row) => known(row.cpuMs, (value) => formatWeight(value, profile.meta.sampleUnit)),
    },
    { cell: (row) => known(row.cpuShare, formatPercent) },
    {
      heading: 'waiting',
      cell: (row) => nonZero(row.waitMs, (ms) => timeText(ms, row.waitEstimated)),
    },
    { heading: 'blocked', cell: (row) => nonZero(row.blockedMs, formatMs), optional: true },
    { heading: 'loading', cell: (row) => known(row.loadMs, formatMs), optional: true },
    {
      cell: packageOrigin,
      holds: 'name',
      style: 'dim',
      optional: true,
    },
  ]);
}

/** Says how a package came to be in the program. A direct dependency needs no word. */
function packageOrigin({ firstParty, depChain }: PackageRow): string | undefined {
  if (firstParty) return 'your code';
  if (!depChain) return undefined;
  const dependents = depChain.slice(0, -1);
  return `via ${dependents.join(' → ')}`;
}
