/** A stretch between two readings of a thread's clocks, in part of which the thread slept. */
export interface BlockedStretch {
  startMs: number;
  endMs: number;
  blockedMs: number;
  /**
   * The event loop was idle or the garbage collector ran in this stretch, and their sleep is still
   * in `blockedMs`. The samples tell how much to take off.
   */
  mixed?: boolean;
}
