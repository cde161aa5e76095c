/** About what a call of each kind costs the program. `npm run bench calls` shows the sums. */

/** A call that is only counted. */
export const TINY_CALL_MS = 1e-6;
/** A call that passes through a whole probe, and is not chosen to be timed. */
export const PROBED_CALL_MS = 12e-6;
export const TIMED_CALL_MS = 1000e-6;
