/**
 * Walks over trees kept as a `parent` column, in which a parent's index is below its children's.
 * None of them recurses.
 */
import { NONE } from '../../profile/model';

export interface Forest {
  length: number;
  parent: Int32Array;
}

/** Every node's children, side by side in one array. */
export class Children {
  private readonly nodes: Int32Array;
  /** The children of node n start at `offsets[n + 1]`, so the roots start at `offsets[0]`. */
  private readonly offsets: Int32Array;

  constructor({ length, parent }: Forest) {
    this.nodes = new Int32Array(length);
    this.offsets = new Int32Array(length + 2);
    for (let node = 0; node < length; node++) this.offsets[parent[node] + 1]++;
    for (let slot = 1; slot < this.offsets.length; slot++)
      this.offsets[slot] += this.offsets[slot - 1];
    // Each offset now marks the end of its children. Filling them in from the back moves it to
    // their start.
    for (let node = length - 1; node >= 0; node--) {
      const slot = parent[node] + 1;
      this.offsets[slot]--;
      this.nodes[this.offsets[slot]] = node;
    }
  }

  /** NONE stands for the parent of the roots. */
  count(node: number): number {
    return this.offsets[node + 2] - this.offsets[node + 1];
  }

  child(node: number, position: number): number {
    return this.nodes[this.offsets[node + 1] + position];
  }

  /** Puts a node's children in rising order of a column; until then they are in order of index. */
  sort(node: number, column: Float64Array): void {
    const from = this.offsets[node + 1];
    const to = this.offsets[node + 2];
    for (let at = from + 1; at < to; at++) {
      if (column[this.nodes[at]] >= column[this.nodes[at - 1]]) continue;
      this.nodes.subarray(from, to).sort((a, b) => column[a] - column[b] || a - b);
      return;
    }
  }
}

/** Walks depth first, calling `enter` before a node's children and `leave` after them. */
export function walk(
  forest: Forest,
  enter: (node: number) => void,
  leave: (node: number) => void,
): void {
  const children = new Children(forest);
  const visited = new Int32Array(forest.length + 1);
  let node = NONE;
  for (;;) {
    const position = visited[node + 1];
    if (position < children.count(node)) {
      visited[node + 1]++;
      node = children.child(node, position);
      enter(node);
    } else if (node === NONE) {
      return;
    } else {
      leave(node);
      node = forest.parent[node];
    }
  }
}

/**
 * Marks the nodes whose key no ancestor has. Summing over those counts recursion once. A key of
 * NONE is never marked.
 */
export function outermost(forest: Forest, keys: Int32Array, keyCount: number): Uint8Array {
  const sizes = subtreeSizes(forest);
  const order = depthFirstOrder(forest, sizes);
  const marks = new Uint8Array(forest.length);
  /** By key: the place in the order at which the subtree of its last marked node ends. */
  const coveredUpTo = new Int32Array(keyCount);
  for (let place = 0; place < order.length; place++) {
    const node = order[place];
    const key = keys[node];
    if (key === NONE || place < coveredUpTo[key]) continue;
    marks[node] = 1;
    coveredUpTo[key] = place + sizes[node];
  }
  return marks;
}

function subtreeSizes({ length, parent }: Forest): Int32Array {
  const sizes = new Int32Array(length).fill(1);
  for (let node = length - 1; node >= 0; node--)
    if (parent[node] !== NONE) sizes[parent[node]] += sizes[node];
  return sizes;
}

/** The nodes as `walk` enters them, for a loop that is much faster than its calls. */
function depthFirstOrder({ length, parent }: Forest, sizes: Int32Array): Int32Array {
  const order = new Int32Array(length);
  /** The place of a node's next child. It is shifted by one, so that NONE has the roots. */
  const nextPlace = new Int32Array(length + 1);
  for (let node = 0; node < length; node++) {
    const place = nextPlace[parent[node] + 1];
    order[place] = node;
    nextPlace[parent[node] + 1] = place + sizes[node];
    nextPlace[node + 1] = place + 1;
  }
  return order;
}

/** For each node, finds the node itself or its nearest ancestor that matches, or else NONE. */
export function nearest(forest: Forest, matches: (node: number) => boolean): Int32Array {
  const found = new Int32Array(forest.length);
  for (let node = 0; node < forest.length; node++) {
    found[node] = matches(node) ? node : nearestAbove(forest, found, node);
  }
  return found;
}

/** What `nearest` found strictly above a node. */
export function nearestAbove({ parent }: Forest, found: Int32Array, node: number): number {
  return parent[node] === NONE ? NONE : found[parent[node]];
}

/** Adds each node's value to all its ancestors', in place. */
export function sumUpwards({ length, parent }: Forest, values: Float64Array): Float64Array {
  for (let node = length - 1; node >= 0; node--)
    if (parent[node] !== NONE) values[parent[node]] += values[node];
  return values;
}

/** Raises each node's value to the greatest below it, in place. */
export function maxUpwards({ length, parent }: Forest, values: Float64Array): Float64Array {
  for (let node = length - 1; node >= 0; node--) {
    if (parent[node] !== NONE && values[node] > values[parent[node]])
      values[parent[node]] = values[node];
  }
  return values;
}
