/** The way from a slow line down to the line that is the cause. */
import type { FrameIndex, Profile } from '../../profile/model';
import { lineKey, type LineRow, linesByFunction, sourceLineKey } from './rows';

export interface Callee {
  frame: FrameIndex;
  /** Its time when it was called from this line. */
  ms: number;
  /** Its longest line. Left out when its lines were not timed. */
  longest?: LineRow;
}

/** A callee with less than this share of a line's time is not the reason that the line is slow. */
const CAUSE_SHARE = 0.5;

/**
 * The own functions that a line called, longest first. A callback written on the line is part of
 * the line, so its callees stand in its place.
 */
export function calleesOf(profile: Profile, row: LineRow): Callee[] {
  const here = sourceLineKey(profile, row);
  const found = new Map<FrameIndex, Callee>();
  const rows = new Set([row]);
  for (const { time } of rows) {
    for (const { frame, ms } of time.callees ?? []) {
      const longest = linesByFunction(profile).get(frame)?.[0];
      const line = longest?.line ?? profile.frames.line[frame];
      if (sourceLineKey(profile, { frame, line }) !== here)
        found.set(frame, { frame, ms: ms + (found.get(frame)?.ms ?? 0), longest });
      else if (longest) rows.add(longest);
    }
  }
  return [...found.values()].sort((a, b) => b.ms - a.ms);
}

/** Follows the longest callee, and its longest line, for as long as they explain the time. */
export function deepestCause(profile: Profile, start: LineRow): LineRow {
  const seen = new Set<string>();
  let row = start;
  for (;;) {
    seen.add(lineKey(row));
    const callee = calleesOf(profile, row).at(0);
    const explains = callee !== undefined && callee.ms >= row.totalMs * CAUSE_SHARE;
    if (!explains || !callee.longest || seen.has(lineKey(callee.longest))) return row;
    row = callee.longest;
  }
}
