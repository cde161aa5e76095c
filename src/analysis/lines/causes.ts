/**
 * The lines that explain a run. Every caller on the way to a slow line is as slow as that line, so
 * a ranking by total time would name one cause many times over. A cause has only the time that no
 * other line of own code explains.
 */
import { TOP_LEVEL } from '../../profile/frame-kind';
import { intern } from '../../profile/maps';
import type { FrameIndex, Profile } from '../../profile/model';
import { shareOf, sumOf } from '../shared/known';
import { memoize } from '../shared/memo';
import { ownRunningTimes } from './running';
import {
  callingLines,
  lineKey,
  type LineRow,
  lineRows,
  sourceLineKey,
  type TimeSplit,
} from './rows';
import { pathWaits } from './waiting';

/** One line of a file, with every function on it. The times are the line's own. */
export interface Cause extends TimeSplit {
  file: string;
  line: number;
  frame: FrameIndex;
  estimated: boolean;
  /** As in LineRow. */
  countingMs?: number;
  /** Of the own time of all lines. */
  share: number;
  /**
   * Set where overlapping calls share their waiting: `waitMs` with each of them counted in full.
   */
  overlappingMs?: number;
  /** The line's longest row, which holds what it called too. */
  row: LineRow;
}

/** Below these a line does not help to explain a run. */
const LEAST_MS = 1;
const LEAST_SHARE = 0.02;
const MAX_LEADING = 8;
/** Overlap that changes a figure by less than this factor is not worth a mention. */
const NOTABLE_OVERLAP = 1.2;
/** Sampled CPU time makes a figure an estimate only if it is more than this share of it. */
const NOTABLE_CPU_SHARE = 0.05;

/** Every line of a file that has a row, most time of its own first. */
export const lineCauses = memoize((profile: Profile): Cause[] => {
  const running = ownRunningTimes(profile);
  const waiting = ownWaitingTimes(profile);
  const bySourceLine = new Map<string, LineRow[]>();
  for (const row of lineRows(profile))
    intern(bySourceLine, sourceLineKey(profile, row), () => []).push(row);

  const causes = [...bySourceLine.values()].map((rows): Cause => {
    const [row] = rows;
    const summedCpuMs = sumOf(rows, (each) => running.get(each)!.cpuMs);
    const cpuMs = Math.min(summedCpuMs, mostCpuMs(profile, rows));
    const blockedMs = sumOf(rows, (each) => running.get(each)!.blockedMs);
    const waitMs = sumOf(rows, (each) => waiting.get(each)!.ownMs);
    const unsharedMs = sumOf(rows, (each) => waiting.get(each)!.unsharedMs);
    const totalMs = cpuMs + blockedMs + waitMs;
    const { file, line, frame, countingMs } = row;
    const hasSampledCpu = rows.some((each) => running.get(each)!.sampled);
    const estimated = row.estimated || (hasSampledCpu && cpuMs > totalMs * NOTABLE_CPU_SHARE);
    const cause: Cause = {
      file,
      line,
      frame,
      totalMs,
      cpuMs,
      waitMs,
      blockedMs,
      estimated,
      share: 0,
      row,
    };
    if (countingMs) cause.countingMs = countingMs * Math.min(1, totalMs / row.totalMs);
    const wasCut = unsharedMs >= LEAST_MS && unsharedMs > waitMs * NOTABLE_OVERLAP;
    // One visit overlaps no other. Its wait was cut because it outlived the caller's.
    if (wasCut && row.count !== 1) cause.overlappingMs = unsharedMs;
    return cause;
  });
  const allMs = sumOf(causes, (cause) => cause.totalMs);
  for (const cause of causes) cause.share = shareOf(cause.totalMs, allMs);
  return causes.sort((a, b) => b.totalMs - a.totalMs);
});

/** The few lines that explain the run, costliest first. */
export function leadingCauses(profile: Profile, most = MAX_LEADING): Cause[] {
  // Under a test runner, the time of a file's top level is mostly the runner transforming its
  // imports.
  const ranTests = profile.timings.some(({ kind }) => kind === 'test');
  const all = lineCauses(profile).filter(({ row }) => !ranTests || row.function !== TOP_LEVEL);
  const causes = all.slice(0, most);
  // Where the time is spread thin, the costliest lines are still the place to start.
  const leastShare = Math.min(LEAST_SHARE, (causes.at(0)?.share ?? 0) / 2);
  return causes.filter(({ totalMs, share }) => totalMs >= LEAST_MS && share >= leastShare);
}

/**
 * A hot callback's time is estimated twice, in its own row and as a callee of the line that holds
 * it. What the two differ by must not make the line's own time more than its total.
 */
function mostCpuMs(profile: Profile, [row, ...others]: LineRow[]): number {
  const isHotCallback = (other: LineRow): boolean => {
    const callers = callingLines(profile).get(other.frame) ?? [];
    return other.estimated && callers.length === 1 && callers[0].row === row;
  };
  if (others.length === 0 || !others.every(isHotCallback)) return Infinity;
  const callbacksMs = sumOf(others, (other) => other.cpuMs);
  return Math.max(row.cpuMs, callbacksMs);
}

function ownWaitingTimes(profile: Profile): Map<LineRow, { ownMs: number; unsharedMs: number }> {
  const { ownMs, unsharedMs } = pathWaits(profile);
  const pathsByLine = new Map<string, number[]>();
  const paths = profile.linePaths ?? [];
  paths.forEach((path, index) => intern(pathsByLine, lineKey(path), () => []).push(index));

  const times = new Map<LineRow, { ownMs: number; unsharedMs: number }>();
  for (const row of lineRows(profile)) {
    const indexes = pathsByLine.get(lineKey(row)) ?? [];
    // The number of paths is bounded, so a line may have waited more than its paths show.
    const onPathsMs = sumOf(indexes, (at) => paths[at].waitMs + (paths[at].callbackWaitMs ?? 0));
    const calleesMs = sumOf(row.time.callees ?? [], ({ ms }) => ms);
    const offPathsMs = Math.max(0, row.waitMs - onPathsMs - calleesMs);
    times.set(row, {
      ownMs: offPathsMs + sumOf(indexes, (at) => ownMs[at]),
      unsharedMs: offPathsMs + sumOf(indexes, (at) => unsharedMs[at]),
    });
  }
  return times;
}
