import { Children } from '../../src/analysis/shared/forest';
import type { SpanIndex, SpanTable } from '../../src/profile/model';
import type { BarPainter } from './bar-painter';
import { spanRows } from './span-layout';
import { type Bar, firstAbove, type FoundBars, type Track } from './track';

const BUSY_SHARE = 0.98;

/** One track for each thread; a thread without spans has no rows. */
export function spanTracks(spans: SpanTable, threadCount: number): SpanTrack[] {
  const row = spanRows(spans, threadCount);
  const firstRow = new Int32Array(threadCount + 1);
  for (let span = 0; span < spans.length; span++)
    firstRow[spans.thread[span] + 1] = Math.max(firstRow[spans.thread[span] + 1], row[span] + 1);
  for (let thread = 0; thread < threadCount; thread++) firstRow[thread + 1] += firstRow[thread];
  const rowCount = firstRow[threadCount];
  const byRow = new Children({
    length: spans.length,
    parent: row.map((rowInThread, span) => firstRow[spans.thread[span]] + rowInThread),
  });
  // Sorting by the middle also puts a span of no length before one that starts at the same moment.
  const doubleMiddle = spans.start.map((start, span) => start + spans.end[span]);
  const first = new Int32Array(rowCount + 1);
  const members = new Int32Array(spans.length);
  const ends = new Float64Array(spans.length);
  for (let line = 0, index = 0; line < rowCount; first[++line] = index) {
    byRow.sort(line, doubleMiddle);
    for (; index < first[line] + byRow.count(line); index++)
      ends[index] = spans.end[(members[index] = byRow.child(line, index - first[line]))];
  }
  return Array.from({ length: threadCount }, (_, thread) => {
    return new SpanTrack(spans, row, {
      first: first.subarray(firstRow[thread], firstRow[thread + 1] + 1),
      members,
      ends,
    });
  });
}

/**
 * Row r has `members[first[r]]` to before `members[first[r + 1]]`, from left to right. `ends` is in
 * the same order.
 */
interface SpansByRow {
  first: Int32Array;
  members: Int32Array;
  ends: Float64Array;
}

export class SpanTrack implements Track {
  readonly rows: number;
  readonly busyRows: number;

  constructor(
    private readonly spans: SpanTable,
    private readonly row: Int32Array,
    private readonly byRow: SpansByRow,
  ) {
    const { first } = byRow;
    this.rows = first.length - 1;
    this.busyRows = first.findIndex(
      (before) => before - first[0] >= BUSY_SHARE * (first[this.rows] - first[0]),
    );
  }

  paint(painter: BarPainter): void {
    const { first, members, ends } = this.byRow;
    const { start } = this.spans;
    const { origin, perPixel, width } = painter;
    for (let row = painter.firstRow; row < painter.endRow; row++) {
      const last = first[row + 1];
      let painted = 0;
      for (let index = firstAbove(ends, origin - perPixel / 2, first[row], last); index < last;) {
        const span = members[index];
        const left = Math.max(painted, Math.round((start[span] - origin) / perPixel));
        if (left >= width) break;
        painted = Math.min(
          width,
          Math.max(left + 1, Math.round((ends[index] - origin) / perPixel)),
        );
        painter.bar(row, left, painted, span);
        index = firstAbove(ends, origin + painted * perPixel, index + 1, last);
      }
    }
  }

  barAt(row: number, position: number, tolerance: number): Bar | undefined {
    const index = this.firstEndingAfter(row, position);
    const distance = (bar?: Bar): number =>
      bar ? Math.max(0, bar.start - position, position - bar.end) : Infinity;
    const [after, before] = [this.barInRow(row, index), this.barInRow(row, index - 1)];
    const nearest = distance(after) <= distance(before) ? after : before;
    return distance(nearest) <= tolerance ? nearest : undefined;
  }

  barBeyond(row: number, position: number, direction: 1 | -1): Bar | undefined {
    let index = this.firstEndingAfter(row, position);
    if (direction === 1) return this.barInRow(row, index);
    do index--;
    while (this.barInRow(row, index)?.start === position);
    return this.barInRow(row, index);
  }

  find(matches: (span: SpanIndex) => boolean): FoundBars {
    const { first, members } = this.byRow;
    const found = members.subarray(first[0], first[this.rows]).filter((span) => matches(span));
    let sorted = false;
    const at = (index: number): Bar => {
      if (!sorted) found.sort((a, b) => this.spans.start[a] - this.spans.start[b] || a - b);
      sorted = true;
      return this.barOf(found[index]);
    };
    return { count: found.length, at };
  }

  barOf(span: SpanIndex): Bar {
    return {
      row: this.row[span],
      start: this.spans.start[span],
      end: this.spans.end[span],
      item: span,
    };
  }

  private firstEndingAfter(row: number, position: number): number {
    const { first, ends } = this.byRow;
    return firstAbove(ends, position, first[row], first[row + 1]);
  }

  private barInRow(row: number, index: number): Bar | undefined {
    const { first, members } = this.byRow;
    return index >= first[row] && index < first[row + 1] ? this.barOf(members[index]) : undefined;
  }
}
