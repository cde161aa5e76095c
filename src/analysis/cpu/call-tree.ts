/** The trees behind the flame chart and the flame graphs, as columns. */
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type StackTable,
} from '../../profile/model';
import { StackInterner } from '../../profile/stack-index';
import { isWallProfile } from '../../profile/wall';
import { stackKind } from './activity';
import { ownStacks } from './ownership';
import { sumUpwards } from '../shared/forest';
import { memoize } from '../shared/memo';
import { type Scope, stackWeights } from '../shared/scope';

/**
 * With only own code shown, the frame of the one node that holds the samples in which none was
 * running.
 */
export const OTHER_CODE: FrameIndex = -2;

/** A profile's stacks as they are shown. */
export interface CallPaths extends StackTable {
  /** By StackIndex; NONE for an idle stack. */
  nodeOfStack: Int32Array;
}

export interface CallTree extends StackTable {
  self: Float64Array;
  total: Float64Array;
  /** The sum of the roots' totals. */
  weight: number;
  /**
   * Set on a bottom-up tree so large that the furthest callers of its lightest paths are left out.
   */
  pruned?: boolean;
}

const V8_STATES = [FrameKindCode.gc, FrameKindCode.program];

/**
 * Follows the rules of `stackCpu`: the profiler's work is a root of its own, and is no part of any
 * call path.
 */
function foldPaths(profile: Profile, onlyOwnCode: boolean): CallPaths {
  const { length, parent, frame } = profile.stacks;
  const owners = onlyOwnCode ? ownStacks(profile) : undefined;
  const nodes = new StackInterner();
  const nodeOfStack = new Int32Array(length);
  /** The node that a stack's callees hang from. */
  const callerNode = new Int32Array(length);
  for (let stack = 0; stack < length; stack++) {
    const kind = stackKind(profile, stack);
    const caller = parent[stack] === NONE ? NONE : callerNode[parent[stack]];
    callerNode[stack] = caller;
    if (kind === FrameKindCode.idle) {
      nodeOfStack[stack] = NONE;
    } else if (kind === FrameKindCode.profiler) {
      nodeOfStack[stack] = nodes.intern(NONE, frame[stack]);
    } else if (!owners || kind === FrameKindCode.own || kind === FrameKindCode.blocked) {
      const node = nodes.intern(caller, frame[stack]);
      nodeOfStack[stack] = node;
      callerNode[stack] = node;
    } else if (owners[stack] !== NONE) {
      nodeOfStack[stack] = caller;
    } else {
      const rootFrame = V8_STATES.includes(kind) ? frame[stack] : OTHER_CODE;
      nodeOfStack[stack] = nodes.intern(NONE, rootFrame);
    }
  }
  return { ...nodes.table.snapshot(), nodeOfStack };
}

/** Most files from other tools have nothing to fold, and their stacks serve as they are. */
const allPaths = memoize((profile: Profile): CallPaths => {
  const { stacks } = profile;
  const nodeOfStack = new Int32Array(stacks.length);
  for (let stack = 0; stack < stacks.length; stack++) {
    const kind = stackKind(profile, stack);
    const parent = stacks.parent[stack];
    const isBeneathIdle = parent !== NONE && nodeOfStack[parent] === NONE;
    if (kind === FrameKindCode.profiler || isBeneathIdle) return foldPaths(profile, false);
    nodeOfStack[stack] = kind === FrameKindCode.idle ? NONE : stack;
  }
  return { ...stacks, nodeOfStack };
});
const ownPaths = memoize((profile: Profile) => foldPaths(profile, true));

export function callPaths(profile: Profile, { onlyOwnCode }: Scope = {}): CallPaths {
  return onlyOwnCode ? ownPaths(profile) : allPaths(profile);
}

/**
 * Builds the tree with callers above callees. It has the nodes of `callPaths`, so
 * those outside the scope have a total of 0.
 */
export function topDownTree(profile: Profile, scope: Scope = {}): CallTree {
  const { nodeOfStack, ...paths } = callPaths(profile, scope);
  const self = new Float64Array(paths.length);
  // Blocked time is no CPU time, so only a profile of wall time has it in its tree.
  const showsBlocked = isWallProfile(profile);
  stackWeights(profile, scope).forEach((weight, stack) => {
    const isBlocked = stackKind(profile, stack) === FrameKindCode.blocked;
    if (nodeOfStack[stack] === NONE || (isBlocked && !showsBlocked)) return;
    self[nodeOfStack[stack]] += weight;
  });
  return withTotals(paths, self);
}

/**
 * Reversed paths share little, so a bottom-up tree can be a hundred times larger. Past these sizes
 * it is pruned.
 */
const NODES_BEFORE_PRUNING = 150_000;
const LIGHTEST_SHARE = 1e-4;
const MAX_NODES = 1_500_000;
const MAX_STEPS = 30_000_000;

/** Returns the weight that a path needs to grow further, which rises as the tree gets large. */
function leastWeightToGrow(tree: CallTree, nodeCount: number, steps: number): number {
  if (nodeCount > MAX_NODES || steps > MAX_STEPS) return Infinity;
  if (nodeCount > NODES_BEFORE_PRUNING) return tree.weight * LIGHTEST_SHARE;
  return 0;
}

/**
 * Builds the tree in which each function's own time is a root, with its callers below it. There is
 * one path for each node with time of its own, and all paths grow a level at a time.
 */
export function bottomUpTree(tree: CallTree): CallTree {
  const nodes = new StackInterner();
  const leaves = Int32Array.from(tree.self.keys()).filter((node) => tree.self[node] > 0);
  // For each path, `next` is the node of `tree` to add and `reached` is its last node in the new
  // tree.
  const next = leaves.slice();
  const reached = new Int32Array(leaves.length).fill(NONE);
  let growing = Int32Array.from(leaves.keys());
  let pruned = false;
  for (let steps = 0; growing.length > 0; steps += growing.length) {
    const levelStart = nodes.table.columns.length;
    const levelTotal = new Float64Array(growing.length);
    for (const path of growing) {
      reached[path] = nodes.intern(reached[path], tree.frame[next[path]]);
      levelTotal[reached[path] - levelStart] += tree.self[leaves[path]];
      next[path] = tree.parent[next[path]];
    }
    const lightest = leastWeightToGrow(tree, levelStart, steps);
    const unfinished = growing.filter((path) => next[path] !== NONE);
    growing = unfinished.filter((path) => levelTotal[reached[path] - levelStart] >= lightest);
    pruned ||= growing.length < unfinished.length;
  }
  const self = new Float64Array(nodes.table.columns.length);
  leaves.forEach((leaf, path) => {
    self[reached[path]] += tree.self[leaf];
  });
  return { ...withTotals(nodes.table.snapshot(), self), pruned };
}

/**
 * Merges every call of one function: `callers` runs outwards from it and `callees` inwards.
 * Recursion counts once, so both trees weigh the function's total.
 */
export function treesAround(
  tree: CallTree,
  frame: FrameIndex,
): { callers: CallTree; callees: CallTree } {
  const nodes = new StackInterner();
  const merged = new Int32Array(tree.length).fill(NONE);
  const entered = new Float64Array(tree.length);
  for (let node = 0; node < tree.length; node++) {
    const above = tree.parent[node] === NONE ? NONE : merged[tree.parent[node]];
    if (above === NONE && tree.frame[node] !== frame) continue;
    merged[node] = nodes.intern(above, tree.frame[node]);
    if (above === NONE) entered[node] = tree.total[node];
  }
  const self = new Float64Array(nodes.table.columns.length);
  merged.forEach((into, node) => {
    if (into !== NONE) self[into] += tree.self[node];
  });
  const callees = withTotals(nodes.table.snapshot(), self);
  const callers = bottomUpTree({ ...tree, self: entered, weight: callees.weight });
  return { callers, callees };
}

function withTotals(paths: StackTable, self: Float64Array): CallTree {
  return {
    ...paths,
    self,
    total: sumUpwards(paths, self.slice()),
    weight: self.reduce((sum, weight) => sum + weight, 0),
  };
}
