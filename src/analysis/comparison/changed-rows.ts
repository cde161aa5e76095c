/** The rows of a comparison that are worth telling, for the terminal and for Markdown. */
import type { Regression } from './gate';
import type { Change, Comparison } from './index';
import { byteChangeText, realByteChanges } from './memory';
import { queryChangeText } from './queries';
import { fullChangeText } from './wording';

const FIGURE_NAMES = {
  wallMs: '',
  cpuMs: '',
  selfCpuMs: 'self CPU',
  totalCpuMs: 'CPU',
  blockedMs: 'blocked',
  totalMs: 'total time',
  p10Ms: 'p10',
  p50Ms: 'p50',
  p95Ms: 'p95',
};
type Figure = keyof typeof FIGURE_NAMES;

const CALL_FIGURES: Figure[] = ['totalMs', 'p50Ms', 'p95Ms', 'p10Ms'];

export const NOTHING_CHANGED = 'No function, package or span changed by more than the noise.';

interface Subject {
  name: string;
  file?: string;
  line?: number;
  baseCalls?: number;
  headCalls?: number;
}

export interface ChangedRow extends Subject {
  /** Such as "p50 190 ms → 120 ms, down 38%". */
  text: string;
}

/** The changes of the whole run, whether or not they pass the noise. */
export function totalRows({ wallMs, cpuMs, sampleUnit, memory }: Comparison): ChangedRow[] {
  const rows: ChangedRow[] = [];
  if (wallMs) rows.push({ name: 'Wall time', text: fullChangeText(wallMs, sampleUnit) });
  const name = sampleUnit === 'ms' ? 'CPU' : 'Total';
  if (cpuMs) rows.push({ name, text: fullChangeText(cpuMs, sampleUnit) });
  if (memory) {
    rows.push({ name: 'Allocated', text: byteChangeText(memory.allocatedBytes) });
    rows.push({ name: 'Kept', text: byteChangeText(memory.liveBytes) });
  }
  return rows;
}

/** The functions, packages and spans that really changed, under the title of each list. */
export function changedRows(comparison: Comparison): { title: string; rows: ChangedRow[] }[] {
  const packages = comparison.packages.map(({ baseVersion, headVersion, ...row }) => {
    const isUpgraded = baseVersion && headVersion && baseVersion !== headVersion;
    return isUpgraded ? { ...row, name: `${row.name} ${baseVersion} → ${headVersion}` } : row;
  });
  const functionFigures: Figure[] = ['selfCpuMs', 'totalCpuMs', ...CALL_FIGURES, 'blockedMs'];
  return [
    { title: 'Queries', rows: queryRows(comparison) },
    { title: 'Functions', rows: changed(comparison, comparison.functions, functionFigures) },
    { title: 'Packages', rows: changed(comparison, packages, ['cpuMs']) },
    { title: 'Spans', rows: changed(comparison, comparison.spans, CALL_FIGURES) },
    { title: 'Memory', rows: memoryRows(comparison) },
  ];
}

export function queryRows({ queries }: Comparison): ChangedRow[] {
  return queries
    .filter(({ queriesPerRequest }) => queriesPerRequest.verdict !== 'same')
    .map(({ name, queriesPerRequest }) => ({ name, text: queryChangeText(queriesPerRequest) }));
}

function memoryRows({ memory }: Comparison): ChangedRow[] {
  return (memory?.functions ?? []).flatMap(({ name, file, line, ...changes }) =>
    realByteChanges(changes).map((text) => ({ name, file, line, text })),
  );
}

export function regressionRows(comparison: Comparison, regressions: Regression[]): ChangedRow[] {
  return regressions.map((each) =>
    each.figure === 'queriesPerRequest'
      ? { name: each.name, text: queryChangeText(each) }
      : rowOf(comparison, each, each.figure, each),
  );
}

/** Each row is told by the first of the figures that changed. */
function changed(
  comparison: Comparison,
  rows: (Subject & Partial<Record<Figure, Change>>)[],
  figures: Figure[],
): ChangedRow[] {
  return rows.flatMap((row) => {
    const figure = figures.find((name) => row[name] && row[name].verdict !== 'same');
    return figure ? [rowOf(comparison, row, figure, row[figure]!)] : [];
  });
}

function rowOf(
  { sampleUnit }: Comparison,
  { name, file, line, baseCalls, headCalls }: Subject,
  figure: Figure,
  change: Change,
): ChangedRow {
  const unitlessName = figure === 'selfCpuMs' ? 'self' : '';
  const figureName = sampleUnit === 'ms' ? FIGURE_NAMES[figure] : unitlessName;
  const text = `${figureName} ${fullChangeText(change, sampleUnit)}`.trim();
  return { name, file, line, baseCalls, headCalls, text };
}
