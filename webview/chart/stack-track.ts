import { NONE, type SampleTable } from '../../src/profile/model';
import type { Ancestry } from './ancestry';
import type { BarPainter } from './bar-painter';
import { type Bar, firstAbove, type FoundBars, type Track } from './track';

const BLOCK = 64;
/** Rounding leaves gaps this small between samples that really touch. */
const NO_GAP = 1e-3;

/**
 * A flame chart drawn straight from samples. Bars are never stored, as there can be a hundred for
 * each sample: a bar on row r is a run of samples that each share more than r frames with the one
 * before.
 */
export class StackTrack implements Track {
  readonly rows: number;
  readonly busyRows: number;
  private readonly count: number;
  private readonly time: Float64Array;
  private readonly weight: Float64Array;
  /** The tree node of each sample; NONE draws nothing. */
  private readonly node: Int32Array;
  private readonly shared: Int32Array;
  /** The least `shared` of each BLOCK samples. */
  private readonly blockShared: Int32Array;

  constructor(
    private readonly tree: Ancestry,
    { length, time, weight, stack: node }: SampleTable,
  ) {
    [this.count, this.time, this.weight, this.node] = [length, time, weight, node];
    const shared = (this.shared = new Int32Array(length));
    const blockShared = (this.blockShared = new Int32Array(Math.ceil(length / BLOCK)).fill(
      0x7fffffff,
    ));
    let [rows, area, covered] = [0, 0, 0];
    for (let sample = 0; sample < length; sample++) {
      if (node[sample] !== NONE) {
        rows = Math.max(rows, tree.depth[node[sample]] + 1);
        area += weight[sample] * (tree.depth[node[sample]] + 1);
        covered += weight[sample];
        const continues =
          sample > 0 && node[sample - 1] !== NONE && time[sample] - this.endOf(sample - 1) < NO_GAP;
        if (continues) shared[sample] = tree.sharedFrames(node[sample - 1], node[sample]);
      }
      const block = Math.floor(sample / BLOCK);
      if (shared[sample] < blockShared[block]) blockShared[block] = shared[sample];
    }
    this.rows = rows;
    this.busyRows = Math.min(rows, Math.ceil((2 * area) / covered + 2) || 0);
  }

  paint(painter: BarPainter): void {
    const { firstRow, endRow, width } = painter;
    const { depth, parent } = this.tree;
    const openNode = new Int32Array(endRow - firstRow);
    const openFrom = new Int32Array(endRow - firstRow);
    let openEnd = firstRow;
    const closeDownTo = (row: number, x: number): void => {
      while (openEnd > row) {
        openEnd--;
        painter.bar(openEnd, openFrom[openEnd - firstRow], x, openNode[openEnd - firstRow]);
      }
    };
    let previous = NONE;
    for (let x = 0; x < width;) {
      const position = painter.positionOf(x);
      const sample = firstAbove(this.time, position, Math.max(0, previous), this.count) - 1;
      const inside = sample >= 0 && position < this.endOf(sample) + NO_GAP;
      const visible = inside && this.node[sample] !== NONE;
      closeDownTo(
        visible && previous !== NONE
          ? Math.max(firstRow, this.leastShared(previous + 1, sample + 1))
          : firstRow,
        x,
      );
      if (visible) {
        let node = this.tree.ancestorAt(this.node[sample], endRow - 1);
        const kept = openEnd;
        openEnd = Math.max(kept, depth[node] + 1);
        for (let row = openEnd - 1; row >= kept; row--, node = parent[node]) {
          openNode[row - firstRow] = node;
          openFrom[row - firstRow] = x;
        }
      }
      previous = sample;
      const next = sample + 1 < this.count ? this.time[sample + 1] : Infinity;
      const change = inside ? Math.min(next, this.endOf(sample) + NO_GAP) : next;
      x = Math.max(x + 1, Math.ceil(painter.xOf(change) - 0.5));
    }
    closeDownTo(firstRow, width);
  }

  barAt(row: number, position: number): Bar | undefined {
    const sample = firstAbove(this.time, position, 0, this.count) - 1;
    return sample >= 0 && position < this.endOf(sample) + NO_GAP && this.reaches(sample, row)
      ? this.barOf(sample, row)
      : undefined;
  }

  barBeyond(row: number, position: number, direction: 1 | -1): Bar | undefined {
    let sample =
      firstAbove(this.time, position - NO_GAP, 0, this.count) - (direction === 1 ? 0 : 1);
    while (
      sample >= 0 &&
      sample < this.count &&
      !(this.reaches(sample, row) && this.weight[sample] > 0)
    )
      sample += direction;
    return sample >= 0 && sample < this.count ? this.barOf(sample, row) : undefined;
  }

  find(matches: (node: number) => boolean): FoundBars {
    const { depth, parent } = this.tree;
    const matchesOnPath = this.tree.matchesOnPaths(matches);
    const foundUpTo = new Float64Array(this.count);
    let count = 0;
    for (let sample = 0; sample < this.count; sample++) {
      const node = this.node[sample];
      if (node !== NONE && matchesOnPath[node] > 0) {
        const shared = this.shared[sample];
        count +=
          matchesOnPath[node] -
          (shared === 0 ? 0 : matchesOnPath[this.tree.ancestorAt(node, shared - 1)]);
      }
      foundUpTo[sample] = count;
    }
    const at = (index: number): Bar => {
      const sample = firstAbove(foundUpTo, index, 0, this.count);
      let node = this.node[sample];
      const wanted = matchesOnPath[node] - (foundUpTo[sample] - 1 - index);
      while (parent[node] !== NONE && matchesOnPath[parent[node]] >= wanted) node = parent[node];
      return this.barOf(sample, depth[node]);
    };
    return { count, at };
  }

  private endOf(sample: number): number {
    return this.time[sample] + this.weight[sample];
  }

  private reaches(sample: number, row: number): boolean {
    return this.node[sample] !== NONE && this.tree.depth[this.node[sample]] >= row;
  }

  private barOf(sample: number, row: number): Bar {
    const { shared, blockShared, count } = this;
    let first = sample;
    while (shared[first] > row)
      first -=
        first % BLOCK === BLOCK - 1 && blockShared[(first + 1) / BLOCK - 1] > row ? BLOCK : 1;
    let end = sample + 1;
    while (end < count && shared[end] > row)
      end += end % BLOCK === 0 && blockShared[end / BLOCK] > row ? BLOCK : 1;
    return {
      row,
      start: this.time[first],
      end: this.endOf(Math.min(end, count) - 1),
      item: this.tree.ancestorAt(this.node[sample], row),
    };
  }

  private leastShared(from: number, to: number): number {
    let least = 0x7fffffff;
    while (from < to && least > 0) {
      const wholeBlock = from % BLOCK === 0 && from + BLOCK <= to;
      least = Math.min(least, wholeBlock ? this.blockShared[from / BLOCK] : this.shared[from]);
      from += wholeBlock ? BLOCK : 1;
    }
    return least;
  }
}
