/**
 * Counting a call takes a few nanoseconds, which adds up beneath a line that makes millions of
 * them. The agent estimates that cost for each function, and this shares it among the lines.
 */
import type { LineTime } from '../../profile/line-times';
import { intern } from '../../profile/maps';
import type { FrameIndex, Profile, Timing } from '../../profile/model';
import { shareOf, sumOf } from '../shared/known';

const NOTABLE_SHARE = 0.1;

/** Whether so much of a figure is our own counting that the figure has to say so. */
export function isNotableCounting(countingMs = 0, totalMs = 0): boolean {
  return totalMs > 0 && countingMs > totalMs * NOTABLE_SHARE;
}

/**
 * A line carries the counting in the functions that it called. What is then left of its own
 * function's goes to the lines by the CPU time that those callees do not explain.
 */
export function countingByLine({ timings, lineTimes = [] }: Profile): Map<LineTime, number> {
  const timingOf = new Map<FrameIndex, Timing>();
  for (const timing of timings) {
    if (timing.kind === 'function' && timing.frame !== undefined)
      timingOf.set(timing.frame, timing);
  }
  const byFunction = new Map<FrameIndex, LineTime[]>();
  for (const time of lineTimes) intern(byFunction, time.frame, () => []).push(time);

  const counting = new Map<LineTime, number>();
  for (const [frame, times] of byFunction) {
    const parts = times.map((time) => splitByCallees(time, timingOf));
    const wholeMs = timingOf.get(frame)?.countingMs ?? 0;
    const leftMs = Math.max(0, wholeMs - sumOf(parts, (part) => part.countingMs));
    const otherCpuMs = sumOf(parts, (part) => part.otherCpuMs);
    for (const part of parts) {
      const ownMs = Math.min(part.otherCpuMs, leftMs * shareOf(part.otherCpuMs, otherCpuMs));
      const { cpuMs, waitMs } = part.time;
      // A callee that counts after an await does so while this line is waiting.
      counting.set(part.time, Math.min(part.countingMs + ownMs, cpuMs + waitMs));
    }
  }
  return counting;
}

function splitByCallees(
  time: LineTime,
  timingOf: Map<FrameIndex, Timing>,
): { time: LineTime; countingMs: number; otherCpuMs: number } {
  let countingMs = 0;
  let calleesMs = 0;
  for (const { frame, ms } of time.callees ?? []) {
    const callee = timingOf.get(frame);
    if (frame === time.frame || !callee?.totalMs) continue;
    countingMs += ms * shareOf(callee.countingMs ?? 0, callee.totalMs);
    calleesMs += ms;
  }
  // A line that starts a call and does not await it holds only a part of that call's time.
  const heldShare = Math.min(1, shareOf(time.cpuMs + time.waitMs + time.blockedMs, calleesMs));
  return {
    time,
    countingMs: countingMs * heldShare,
    otherCpuMs: Math.max(0, time.cpuMs - calleesMs),
  };
}
