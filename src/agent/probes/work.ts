import { PROBED_CALL_MS, TIMED_CALL_MS, TINY_CALL_MS } from '../../profile/probe-cost';

/** The calls of own functions that were made in some stretch of time. */
export interface Work {
  /** Calls of tiny callbacks, of other functions, and those of the latter that were timed. */
  tinyCalls: number;
  probedCalls: number;
  timedCalls: number;
  /** The turns of the loops in plain functions. */
  loopTurns: number;
}

/** A plain function adds the turns of its loops to this one number as it ends. */
export const loopTurns = new Float64Array(1);

export function countingMs(work: Omit<Work, 'loopTurns'>): number {
  const { tinyCalls, probedCalls, timedCalls } = work;
  return tinyCalls * TINY_CALL_MS + probedCalls * PROBED_CALL_MS + timedCalls * TIMED_CALL_MS;
}
