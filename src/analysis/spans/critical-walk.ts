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

/** A shorter gap before a span is its parent's work of starting it, whatever else was still running. */
const MIN_BORROWED_GAP_MS = 5;

/**
 * For each span, the nearest ancestor that was still open when it ended. A stream outlives the function
 * that opened it, and it is that function's caller who waits for it.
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
    jump[span + 1] =
      depth[above + 1] - depth[far + 1] === depth[far + 1] - depth[jump[far + 1] + 1]
        ? jump[far + 1]
        : above;
  }
  return waiter;
}

export function findPath(profile: Profile, thread: ThreadIndex | undefined): PathSegments {
  const { spans } = profile;
  const { length, start, end } = spans;
  const isShown = (span: SpanIndex): boolean =>
    thread === undefined || spans.thread[span] === thread;
  const waiter = waitersOf(spans);
  for (let span = 0; span < length; span++)
    if (waiter[span] !== NONE && !isShown(waiter[span])) waiter[span] = NONE;
  const lastRequestEnd = lastEnds(spans, (span) => isRequest(profile, span));
  const children = new Children({ length, parent: waiter });
  // Indexed from NONE. Time only moves backwards, so each child is passed once however often its parent is entered.
  const unpassed = new Int32Array(length + 1).fill(NONE);
  const earliestPassed = new Int32Array(length + 1).fill(NONE);
  const path = new GrowingTable<PathSegments>({
    span: Int32Array,
    start: Float64Array,
    end: Float64Array,
  });
  const [entered, floors] = [[NONE], [0]];
  let cursor = profile.meta.durationMs;

  const giveBackTo = (time: number, span: SpanIndex): void => {
    if (time >= cursor) return;
    const { columns } = path;
    const row =
      columns.length > 0 && columns.span[columns.length - 1] === span
        ? columns.length - 1
        : path.addRow();
    if (columns.end[row] === 0) [columns.span[row], columns.end[row]] = [span, cursor];
    columns.start[row] = cursor = time;
  };

  /** Passes the children that were still running at the cursor, and returns the last one that was not. */
  const lastEnded = (span: SpanIndex): SpanIndex => {
    if (unpassed[span + 1] === NONE) {
      children.sort(span, end);
      unpassed[span + 1] = children.count(span);
    }
    for (; unpassed[span + 1] > 0; unpassed[span + 1]--) {
      const child = children.child(span, unpassed[span + 1] - 1);
      if (!isShown(child)) continue;
      if (
        start[child] < cursor &&
        start[child] < end[child] &&
        endedBy(start[child], end[child], cursor)
      )
        return child;
      const earliest = earliestPassed[span + 1];
      if (end[child] > cursor && (earliest === NONE || start[child] < start[earliest]))
        earliestPassed[span + 1] = child;
    }
    return NONE;
  };

  /** One function returns a response and the next reads it. Until the response ends, the reader is only waiting for it. */
  const readsResponse = (reader: SpanIndex, response: SpanIndex): boolean =>
    lastRequestEnd[reader] === -Infinity &&
    isRequest(profile, response) &&
    waiter[response] !== spans.parent[response] &&
    isShown(response) &&
    start[response] < start[reader] &&
    start[reader] < end[response];

  while (entered.length > 0) {
    const [span, floor] = [entered[entered.length - 1], floors[floors.length - 1]];
    if (cursor <= floor) {
      entered.pop();
      floors.pop();
      continue;
    }
    const ended = lastEnded(span);
    const gapStart = ended === NONE ? floor : Math.max(floor, end[ended]);
    // Nothing ended in the gap, so a child that ran right through it is the best account of that time.
    const running = earliestPassed[span + 1];
    const borrowed = running === NONE ? 0 : cursor - Math.max(gapStart, start[running]);
    if (borrowed > (span === NONE ? 0 : MIN_BORROWED_GAP_MS)) {
      entered.push(running);
      floors.push(Math.max(gapStart, start[running]));
      continue;
    }
    giveBackTo(gapStart, span);
    if (cursor <= floor) continue;
    const before = --unpassed[span + 1] > 0 ? children.child(span, unpassed[span + 1] - 1) : NONE;
    entered.push(ended);
    floors.push(
      Math.max(floor, before !== NONE && readsResponse(ended, before) ? end[before] : start[ended]),
    );
  }
  const segments = path.snapshot();
  for (const column of [segments.span, segments.start, segments.end]) column.reverse();
  return segments;
}
