/** What the probes measured of the lines of own code. docs/lines.md explains the figures. */
import type { FrameIndex } from './indexes';

/**
 * One line within one function, or within the top level of a file. Its time runs from reaching the
 * line to leaving it, with all that it called and awaited, and is the sum of `cpuMs`, `waitMs` and
 * `blockedMs`. The rows of a function add up to the `totalMs` of its Timing.
 */
export interface LineTime {
  frame: FrameIndex;
  line: number;
  cpuMs: number;
  /** The function was suspended here. */
  waitMs: number;
  /** The thread was stuck in a synchronous call, and used no CPU. */
  blockedMs: number;
  /** How often the line was reached. Left out when not every visit was seen. */
  count?: number;
  estimated: boolean;
  /**
   * Waiting that the line started and that ended in a callback. The function had gone on by then,
   * so this is no part of the three times above.
   */
  callbackWaitMs?: number;
  /** The own functions that the line called, directly or through a library, longest first. */
  callees?: { frame: FrameIndex; ms: number }[];
  /** What the line started and waited for, in words such as "timer" or "zlib", longest first. */
  waitedFor?: { what: string; ms: number }[];
}

/**
 * A line, as reached through one chain of own calls. V8's stacks lose their callers at an `await`,
 * and these paths put them back. A parent comes before its children.
 */
export interface LinePath {
  /** The line that called this line's function, or NONE. */
  parent: number;
  frame: FrameIndex;
  line: number;
  /** Time suspended on this line, with the time of the paths beneath it. */
  waitMs: number;
  /** Time running this line after its function had resumed, when no caller was on V8's stack. */
  resumedMs: number;
  /** As in LineTime. */
  callbackWaitMs?: number;
}

/** A stretch in which one line kept its thread from doing anything else. */
export interface LineStall {
  thread: number;
  frame: FrameIndex;
  line: number;
  startMs: number;
  endMs: number;
  /** The part in which the thread used no CPU. */
  blockedMs: number;
}
