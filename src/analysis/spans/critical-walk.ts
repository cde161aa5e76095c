/**
 * The chain of spans that decided the run's length. It is found backwards from the end: whatever
 * finished last before a moment is what that moment waited for.
 */
import {
  NONE,
  type Profile,
  type SpanIndex,
  type SpanTable,
  type ThreadIndex,
} from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import { Children } from '../shared/forest';
import { endedBy, isRequest, lastEnds } from './facts';

/** In order of time, each starting where the one before ends. */
export interface PathSegments {
  length: number;
  /** NONE for time outside every span. */
  span: Int32Array;
  start: Float64Array;
  end: Float64Array;
}

/**
 * A shorter gap before a span is its parent's work of starting it, whatever else was still running.
 */
const MIN_BORROWED_GAP_MS = 5;

/**
 * For each span, the nearest ancestor that was still open when it ended. A stream outlives the
 * function that opened it, and it is that function's caller who waits for it.
 */
function waitersOf({ length, parent, end }: SpanTable): Int32Array {
  const waiter = new Int32Array(length);
  // Skew-binary jump pointers keep each search logarithmic. Both columns are indexed from NONE.
  const jump = new Int32Array(length + 1).fill(NONE);
  const depth = new Int32Array(length + 1);
  for (let span = 0; span < length; span++) {
    let above = parent[span];
    while (above !== NONE && end[above] < end[span]) {
      const far = jump[above + 1];
      above = far !== NONE && end[far] < end[span] ? far : waiter[above];
    }
    const far = jump[above + 1];
    waiter[span] = above;
    depth[span + 1] = depth[above + 1] + 1;
    const farther = jump[far + 1];
    const firstHop = depth[above + 1] - depth[far + 1];
    const secondHop = depth[far + 1] - depth[farther + 1];
    jump[span + 1] = firstHop === secondHop ? farther : above;
  }
  return waiter;
}

export function findPath(profile: Profile, thread: ThreadIndex | undefined): PathSegments {
  return new BackwardWalk(profile, thread).run();
}

/** A span that the walk is inside. The walk leaves it when the cursor reaches `floor`. */
interface EnteredSpan {
  span: SpanIndex;
  floor: number;
}

/** Moves a cursor from the end of the run to its start, and gives each stretch to one span. */
class BackwardWalk {
  private readonly spans: SpanTable;
  private readonly waiter: Int32Array;
  private readonly children: Children;
  private readonly lastRequestEnd: Float64Array;
  /**
   * How many of a span's children the cursor has yet to pass. Time only moves backwards, so each
   * child is passed once however often its parent is entered. Indexed from NONE.
   */
  private readonly unpassed: Int32Array;
  /**
   * The child that started first among those that were running when they were passed. Indexed from
   * NONE.
   */
  private readonly earliestPassed: Int32Array;
  private readonly path = new GrowingTable<PathSegments>({
    span: Int32Array,
    start: Float64Array,
    end: Float64Array,
  });
  private cursor: number;

  constructor(
    private readonly profile: Profile,
    private readonly thread: ThreadIndex | undefined,
  ) {
    const { spans } = profile;
    const { length } = spans;
    this.spans = spans;
    this.waiter = waitersOf(spans).map((waiter) =>
      waiter !== NONE && this.isShown(waiter) ? waiter : NONE,
    );
    this.children = new Children({ length, parent: this.waiter });
    this.lastRequestEnd = lastEnds(spans, (span) => isRequest(profile, span));
    this.unpassed = new Int32Array(length + 1).fill(NONE);
    this.earliestPassed = new Int32Array(length + 1).fill(NONE);
    this.cursor = profile.meta.durationMs;
  }

  run(): PathSegments {
    const entered: EnteredSpan[] = [{ span: NONE, floor: 0 }];
    while (entered.length > 0) {
      const innermost = entered[entered.length - 1];
      if (this.cursor <= innermost.floor) {
        entered.pop();
        continue;
      }
      const child = this.stepBack(innermost);
      if (child) entered.push(child);
    }
    const segments = this.path.snapshot();
    for (const column of [segments.span, segments.start, segments.end]) column.reverse();
    return segments;
  }

  /** Moves the cursor back to the next child that the span waited for, and returns that child. */
  private stepBack({ span, floor }: EnteredSpan): EnteredSpan | undefined {
    const { start, end } = this.spans;
    const ended = this.lastEnded(span);
    const gapStart = ended === NONE ? floor : Math.max(floor, end[ended]);

    // Nothing ended in the gap, so a child that ran right through it is the best account of that
    // time.
    const running = this.earliestPassed[span + 1];
    if (running !== NONE) {
      const borrowedFrom = Math.max(gapStart, start[running]);
      const leastMs = span === NONE ? 0 : MIN_BORROWED_GAP_MS;
      if (this.cursor - borrowedFrom > leastMs) return { span: running, floor: borrowedFrom };
    }

    this.giveBackTo(gapStart, span);
    if (this.cursor <= floor) return undefined;
    this.unpassed[span + 1]--;
    const before = this.lastUnpassed(span);
    const waitedForResponse = before !== NONE && this.readsResponse(ended, before);
    const ownStart = waitedForResponse ? end[before] : start[ended];
    return { span: ended, floor: Math.max(floor, ownStart) };
  }

  /** Gives the time from `time` up to the cursor to a span, and moves the cursor there. */
  private giveBackTo(time: number, span: SpanIndex): void {
    if (time >= this.cursor) return;
    const { columns } = this.path;
    let row = columns.length - 1;
    if (row < 0 || columns.span[row] !== span) {
      row = this.path.addRow();
      columns.span[row] = span;
      columns.end[row] = this.cursor;
    }
    columns.start[row] = time;
    this.cursor = time;
  }

  /**
   * Passes the children that were still running at the cursor, and returns the last one that was
   * not.
   */
  private lastEnded(span: SpanIndex): SpanIndex {
    const { unpassed, earliestPassed, cursor } = this;
    const { start, end } = this.spans;
    if (unpassed[span + 1] === NONE) {
      this.children.sort(span, end);
      unpassed[span + 1] = this.children.count(span);
    }
    for (; unpassed[span + 1] > 0; unpassed[span + 1]--) {
      const child = this.lastUnpassed(span);
      if (!this.isShown(child)) continue;
      const tookTime = start[child] < cursor && start[child] < end[child];
      if (tookTime && endedBy(start[child], end[child], cursor)) return child;
      const earliest = earliestPassed[span + 1];
      const isEarliest = earliest === NONE || start[child] < start[earliest];
      if (end[child] > cursor && isEarliest) earliestPassed[span + 1] = child;
    }
    return NONE;
  }

  private lastUnpassed(span: SpanIndex): SpanIndex {
    const count = this.unpassed[span + 1];
    return count > 0 ? this.children.child(span, count - 1) : NONE;
  }

  /**
   * One function returns a response and the next reads it. Until the response ends, the reader is
   * only waiting for it.
   */
  private readsResponse(reader: SpanIndex, response: SpanIndex): boolean {
    const { start, end, parent } = this.spans;
    const makesRequests = this.lastRequestEnd[reader] !== -Infinity;
    if (makesRequests || !isRequest(this.profile, response) || !this.isShown(response))
      return false;
    const outlivedItsMaker = this.waiter[response] !== parent[response];
    return outlivedItsMaker && start[response] < start[reader] && start[reader] < end[response];
  }

  private isShown(span: SpanIndex): boolean {
    return this.thread === undefined || this.spans.thread[span] === this.thread;
  }
}
