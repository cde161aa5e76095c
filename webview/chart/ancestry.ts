import type { Forest } from '../../src/analysis/shared/forest';
import { NONE } from '../../src/profile/model';
import { memoizeLast } from '../memo';

/**
 * Depths and ancestors in a call tree. Each node has one skew-binary jump pointer, which finds any
 * ancestor in logarithmic time, so a stack 50,000 deep draws as fast as a shallow one.
 */
export class Ancestry {
  readonly parent: Int32Array;
  readonly depth: Int32Array;
  private readonly jump: Int32Array;

  constructor({ length, parent }: Forest) {
    this.parent = parent;
    const depth = (this.depth = new Int32Array(length));
    const jump = (this.jump = new Int32Array(length));
    const depthOf = (node: number): number => (node === NONE ? -1 : depth[node]);
    for (let node = 0; node < length; node++) {
      const above = parent[node];
      depth[node] = depthOf(above) + 1;
      const far = above === NONE ? NONE : jump[above];
      jump[node] =
        far !== NONE && depth[above] - depth[far] === depth[far] - depthOf(jump[far])
          ? jump[far]
          : above;
    }
  }

  /**
   * For each node, how many on its path match. The last answer is kept, since the track of every
   * thread asks the same.
   */
  readonly matchesOnPaths = memoizeLast((matches: (node: number) => boolean): Int32Array => {
    const { parent, depth } = this;
    const counts = new Int32Array(depth.length);
    for (let node = 0; node < counts.length; node++)
      counts[node] = (parent[node] === NONE ? 0 : counts[parent[node]]) + Number(matches(node));
    return counts;
  });

  /** The node itself when it is no deeper than `wanted`. */
  ancestorAt(node: number, wanted: number): number {
    const { depth, jump, parent } = this;
    while (depth[node] > wanted)
      node = jump[node] !== NONE && depth[jump[node]] >= wanted ? jump[node] : parent[node];
    return node;
  }

  /** How many frames two paths have in common, from the root. */
  sharedFrames(first: number, second: number): number {
    const { depth, jump, parent } = this;
    first = this.ancestorAt(first, depth[second]);
    second = this.ancestorAt(second, depth[first]);
    while (first !== second) {
      const step = jump[first] === jump[second] ? parent : jump;
      first = step[first];
      second = step[second];
    }
    return first === NONE ? 0 : depth[first] + 1;
  }
}
