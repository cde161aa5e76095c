/** What a thread tells the recorder of its lines. Totals count from the start of the thread. */

/** Stands in a script's `probes` for the top level of the file. */
export const TOP_LEVEL_OFFSET = -1;
/** The most marks in one function. Later lines share the last mark. */
export const MAX_MARKS = 2 ** 16;

/** Where a mark stands in a script. A mark is the probe that says which line is running. */
export interface MarkSite {
  offset: number;
  /** Given for a loop that has no marks inside it. The samples tell which of its lines ran. */
  end?: number;
  /** The offset of the outermost loop around the mark. */
  loop?: number;
}

/** A mark of one thread, as one number. Only the recorder can tell which line it is on. */
export type Place = number;

export function placeOf(probe: number, mark: number): Place {
  return probe * MAX_MARKS + mark;
}

export function probeAt(place: Place): number {
  return Math.floor(place / MAX_MARKS);
}

export function markAt(place: Place): number {
  return place % MAX_MARKS;
}

export interface MarkRecord {
  mark: number;
  /** With `blockedMs` in it. */
  runMs: number;
  waitMs: number;
  blockedMs: number;
  count: number;
  /** The mark's loop turned too quickly to read the clock, so ticks were counted in it. */
  isSampled: boolean;
}

/** A later record of a probe replaces the one before. */
export interface ProbeLines {
  probe: number;
  /** Not every call was timed line by line. */
  estimated: boolean;
  marks: MarkRecord[];
}

/**
 * A mark, as reached through one chain of calls. A later record of an id replaces the one before.
 */
export interface PathRecord {
  id: number;
  /** The id of the path that called this mark's function, which is lower. 0 for none. */
  parent: number;
  place: Place;
  waitMs: number;
  resumedMs: number;
  callbackWaitMs: number;
  callees: [probe: number, ms: number][];
  waitedFor: [what: string, ms: number][];
}

export interface StallRecord {
  place: Place;
  startMs: number;
  endMs: number;
  blockedMs: number;
}

/** Time on a line that a function's first call has reached and not yet left. */
export interface OpenLine {
  path: number;
  ms: number;
  isWaiting: boolean;
}

export interface LineReport {
  /** These two hold what has changed since the last batch. */
  probes: ProbeLines[];
  paths: PathRecord[];
  stalls: StallRecord[];
  /** Replaces the list of the batch before. */
  open: OpenLine[];
}
