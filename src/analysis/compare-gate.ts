/** Which changes should fail a build. */
import type { FrameKind } from '../profile/model';
import type { CallChanges, Change, Comparison } from './compare';
import { withoutUnknown } from './known';

export interface Regression extends Change {
  kind: 'total' | 'function' | 'span';
  name: string;
  file?: string;
  line?: number;
  /** The field of the comparison that regressed. */
  figure: 'wallMs' | 'cpuMs' | 'totalCpuMs' | 'totalMs' | 'p50Ms';
}

/** A change matters when it adds this share of the base run's time. */
const SHARE_THAT_MATTERS = 0.02;
/** Node's and V8's own work counts in the totals and in its callers, but nobody can mend it by name. */
const GATED_KINDS: FrameKind[] = ['own', 'dependency', 'native'];

/** The real changes of more than `percent` that matter. The steepest comes first: a cause is steeper than its callers. */
export function regressionsOf({ wallMs, cpuMs, functions, spans }: Comparison, percent: number): Regression[] {
  const found: Regression[] = [];
  type Subject = Pick<Regression, 'kind' | 'name' | 'file' | 'line'>;
  const check = (subject: Subject, figure: Regression['figure'], change: Change | undefined, whole: Change | undefined, calls = 1): boolean => {
    if (change?.verdict !== 'slower' || (change.fraction ?? Infinity) * 100 <= percent) return false;
    if ((change.head - change.base) * calls < (whole?.base ?? 0) * SHARE_THAT_MATTERS) return false;
    found.push(withoutUnknown({ ...subject, figure, ...change }));
    return true;
  };
  // Under a load of fixed length, slower calls are fewer calls, and only their median shows it.
  const checkCalls = (subject: Subject, row: CallChanges): boolean => (
    check(subject, 'totalMs', row.totalMs, wallMs) || check(subject, 'p50Ms', row.p50Ms, wallMs, row.headCalls));

  check({ kind: 'total', name: 'wall time' }, 'wallMs', wallMs, wallMs);
  check({ kind: 'total', name: 'CPU' }, 'cpuMs', cpuMs, cpuMs);
  for (const row of functions.filter(({ kind }) => GATED_KINDS.includes(kind))) {
    const subject = { kind: 'function', name: row.name, file: row.file, line: row.line } as const;
    if (!check(subject, 'totalCpuMs', row.totalCpuMs, cpuMs)) checkCalls(subject, row);
  }
  for (const row of spans) checkCalls({ kind: 'span', name: row.name }, row);

  // What is new may only have been renamed or moved out of its caller, so it is named beside a regression but is none alone.
  if (found.every(({ fraction }) => fraction === undefined)) return [];
  return found.sort((a, b) => (b.fraction ?? Number.MAX_VALUE) - (a.fraction ?? Number.MAX_VALUE));
}
