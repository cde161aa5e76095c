/** V8's tree of nodes and its timed samples, as a .cpuprofile and a Chrome trace both hold them. */
import type { ProfileBuilder } from '../../profile/builder';
import { ANONYMOUS, TOP_LEVEL } from '../../profile/frame-kind';
import { type FrameIndex, NONE, type StackIndex, type ThreadIndex } from '../../profile/model';
import { integerOf, type JsonObject, listOf, numberOf, objectOf, positionOf, quoted, refuse, requireNumber, textOf } from '../json/values';
import { walkLinks } from './links';
import { scriptPath } from './source';

export interface V8Samples {
  nodes: unknown[];
  /** Node ids. */
  samples: unknown[];
  /** Microseconds from the sample before, or from `startUs`. */
  timeDeltas: unknown[];
  /** The source line of each sample, in place of the nodes' `positionTicks`. */
  lines?: unknown[];
  /** Since the profile's start. */
  startUs: number;
  endUs?: number;
}

const NOTICEABLE_DISORDER = 0.01;

export function addV8Samples(builder: ProfileBuilder, thread: ThreadIndex, v8: V8Samples): void {
  const { samples, timeDeltas, lines, startUs, endUs } = v8;
  if (samples.length !== timeDeltas.length) refuse(`it has ${samples.length} samples but ${timeDeltas.length} timeDeltas`);
  const tree = new NodeTree(builder, v8.nodes);
  const selfMs = new Float64Array(v8.nodes.length);
  const firstUs = startUs + Math.max(0, numberOf(timeDeltas[0]) ?? 0);
  let clockUs = startUs + (samples.length > 0 ? requireNumber(timeDeltas[0], 'a time delta') : 0);
  let fromUs = firstUs;
  let backwardUs = 0;
  for (let sample = 0; sample < samples.length; sample++) {
    if (sample + 1 < samples.length) {
      const deltaUs = requireNumber(timeDeltas[sample + 1], 'a time delta');
      if (deltaUs < 0) backwardUs -= deltaUs;
      clockUs += deltaUs;
    } else if (sample === 0) {
      clockUs = endUs ?? clockUs;
    }
    // A sample lasts until the next, as in speedscope, so the last gets no time unless it is the only one.
    // Nor does one that is out of order, so that no time is counted twice.
    const toUs = Math.max(fromUs, clockUs);
    const row = tree.rowOf(samples[sample], 'a sample');
    const ms = (toUs - fromUs) / 1000;
    builder.sample(thread, tree.stackOf(row), fromUs / 1000, ms);
    selfMs[row] += ms;
    if (lines) tree.addLineTime(row, lines[sample], ms);
    fromUs = toUs;
  }
  if (backwardUs > (fromUs - firstUs) * NOTICEABLE_DISORDER) builder.notice('Some samples are out of order in the file, and were given no time.');
  if (fromUs > firstUs) builder.meta.intervalUs ??= usualInterval(timeDeltas);
  if (!lines) tree.addPositionTicks(selfMs);
}

/** V8 does not write its interval down; the median of some of the deltas stands in. */
function usualInterval(timeDeltas: unknown[]): number {
  const some = Float64Array.from(timeDeltas.slice(-1000), (delta) => Math.abs(numberOf(delta) ?? 0)).sort();
  return some[some.length >> 1];
}

/** For a profile that counts the hits of each node but keeps no samples. */
export function addV8HitCounts(builder: ProfileBuilder, thread: ThreadIndex, nodes: unknown[], weightOfHit: number): void {
  const tree = new NodeTree(builder, nodes);
  const weights = Float64Array.from(nodes, (node) => hitCountOf(node) * weightOfHit);
  let time = 0;
  weights.forEach((weight, row) => {
    if (weight > 0) builder.sample(thread, tree.stackOf(row), time, weight);
    time += weight;
  });
  tree.addPositionTicks(weights);
}

export function hitCountOf(node: unknown): number {
  return Math.max(0, numberOf(objectOf(node).hitCount) ?? 0);
}

interface KnownFrame {
  callFrame: JsonObject;
  frame: FrameIndex;
}

class NodeTree {
  /** V8 numbers its nodes from 1, so nearly every id is in the array. */
  private readonly rowOfSmallId: Int32Array;
  private readonly rowOfOtherId = new Map<number, number>();
  private readonly stacks: Int32Array;
  /** The last frame seen at each line and column: most nodes repeat one, and this spares them a key of text. */
  private readonly frameAt = new Map<number, KnownFrame>();

  constructor(private readonly builder: ProfileBuilder, private readonly nodes: unknown[]) {
    this.rowOfSmallId = new Int32Array(nodes.length * 2 + 2).fill(NONE);
    this.stacks = new Int32Array(nodes.length);
    nodes.forEach((node, row) => this.register(integerOf(objectOf(node).id) ?? refuse(`node ${row} has no id`), row));
    const parents = this.findParents();
    walkLinks(parents, 'nodes', (row) => {
      const node = nodes[row] as JsonObject;
      const callFrame = objectOf(node.callFrame ?? node);
      if (parents[row] === NONE && callFrame.functionName === '(root)') this.stacks[row] = NONE;
      else this.stacks[row] = builder.stack(parents[row] === NONE ? NONE : this.stacks[parents[row]], this.frameOf(callFrame));
    });
  }

  rowOf(value: unknown, referrer: string): number {
    const id = integerOf(value) ?? NaN;
    const row = this.rowOfSmallId[id] ?? this.rowOfOtherId.get(id) ?? NONE;
    return row === NONE ? refuse(`${referrer} refers to node ${quoted(value)}, which is missing`) : row;
  }

  /** A sample of the root itself is time in V8 outside any function. */
  stackOf(row: number): StackIndex {
    if (this.stacks[row] === NONE) this.stacks[row] = this.builder.stack(NONE, this.builder.frame({ name: '(program)' }));
    return this.stacks[row];
  }

  /** Shares out each node's time among its lines, so that lines and functions give the same total. */
  addPositionTicks(selfMs: Float64Array): void {
    for (let row = 0; row < selfMs.length; row++) {
      if (selfMs[row] === 0) continue;
      const positions = listOf((this.nodes[row] as JsonObject).positionTicks);
      const ticks = positions.map((position) => Math.max(0, numberOf(objectOf(position).ticks) ?? 0));
      const total = Math.max(hitCountOf(this.nodes[row]), ticks.reduce((sum, count) => sum + count, 0));
      positions.forEach((position, index) => this.addLineTime(row, objectOf(position).line, (selfMs[row] * ticks[index]) / total));
    }
  }

  addLineTime(row: number, lineNumber: unknown, ms: number): void {
    const { builder } = this;
    const frame = builder.stacks.table.columns.frame[this.stacks[row]];
    const line = positionOf(lineNumber);
    if (ms > 0 && line > 0 && builder.frames.columns.file[frame] !== NONE) builder.lineTime(frame, line, ms);
  }

  private register(id: number, row: number): void {
    if ((this.rowOfSmallId[id] ?? this.rowOfOtherId.get(id) ?? NONE) !== NONE) refuse(`two of its nodes have the id ${id}`);
    if (id >= 0 && id < this.rowOfSmallId.length) this.rowOfSmallId[id] = row;
    else this.rowOfOtherId.set(id, row);
  }

  /** Writers give `children`, `parent` or both. */
  private findParents(): Int32Array {
    const parents = new Int32Array(this.nodes.length).fill(NONE);
    const link = (child: number, parent: number): void => {
      if (parents[child] !== NONE && parents[child] !== parent) {
        refuse(`node ${(this.nodes[child] as JsonObject).id} has two parents, so its nodes are not a tree and may form a cycle`);
      }
      parents[child] = parent;
    };
    for (let row = 0; row < parents.length; row++) {
      const { parent, children } = this.nodes[row] as JsonObject;
      // Some writers give the root a parent of 0 or -1.
      if (parent != null && parent !== -1 && (parent !== 0 || this.rowOfSmallId[0] !== NONE)) link(row, this.rowOf(parent, 'a node'));
      if (Array.isArray(children)) for (let index = 0; index < children.length; index++) link(this.rowOf(children[index], 'a node'), row);
    }
    return parents;
  }

  private frameOf(callFrame: JsonObject): FrameIndex {
    const line = positionOf(callFrame.lineNumber, 0);
    const column = positionOf(callFrame.columnNumber, 0);
    const place = ((line & 0xfffff) << 10) ^ (column & 0xfffff);
    const known = this.frameAt.get(place);
    if (known && isSameFunction(known.callFrame, callFrame)) return known.frame;
    const file = scriptPath(textOf(callFrame.url));
    const name = textOf(callFrame.functionName) ?? (file && line === 1 && column === 1 ? TOP_LEVEL : ANONYMOUS);
    const frame = this.builder.frame({ name, file, line, column });
    this.frameAt.set(place, { callFrame, frame });
    return frame;
  }
}

function isSameFunction(a: JsonObject, b: JsonObject): boolean {
  return a.lineNumber === b.lineNumber && a.columnNumber === b.columnNumber && a.functionName === b.functionName && a.url === b.url;
}
