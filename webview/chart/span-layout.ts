import { Children } from '../../src/analysis/shared/forest';
import { NONE, type SpanTable } from '../../src/profile/model';

/**
 * Hands out the topmost lane that is free, in logarithmic time: a tree of the earliest end under
 * each node.
 */
class Lanes {
  count = 0;
  private leaves = 1;
  private freeAt = new Float64Array(2);

  clear(): void {
    this.count = 0;
    this.leaves = 1;
    this.freeAt[1] = -Infinity;
  }

  take(start: number, end: number): number {
    if (this.freeAt[1] > start) this.grow();
    const { freeAt, leaves } = this;
    let node = 1;
    while (node < leaves) node = freeAt[2 * node] <= start ? 2 * node : 2 * node + 1;
    const lane = node - leaves;
    for (freeAt[node] = end; node > 1; node >>= 1)
      freeAt[node >> 1] = Math.min(freeAt[node], freeAt[node ^ 1]);
    this.count = Math.max(this.count, lane + 1);
    return lane;
  }

  private grow(): void {
    const { leaves } = this;
    const freeAt = this.freeAt.length >= 4 * leaves ? this.freeAt : new Float64Array(4 * leaves);
    for (let lane = 0; lane < leaves; lane++)
      freeAt[2 * leaves + lane] = this.freeAt[leaves + lane];
    freeAt.fill(-Infinity, 3 * leaves, 4 * leaves);
    for (let node = 2 * leaves - 1; node >= 1; node--)
      freeAt[node] = Math.min(freeAt[2 * node], freeAt[2 * node + 1]);
    this.freeAt = freeAt;
    this.leaves *= 2;
  }
}

/**
 * Times are sums of rounded numbers, so a span that follows another may seem to start this much too
 * early.
 */
const ROUNDING = 1e-6;

/**
 * The row of each span within its thread. A span and everything under it form a block; blocks that
 * overlap in time go in separate lanes under their parent, so concurrent work never shares a row
 * and stays together.
 */
export function spanRows(spans: SpanTable, threadCount: number): Int32Array {
  // The threads are the roots of the tree that is laid out, so span s is its node `threadCount +
  // s`.
  const length = threadCount + spans.length;
  const parent = new Int32Array(length).fill(NONE);
  const [blockStart, blockEnd] = [new Float64Array(length), new Float64Array(length)];
  blockStart.set(spans.start, threadCount);
  blockEnd.set(spans.end, threadCount);
  for (let span = spans.length - 1; span >= 0; span--) {
    const node = threadCount + span;
    const isNested =
      spans.parent[span] !== NONE && spans.thread[spans.parent[span]] === spans.thread[span];
    const above = (parent[node] = isNested ? threadCount + spans.parent[span] : spans.thread[span]);
    blockStart[above] = Math.min(blockStart[above], blockStart[node]);
    blockEnd[above] = Math.max(blockEnd[above], blockEnd[node]);
  }
  const children = new Children({ length, parent });
  const rowsBelow = new Int32Array(length);
  // First a node's lane, then its row below its parent, and at last its row in the thread.
  const row = new Int32Array(length);
  const laneTop = new Int32Array(length + 1);
  const lanes = new Lanes();
  for (let node = length - 1; node >= 0; node--) {
    const count = children.count(node);
    if (count === 0) continue;
    children.sort(node, blockStart);
    lanes.clear();
    for (let index = 0; index < count; index++) {
      const child = children.child(node, index);
      const lanesBefore = lanes.count;
      const lane = (row[child] = lanes.take(blockStart[child] + ROUNDING, blockEnd[child]));
      laneTop[lane + 1] = Math.max(
        lane < lanesBefore ? laneTop[lane + 1] : 0,
        rowsBelow[child] + 1,
      );
    }
    for (let lane = 0; lane < lanes.count; lane++) laneTop[lane + 1] += laneTop[lane];
    for (let index = 0; index < count; index++)
      row[children.child(node, index)] = laneTop[row[children.child(node, index)]];
    rowsBelow[node] = laneTop[lanes.count];
  }
  for (let node = threadCount; node < length; node++)
    if (parent[node] >= threadCount) row[node] += row[parent[node]] + 1;
  return row.subarray(threadCount);
}
