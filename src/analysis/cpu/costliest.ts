/**
 * The few functions and packages with the most CPU time of their own. They are the first rows of
 * the full tables, found without making those, which takes ten times as long.
 */
import { frameKind, frameName } from '../../profile/access';
import type { Profile } from '../../profile/model';
import { type FunctionRow, functionRows } from '../functions/rows';
import type { Scope } from '../shared/scope';
import { stackSelfCpu } from './ownership';
import { blame, emptyRow, type PackageRow, packageRows, rowCount, rowOfKind } from './packages';

export type CostlyFunction = Pick<FunctionRow, 'name' | 'frame' | 'selfCpuMs'>;
export type CostlyPackage = Pick<PackageRow, 'name' | 'version' | 'kind' | 'package' | 'cpuMs'>;

/** Both lists leave out the profiler's own work. */
export function costliest(
  profile: Profile,
  scope: Scope,
  count: number,
): { functions(): CostlyFunction[]; packages(): CostlyPackage[] } {
  const { self } = stackSelfCpu(profile, scope);
  return {
    functions: () => costliestFunctions(profile, scope, self, count),
    packages: () => costliestPackages(profile, scope, self, count),
  };
}

function costliestFunctions(
  profile: Profile,
  scope: Scope,
  byStack: Float64Array,
  count: number,
): CostlyFunction[] {
  const byFrame = sumByKey(byStack, profile.stacks.frame, profile.frames.length);
  for (let frame = 0; frame < byFrame.length; frame++) {
    const kind = frameKind(profile, frame);
    if (kind === 'profiler' || (scope.onlyOwnCode && kind !== 'own')) byFrame[frame] = 0;
  }
  const frames = largestUnlessTied(byFrame, count);
  if (frames)
    return frames.map((frame) => ({
      name: frameName(profile, frame),
      frame,
      selfCpuMs: byFrame[frame],
    }));
  const rows = functionRows(profile, scope);
  return rows.filter((row) => row.selfCpuMs && row.kind !== 'profiler').slice(0, count);
}

function costliestPackages(
  profile: Profile,
  scope: Scope,
  byStack: Float64Array,
  count: number,
): CostlyPackage[] {
  const byRow = sumByKey(byStack, blame(profile).stackRows, rowCount(profile));
  byRow[rowOfKind(profile, 'profiler')] = 0;
  const largest = largestUnlessTied(byRow, count);
  if (largest) return largest.map((row) => emptyRow(profile, row, { cpuMs: byRow[row] }));
  const rows = packageRows(profile, scope).filter((row) => row.cpuMs && row.kind !== 'profiler');
  return rows.sort((a, b) => b.cpuMs! - a.cpuMs!).slice(0, count);
}

function sumByKey(values: Float64Array, keys: Int32Array, keyCount: number): Float64Array {
  const sums = new Float64Array(keyCount);
  for (let index = 0; index < values.length; index++) sums[keys[index]] += values[index];
  return sums;
}

/**
 * The indexes of the largest values above 0, largest first. Undefined if a tie would decide their
 * order, since only the full table has the figures that break one.
 */
function largestUnlessTied(values: Float64Array, count: number): number[] | undefined {
  const sorted = values.slice().sort().reverse();
  const contenders = [...sorted.subarray(0, count + 1)].filter((value) => value > 0);
  if (new Set(contenders).size < contenders.length) return undefined;
  return contenders.slice(0, count).map((value) => values.indexOf(value));
}
