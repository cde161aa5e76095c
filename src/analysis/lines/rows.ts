/** The time of each line of own code, with all that it called and awaited. */
import { frameLocation, frameName } from '../../profile/access';
import type { LineTime } from '../../profile/line-times';
import { intern } from '../../profile/maps';
import type { FrameIndex, Profile } from '../../profile/model';
import { withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { countingByLine, isNotableCounting } from './counting';

/** A time, and the three parts that add up to it. */
export interface TimeSplit {
  totalMs: number;
  cpuMs: number;
  waitMs: number;
  blockedMs: number;
}

/** One line within one function. A line that holds two functions has a row for each. */
export interface LineRow extends TimeSplit {
  file: string;
  line: number;
  function: string;
  /** How often the line was reached. Left out when not every visit was seen. */
  count?: number;
  estimated: boolean;
  /** The part of `waitMs` that ended in a callback. It is no part of the function's own total. */
  callbackWaitMs?: number;
  /** An estimate of the part that went on our own counting, given when it is over a tenth. */
  countingMs?: number;
  frame: FrameIndex;
  time: LineTime;
}

/** Names one line of one function, as a key for a Map. */
export function lineKey({ frame, line }: { frame: FrameIndex; line: number }): string {
  return `${frame}:${line}`;
}

/** Names one line of a file, whichever function on it is meant. */
export function sourceLineKey(profile: Profile, at: { frame: FrameIndex; line: number }): string {
  return `${profile.frames.file[at.frame]}:${at.line}`;
}

/**
 * Every line that took time over the whole run, longest first. The list is shared: do not sort it.
 */
export const lineRows = memoize((profile: Profile): LineRow[] => {
  const counting = countingByLine(profile);
  const rows: LineRow[] = [];
  for (const time of profile.lineTimes ?? []) {
    const { frame, line, cpuMs, blockedMs, count, estimated, callbackWaitMs = 0 } = time;
    const file = frameLocation(profile, frame)?.file;
    const waitMs = time.waitMs + callbackWaitMs;
    const totalMs = cpuMs + waitMs + blockedMs;
    if (file === undefined || totalMs <= 0) continue;
    const countingMs = counting.get(time);
    rows.push(
      withoutUnknown({
        file,
        line,
        function: frameName(profile, frame),
        totalMs,
        cpuMs,
        waitMs,
        blockedMs,
        count,
        estimated,
        callbackWaitMs: callbackWaitMs || undefined,
        countingMs: isNotableCounting(countingMs, totalMs) ? countingMs : undefined,
        frame,
        time,
      }),
    );
  }
  return rows.sort((a, b) => b.totalMs - a.totalMs);
});

/** The rows of each function, longest first. */
export const linesByFunction = memoize((profile: Profile): Map<FrameIndex, LineRow[]> => {
  const byFunction = new Map<FrameIndex, LineRow[]>();
  for (const row of lineRows(profile)) intern(byFunction, row.frame, () => []).push(row);
  return byFunction;
});

export interface CallingLine {
  row: LineRow;
  /** The callee's time when it was called from this line. */
  ms: number;
}

/** For each function, the lines of other functions that called it, longest first. */
export const callingLines = memoize((profile: Profile): Map<FrameIndex, CallingLine[]> => {
  const byCallee = new Map<FrameIndex, CallingLine[]>();
  for (const row of lineRows(profile)) {
    for (const { frame, ms } of row.time.callees ?? []) {
      if (frame !== row.frame) intern(byCallee, frame, () => []).push({ row, ms });
    }
  }
  for (const callers of byCallee.values()) callers.sort((a, b) => b.ms - a.ms);
  return byCallee;
});
