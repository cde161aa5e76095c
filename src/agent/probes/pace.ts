import { ZERO } from '../../capture/zero';

/**
 * Timing a call takes about a microsecond. All hot functions of a thread share one allowance, so
 * their number does not add to the cost.
 */
const TIMED_CALLS_PER_MS = 8;
const LEAST_PER_MS = 0.05;
/** A short program never feels the allowance. */
const FREE_CALLS = 12_000;
const ROUND = 1000;

class Pace {
  /** How many calls of each function may be timed in a millisecond. */
  perMs = TIMED_CALLS_PER_MS;
  private untilReview = FREE_CALLS;
  private reviewedAtMs = ZERO;

  /** Many functions are hot at once. */
  get isTight(): boolean {
    return this.perMs < 1;
  }

  /** An earlier run has shown that many functions will be hot, so no calls are free. */
  tighten(): void {
    if (this.untilReview <= ROUND) return;
    this.untilReview = ROUND;
    this.perMs = LEAST_PER_MS;
  }

  noteTimedCall(nowMs: number): void {
    if (--this.untilReview > 0) return;
    const allowed = (nowMs - this.reviewedAtMs) * TIMED_CALLS_PER_MS;
    this.perMs = Math.min(
      TIMED_CALLS_PER_MS,
      Math.max(LEAST_PER_MS, (this.perMs * allowed) / ROUND),
    );
    this.untilReview = ROUND;
    this.reviewedAtMs = nowMs;
  }
}

export const pace = new Pace();
