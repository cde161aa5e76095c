/** Which changes should fail a build. */
import type { FrameKind } from '../../profile/model';
import type { CallChanges, Change, Comparison } from './index';
import { withoutUnknown } from '../shared/known';

export interface Regression extends Change {
  kind: 'total' | 'function' | 'span' | 'route';
  name: string;
  file?: string;
  line?: number;
  /** The field of the comparison that regressed. */
  figure:
    | 'wallMs'
    | 'cpuMs'
    | 'totalCpuMs'
    | 'blockedMs'
    | 'totalMs'
    | 'p50Ms'
    | 'p10Ms'
    | 'queriesPerRequest';
}

/** A change matters when it adds this share of the base run's time, stalls aside. */
const SHARE_THAT_MATTERS = 0.02;
/**
 * Node's and V8's own work counts in the totals and in its callers, but nobody can mend it by name.
 */
const GATED_KINDS: FrameKind[] = ['own', 'dependency', 'native'];

/**
 * The real changes of more than `percent` that matter. The steepest comes first: a cause is steeper
 * than its callers.
 */
export function regressionsOf(
  { wallMs, cpuMs, stalledShare, functions, spans, queries }: Comparison,
  percent: number,
): Regression[] {
  const found: Regression[] = [];
  const baseCpu = cpuMs?.base ?? 0;
  const baseWall = wallMs ? wallMs.base - Math.min(wallMs.base, baseCpu) * stalledShare.base : 0;
  type Subject = Pick<Regression, 'kind' | 'name' | 'file' | 'line'>;
  // Adds the change to `found` if it is a regression, and says whether it was.
  const check = (
    subject: Subject,
    figure: Regression['figure'],
    change: Change | undefined,
    calls = 1,
  ): boolean => {
    if (change?.verdict !== 'slower') return false;
    const risePercent = (change.fraction ?? Infinity) * 100;
    if (risePercent <= percent) return false;
    const isCpu = figure === 'cpuMs' || figure === 'totalCpuMs';
    const whole = isCpu ? baseCpu * (1 - stalledShare.base) : baseWall;
    const added = (change.head - change.base) * calls;
    if (added < whole * SHARE_THAT_MATTERS) return false;
    found.push(withoutUnknown({ ...subject, figure, ...change }));
    return true;
  };
  // Under a load of fixed length, slower calls are fewer calls, and only their percentiles show it.
  const checkCalls = (subject: Subject, row: CallChanges): boolean =>
    check(subject, 'totalMs', row.totalMs) ||
    check(subject, 'p50Ms', row.p50Ms, row.headCalls) ||
    check(subject, 'p10Ms', row.p10Ms, row.headCalls);

  check({ kind: 'total', name: 'wall time' }, 'wallMs', wallMs);
  check({ kind: 'total', name: 'CPU' }, 'cpuMs', cpuMs);
  for (const row of functions.filter(({ kind }) => GATED_KINDS.includes(kind))) {
    const subject = { kind: 'function', name: row.name, file: row.file, line: row.line } as const;
    if (check(subject, 'totalCpuMs', row.totalCpuMs) || checkCalls(subject, row)) continue;
    check(subject, 'blockedMs', row.blockedMs);
  }
  for (const row of spans) checkCalls({ kind: 'span', name: row.name }, row);

  // What is new may only have been renamed or moved out of its caller, so it is named beside a
  // regression but is none alone.
  if (found.every(({ fraction }) => fraction === undefined)) found.length = 0;
  // A query that is quick on a test's database need not be quick anywhere else, so each counts.
  for (const { name, queriesPerRequest: change } of queries) {
    const hasRisen = change.verdict === 'slower' && (change.fraction ?? Infinity) * 100 > percent;
    if (hasRisen) found.push({ kind: 'route', name, figure: 'queriesPerRequest', ...change });
  }
  return found.sort((a, b) => (b.fraction ?? Number.MAX_VALUE) - (a.fraction ?? Number.MAX_VALUE));
}
