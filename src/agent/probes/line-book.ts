import { ZERO } from '../../capture/zero';
import type { MarkRecord } from '../../protocol/line-report';
import { Slots } from './slots';
import { TickedSum } from './tick-clock';

class MarkTotal implements MarkRecord {
  runMs = ZERO;
  waitMs = ZERO;
  blockedMs = ZERO;
  count = 0;
  isSampled = false;
  /** For the mark of an `await`: how long a call usually runs from there to its next probe. */
  resumingMs = ZERO;

  constructor(readonly mark: number) {}
}

/**
 * The time of one function's lines. In a recursion, a stretch belongs to the line of the innermost
 * call. A call therefore takes from each of its stretches what `ran` and `blocked` grew by
 * meanwhile.
 */
export class LineBook {
  readonly ran = new TickedSum();
  readonly blocked = new TickedSum();
  waitedMs = ZERO;
  hasChanged = false;
  private readonly marks = new Slots<MarkTotal>();

  get totalMs(): number {
    return this.ran.total + this.waitedMs;
  }

  at(mark: number): MarkTotal {
    return this.marks.get(mark) ?? this.addMark(mark);
  }

  addRun(mark: number, ms: number, blockedMs: number, duringTick?: number): void {
    const total = this.at(mark);
    total.runMs += ms;
    this.ran.add(ms, duringTick);
    this.hasChanged = true;
    if (blockedMs <= 0) return;
    total.blockedMs += blockedMs;
    this.blocked.add(blockedMs, duringTick);
  }

  addWait(mark: number, ms: number): void {
    this.at(mark).waitMs += ms;
    this.waitedMs += ms;
    this.hasChanged = true;
  }

  markAsEstimated(mark: number): void {
    this.at(mark).isSampled = true;
    this.hasChanged = true;
  }

  /** The mark that has run longest so far. */
  busiestMark(): number {
    let busiest = this.at(0);
    for (const total of this.marks.all()) {
      if (total.runMs > busiest.runMs) busiest = total;
    }
    return busiest.mark;
  }

  /** With `totalMs`, the lines share that time in the proportions that were seen. */
  records(totalMs?: number): MarkRecord[] {
    const seen = this.marks.all();
    // Ticks and real times do not meet exactly, so a line of a recursion can end a little below 0.
    const records = seen.map(({ resumingMs, ...total }) => ({
      ...total,
      runMs: Math.max(0, total.runMs),
    }));
    const seenMs = records.reduce((sum, { runMs, waitMs }) => sum + runMs + waitMs, 0);
    const scale = totalMs === undefined || seenMs === 0 ? 1 : totalMs / seenMs;
    for (const record of records) {
      record.runMs *= scale;
      record.waitMs *= scale;
      record.blockedMs = Math.min(record.runMs, record.blockedMs * scale);
    }
    return records;
  }

  private addMark(mark: number): MarkTotal {
    const total = new MarkTotal(mark);
    this.marks.set(mark, total);
    return total;
  }
}
