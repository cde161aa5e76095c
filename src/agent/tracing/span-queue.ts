import type { Span } from './span';

/** The budget of ordinary spans: this many at once, refilled at this rate. */
const BURST = 50_000;
const SPANS_PER_SECOND = 2_000;
const FAILED_PER_BATCH = 1_000;
const SLOWEST_PER_BATCH = 100;

/**
 * The spans that the next batch will carry. Past the budget, and of those that were not followed,
 * only failed ones, the slowest, and model and tool calls get in.
 */
export class SpanQueue {
  private queue: Span[] = [];
  private slowest: Span[] = [];
  private slowerThanMs = 0;
  private failures = 0;
  private budget = BURST;
  private refilledMs = 0;
  private shown = 0;
  private sent = 0;
  private closed = false;
  /** An interrupt must not take the queue in the middle of a change. */
  isChanging = false;

  /** True just after `take`. */
  get thinned(): number {
    return this.shown - this.sent;
  }

  show(span: Span): void {
    if (span.shown) return;
    span.shown = true;
    this.shown++;
    if (this.budget < 1 || !span.isFollowed) return;
    this.budget--;
    this.isChanging = true;
    this.keep(span);
    this.isChanging = false;
  }

  ended(span: Span): void {
    this.isChanging = true;
    if (span.kept || isModelWork(span)) {
      this.keep(span);
    } else if (span.error !== undefined && this.failures < FAILED_PER_BATCH) {
      this.failures++;
      this.keep(span);
    } else if (span.endMs - span.startMs > this.slowerThanMs) {
      this.slowest.push(span);
      if (this.slowest.length >= 2 * SLOWEST_PER_BATCH) this.trimSlowest();
    }
    this.isChanging = false;
  }

  discard(span: Span): void {
    span.discarded = true;
    if (span.sent) this.keep(span);
    else this.shown--;
  }

  /** Also gives the ancestors that have not been sent. */
  take(nowMs: number): Span[] {
    this.trimSlowest();
    for (const span of this.slowest) this.keep(span);
    const { queue } = this;
    for (let index = 0; index < queue.length; index++) {
      const parent = shownParent(queue[index]);
      if (parent && !parent.sent) this.keep(parent);
    }
    for (const span of queue) span.queued = false;
    const spans = queue.filter((span) => span.sent || !span.discarded);
    for (const span of spans) {
      if (!span.sent) this.sent++;
      span.sent = true;
    }
    this.queue = [];
    this.slowest = [];
    this.slowerThanMs = 0;
    this.failures = 0;
    this.budget = Math.min(
      BURST,
      this.budget + ((nowMs - this.refilledMs) * SPANS_PER_SECOND) / 1000,
    );
    this.refilledMs = nowMs;
    return spans;
  }

  close(): void {
    this.closed = true;
    this.queue = [];
  }

  private keep(span: Span): void {
    span.kept = true;
    if (span.queued || this.closed) return;
    span.queued = true;
    this.queue.push(span);
  }

  private trimSlowest(): void {
    if (this.slowest.length <= SLOWEST_PER_BATCH) return;
    this.slowest.sort((a, b) => b.endMs - b.startMs - (a.endMs - a.startMs));
    const [fastestDropped] = this.slowest.splice(SLOWEST_PER_BATCH);
    this.slowerThanMs = fastestDropped.endMs - fastestDropped.startMs;
  }
}

export function isModelWork({ type }: Span): boolean {
  return type === 'llm-call' || type === 'streaming' || type === 'tool-execution';
}

export function shownParent(span: Span): Span | undefined {
  let { parent } = span;
  while (parent !== undefined && (!parent.shown || parent.discarded)) parent = parent.parent;
  return parent;
}
