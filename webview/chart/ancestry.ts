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

  /** `start` is that of the forest's first nodes, if it has been worked out already. */
  constructor({ length, parent }: Forest, start?: Ancestry) {
    this.parent = parent;
    const depth = (this.depth = new Int32Array(length));
    const jump = (this.jump = new Int32Array(length).fill(NONE));
    depth.set(start?.depth ?? []);
    jump.set(start?.jump ?? []);
    for (let node = start?.depth.length ?? 0; node < length; node++) {
      const above = parent[node];
      if (above === NONE) continue;
      depth[node] = depth[above] + 1;
      jump[node] = above;
      const far = jump[above];
      if (far === NONE) continue;
      const furtherDepth = jump[far] === NONE ? -1 : depth[jump[far]];
      if (depth[above] - depth[far] === depth[far] - furtherDepth) jump[node] = jump[far];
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
