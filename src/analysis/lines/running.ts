/** The time that each line kept its thread, less the time in the own functions that it called. */
import { intern } from '../../profile/builder';
import type { FrameIndex, Profile } from '../../profile/model';
import { stackCpu } from '../cpu/ownership';
import { shareOf, sumOf } from '../shared/known';
import { callingLines, lineKey, type LineRow, lineRows, linesByFunction } from './rows';

interface Running {
  cpuMs: number;
  blockedMs: number;
}

/** Samples overrule the subtraction only when they show this many times as much. */
const CLEAR_EXCESS = 1.5;

export function ownRunningTimes(profile: Profile): Map<LineRow, Running> {
  const own = new Map<LineRow, Running>();
  for (const row of lineRows(profile)) own.set(row, { cpuMs: row.cpuMs, blockedMs: row.blockedMs });
  subtractCallees(profile, own);
  restoreRecursion(profile, own);
  return own;
}

/** What a function ran before its first await is shared among the lines that called it. */
function subtractCallees(profile: Profile, own: Map<LineRow, Running>): void {
  const resumed = new Map<string, number>();
  for (const path of profile.linePaths ?? [])
    resumed.set(lineKey(path), (resumed.get(lineKey(path)) ?? 0) + path.resumedMs);
  const underCallerShare = (row: LineRow): number =>
    Math.max(0, 1 - shareOf(resumed.get(lineKey(row)) ?? 0, row.cpuMs + row.blockedMs));

  for (const [callee, callers] of callingLines(profile)) {
    const rows = linesByFunction(profile).get(callee) ?? [];
    const cpuMs = sumOf(rows, (row) => row.cpuMs * underCallerShare(row));
    const blockedMs = sumOf(rows, (row) => row.blockedMs * underCallerShare(row));
    // A library may have called it too, with no line of own code above.
    const wholeMs = Math.max(
      cpuMs + blockedMs,
      sumOf(callers, ({ ms }) => ms),
    );
    for (const { row, ms } of callers) {
      const caller = own.get(row)!;
      caller.cpuMs = Math.max(0, caller.cpuMs - cpuMs * shareOf(ms, wholeMs));
      caller.blockedMs = Math.max(0, caller.blockedMs - blockedMs * shareOf(ms, wholeMs));
    }
  }
}

/**
 * Functions that call each other in a circle each hold the other's time, so subtracting leaves
 * nothing of either. The samples know what such a function used itself, and on which lines.
 */
function restoreRecursion(profile: Profile, own: Map<LineRow, Running>): void {
  const { stacks, lines } = profile;
  const sampled = new Map<FrameIndex, number>();
  stackCpu(profile, { onlyOwnCode: true }).self.forEach((ms, stack) => {
    if (ms > 0) sampled.set(stacks.frame[stack], (sampled.get(stacks.frame[stack]) ?? 0) + ms);
  });
  const ticks = new Map<FrameIndex, Map<number, number>>();
  for (let row = 0; row < lines.length; row++)
    intern(ticks, lines.frame[row], () => new Map()).set(lines.line[row], lines.ms[row]);

  for (const [frame, rows] of linesByFunction(profile)) {
    const keptMs = sumOf(rows, (row) => own.get(row)!.cpuMs);
    const sampledMs = sampled.get(frame) ?? 0;
    if (sampledMs <= keptMs * CLEAR_EXCESS) continue;
    const ticksOf = (row: LineRow): number => ticks.get(frame)?.get(row.line) ?? 0;
    const weightOf = sumOf(rows, ticksOf) > 0 ? ticksOf : (row: LineRow) => row.cpuMs;
    const allWeight = sumOf(rows, weightOf);
    for (const row of rows) {
      const running = own.get(row)!;
      const addedMs = (sampledMs - keptMs) * shareOf(weightOf(row), allWeight);
      running.cpuMs = Math.min(row.cpuMs, running.cpuMs + addedMs);
    }
  }
}
