import { NONE, type SpanIndex, type SpanTable, type ThreadIndex } from '../../profile/model';

/** Spans of one thread that nest strictly, outer ones first. */
export interface Lane {
  thread: ThreadIndex;
  /** Counts from 1 within its thread. */
  number: number;
  spans: SpanIndex[];
}

/**
 * Other viewers draw a thread's events as a stack, which concurrent spans are not. A span stays
 * under its parent while no sibling is there, and otherwise moves to the first lane that is free.
 */
export function lanesOf({ length, parent, thread, start, end }: SpanTable): Lane[] {
  const order = Int32Array.from({ length }, (_, span) => span).sort(
    (a, b) => thread[a] - thread[b] || start[a] - start[b] || a - b,
  );
  const all: Lane[] = [];
  const laneOf = new Int32Array(length).fill(NONE);
  /** By span: when the last child that was put under it ends. */
  const coveredUntil = new Float64Array(length).fill(-Infinity);
  const busyUntil: number[] = [];
  let [firstLane, earliestFree] = [0, Infinity];
  for (const span of order) {
    if (all.at(-1)?.thread !== thread[span]) [firstLane, earliestFree] = [all.length, Infinity];
    const above = parent[span];
    if (
      above !== NONE &&
      laneOf[above] >= firstLane &&
      coveredUntil[above] <= start[span] &&
      start[span] < end[above] &&
      end[span] <= end[above]
    ) {
      laneOf[span] = laneOf[above];
      coveredUntil[above] = end[span];
    } else {
      // `earliestFree` is a lower bound, which spares a burst of concurrent spans a search each.
      let lane = start[span] < earliestFree ? all.length : firstLane;
      let earliest = Infinity;
      for (; lane < all.length && busyUntil[lane] > start[span]; lane++)
        earliest = Math.min(earliest, busyUntil[lane]);
      if (lane === all.length) {
        if (start[span] >= earliestFree) earliestFree = earliest;
        all.push({ thread: thread[span], number: lane - firstLane + 1, spans: [] });
      }
      laneOf[span] = lane;
      busyUntil[lane] = end[span];
      earliestFree = Math.min(earliestFree, end[span]);
    }
    all[laneOf[span]].spans.push(span);
  }
  return all;
}
