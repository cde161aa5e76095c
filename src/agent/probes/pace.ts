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

/**
 * A function's first `exactCalls` are all timed. After that, no timed call stands for more than
 * `maxShare` of the calls so far, so that a chance pause in one cannot move a percentile.
 */
const AMPLE = { exactCalls: 1000, maxShare: 1 / 200 };
const USUAL = { exactCalls: 200, maxShare: 1 / 40 };
const TIGHT = { exactCalls: 50, maxShare: 1 / 8 };
/**
 * Thousands of timed calls make V8 optimise the agent, which takes cores from the program and holds
 * up its own functions. So the terms are ample for only this many.
 */
const AMPLE_CALLS = 1200;

class Pace {
  /** How many calls of each function may be timed in a millisecond. */
  perMs = TIMED_CALLS_PER_MS;
  private timedCalls = 0;
  private untilReview = FREE_CALLS;
  private reviewedAtMs = ZERO;

  get terms(): typeof USUAL {
    const areManyHot = this.perMs < 1;
    if (areManyHot) return TIGHT;
    return this.timedCalls < AMPLE_CALLS ? AMPLE : USUAL;
  }

  /** An earlier run has shown that many functions will be hot, so no calls are free. */
  tighten(): void {
    if (this.untilReview <= ROUND) return;
    this.untilReview = ROUND;
    this.perMs = LEAST_PER_MS;
  }

  noteTimedCall(nowMs: number): void {
    this.timedCalls++;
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
