import type { HeapPoint } from '../../profile/memory';

const MAX_POINTS = 400;

/** A heap's sizes over time. However long the run, they are a bounded number of even steps. */
export class HeapPoints {
  private points: HeapPoint[] = [];
  private stepMs = 0;

  add(point: HeapPoint): void {
    this.append(point);
    if (this.points.length <= MAX_POINTS) return;
    const crowded = this.points;
    this.stepMs = ((point.timeMs - crowded[0].timeMs) / MAX_POINTS) * 2;
    this.points = [];
    for (const each of crowded) this.append(each);
  }

  get all(): readonly HeapPoint[] {
    return this.points;
  }

  private append(point: HeapPoint): void {
    const last = this.points.at(-1);
    const stepOf = ({ timeMs }: HeapPoint): number => Math.floor(timeMs / this.stepMs);
    if (!last || this.stepMs === 0 || stepOf(last) !== stepOf(point)) {
      this.points.push(point);
      return;
    }
    this.points[this.points.length - 1] = {
      timeMs: point.timeMs,
      heapBytes: Math.max(last.heapBytes, point.heapBytes),
      externalBytes: Math.max(last.externalBytes, point.externalBytes),
      collections: last.collections + point.collections,
      fullCollections: last.fullCollections + point.fullCollections,
      pauseMs: last.pauseMs + point.pauseMs,
      longestPauseMs: Math.max(last.longestPauseMs, point.longestPauseMs),
    };
  }
}
