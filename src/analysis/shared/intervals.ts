import type { TimeRange } from '../../profile/model';
import { firstIndex } from '../../profile/search';

/** How much of `start` to `end` lies in the range. */
export function overlapMs(start: number, end: number, range: TimeRange): number {
  return Math.max(0, Math.min(end, range.endMs) - Math.max(start, range.startMs));
}

/**
 * The time that some stretches cover, in which an overlap counts once. Stretches may be added in
 * any order.
 */
export class Intervals {
  private starts: number[] = [];
  private ends: number[] = [];
  private inOrder = true;
  /** The time covered before each stretch; undefined until asked for. */
  private coveredBefore: Float64Array | undefined;

  add(start: number, end: number): this {
    if (!(end > start)) return this;
    const last = this.starts.length - 1;
    this.coveredBefore = undefined;
    if (last >= 0 && start <= this.ends[last] && start >= this.starts[last]) {
      this.ends[last] = Math.max(end, this.ends[last]);
      return this;
    }
    if (last >= 0 && start < this.starts[last]) this.inOrder = false;
    this.starts.push(start);
    this.ends.push(end);
    return this;
  }

  addAll(other: Intervals): this {
    other.forEach((start, end) => this.add(start, end));
    return this;
  }

  /** Visits the joined stretches in order, cut to the range if there is one. */
  forEach(
    visit: (start: number, end: number) => void,
    range: TimeRange = { startMs: -Infinity, endMs: Infinity },
  ): void {
    this.join();
    const { starts, ends } = this;
    const first = firstIndex(ends.length, (at) => ends[at] > range.startMs);
    for (let index = first; starts[index] < range.endMs; index++) {
      visit(Math.max(starts[index], range.startMs), Math.min(ends[index], range.endMs));
    }
  }

  totalMs(): number {
    return this.coveredUntil(Infinity);
  }

  msWithin(range: TimeRange): number {
    return this.coveredUntil(range.endMs) - this.coveredUntil(range.startMs);
  }

  private coveredUntil(time: number): number {
    this.join();
    const { starts, ends } = this;
    if (!this.coveredBefore) {
      this.coveredBefore = new Float64Array(starts.length);
      for (let at = 1; at < starts.length; at++)
        this.coveredBefore[at] = this.coveredBefore[at - 1] + (ends[at - 1] - starts[at - 1]);
    }
    const index = firstIndex(starts.length, (at) => starts[at] >= time) - 1;
    if (index < 0) return 0;
    const withinLast = Math.min(time, ends[index]) - starts[index];
    return this.coveredBefore[index] + withinLast;
  }

  /**
   * Pairing the nth start with the nth end covers the same time as the stretches did, and needs no
   * comparator.
   */
  private join(): void {
    if (this.inOrder) return;
    const starts = Float64Array.from(this.starts).sort();
    const ends = Float64Array.from(this.ends).sort();
    this.starts = [];
    this.ends = [];
    this.inOrder = true;
    for (let index = 0; index < starts.length; index++) this.add(starts[index], ends[index]);
  }
}
