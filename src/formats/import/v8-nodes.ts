/**
 * V8's tree of nodes. It keeps no node's object, so a long list of them can be parsed a piece at a
 * time.
 */
import { intern, type ProfileBuilder } from '../../profile/builder';
import { ANONYMOUS, TOP_LEVEL } from '../../profile/frame-kind';
import { type FrameIndex, NONE, type StackIndex } from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import {
  integerOf,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  positionOf,
  quoted,
  refuse,
  textOf,
} from '../json/values';
import { walkLinks } from './links';
import { scriptPath } from './source';

/** `frame` is NONE for V8's "(root)". */
type Nodes = { length: number; id: Float64Array; frame: Int32Array };
/** By id. */
type Links = { length: number; child: Float64Array; parent: Float64Array };
/** `share` is the part of the node's own time that was spent on the line. */
type LineShares = { length: number; row: Int32Array; line: Int32Array; share: Float64Array };

interface KnownFrame {
  callFrame: JsonObject;
  frame: FrameIndex;
}

export function hitCountOf(node: unknown): number {
  return Math.max(0, numberOf(objectOf(node).hitCount) ?? 0);
}

export class NodeTree {
  private readonly nodes = new GrowingTable<Nodes>({ id: Float64Array, frame: Int32Array });
  private readonly links = new GrowingTable<Links>({ child: Float64Array, parent: Float64Array });
  private readonly lineShares = new GrowingTable<LineShares>({
    row: Int32Array,
    line: Int32Array,
    share: Float64Array,
  });
  /** V8 numbers its nodes from 1, so nearly every id is in the array. */
  private readonly rowOfSmallId: Int32Array;
  private readonly rowOfOtherId = new Map<number, number>();
  private readonly stacks: Int32Array;
  /**
   * The last frame seen at each line and column: most nodes repeat one, and this spares them a key
   * of text.
   */
  private readonly frameAt = new Map<number, KnownFrame>();
  private readonly paths = new Map<string, string>();

  constructor(
    private readonly builder: ProfileBuilder,
    nodes: Iterable<unknown>,
  ) {
    for (const node of nodes) this.add(objectOf(node));
    const { length, id, frame } = this.nodes.columns;
    this.rowOfSmallId = new Int32Array(length * 2 + 2).fill(NONE);
    this.stacks = new Int32Array(length);
    for (let row = 0; row < length; row++) this.register(id[row], row);
    const parents = this.findParents();
    builder.stacks.reserve(length);
    walkLinks(parents, 'nodes', (row) => {
      const above = parents[row] === NONE ? NONE : this.stacks[parents[row]];
      this.stacks[row] = frame[row] === NONE ? above : builder.stack(above, frame[row]);
    });
  }

  get length(): number {
    return this.stacks.length;
  }

  rowOf(value: unknown, referrer: string): number {
    const id = integerOf(value) ?? NaN;
    const row = this.rowOfSmallId[id] ?? this.rowOfOtherId.get(id) ?? NONE;
    return row === NONE ? refuseMissing(value, referrer) : row;
  }

  /** A sample of the root itself is time in V8 outside any function. */
  stackOf(row: number): StackIndex {
    if (this.stacks[row] === NONE)
      this.stacks[row] = this.builder.stack(NONE, this.builder.frame({ name: '(program)' }));
    return this.stacks[row];
  }

  /**
   * Shares out each node's time among its lines, so that lines and functions give the same total.
   */
  addPositionTicks(selfMs: Float64Array): void {
    const { length, row, line, share } = this.lineShares.columns;
    for (let index = 0; index < length; index++)
      this.addLineTime(row[index], line[index], selfMs[row[index]] * share[index]);
  }

  addLineTime(row: number, lineNumber: unknown, ms: number): void {
    const { builder } = this;
    const frame = this.nodes.columns.frame[row];
    const line = positionOf(lineNumber);
    if (ms > 0 && line > 0 && frame !== NONE && builder.frames.columns.file[frame] !== NONE)
      builder.lineTime(frame, line, ms);
  }

  private add(node: JsonObject): void {
    const row = this.nodes.addRow();
    const id = (this.nodes.columns.id[row] = integerOf(node.id) ?? refuse(`node ${row} has no id`));
    const callFrame = objectOf(node.callFrame ?? node);
    this.nodes.columns.frame[row] =
      callFrame.functionName === '(root)' ? NONE : this.frameOf(callFrame);
    // Writers give `children`, `parent` or both.
    const { parent, children, positionTicks } = node;
    if (parent != null && parent !== -1) this.link(id, linkedId(parent));
    if (Array.isArray(children))
      for (let index = 0; index < children.length; index++)
        this.link(linkedId(children[index]), id);
    if (positionTicks !== undefined)
      this.addLineShares(row, listOf(positionTicks), hitCountOf(node));
  }

  private link(child: number, parent: number): void {
    const link = this.links.addRow();
    this.links.columns.child[link] = child;
    this.links.columns.parent[link] = parent;
  }

  private addLineShares(row: number, positions: unknown[], hits: number): void {
    let ticks = 0;
    for (const position of positions) ticks += ticksOf(position);
    for (const position of positions) {
      const index = this.lineShares.addRow();
      const { columns } = this.lineShares;
      columns.row[index] = row;
      columns.line[index] = positionOf(objectOf(position).line);
      columns.share[index] = ticksOf(position) / Math.max(hits, ticks);
    }
  }

  private register(id: number, row: number): void {
    if ((this.rowOfSmallId[id] ?? this.rowOfOtherId.get(id) ?? NONE) !== NONE)
      refuse(`two of its nodes have the id ${id}`);
    if (id >= 0 && id < this.rowOfSmallId.length) this.rowOfSmallId[id] = row;
    else this.rowOfOtherId.set(id, row);
  }

  private findParents(): Int32Array {
    const parents = new Int32Array(this.length).fill(NONE);
    const links = this.links.columns;
    for (let link = 0; link < links.length; link++) {
      // Some writers give the root a parent of 0.
      if (links.parent[link] === 0 && this.rowOfSmallId[0] === NONE) continue;
      const child = this.rowOf(links.child[link], 'a node');
      const parent = this.rowOf(links.parent[link], 'a node');
      if (parents[child] !== NONE && parents[child] !== parent) {
        refuse(
          `node ${links.child[link]} has two parents, so its nodes are not a tree and may form a cycle`,
        );
      }
      parents[child] = parent;
    }
    return parents;
  }

  private frameOf(callFrame: JsonObject): FrameIndex {
    const line = positionOf(callFrame.lineNumber, 0);
    const column = positionOf(callFrame.columnNumber, 0);
    const place = ((line & 0xfffff) << 10) ^ (column & 0xfffff);
    const known = this.frameAt.get(place);
    if (known && isSameFunction(known.callFrame, callFrame)) return known.frame;
    const url = textOf(callFrame.url) ?? '';
    const file = intern(this.paths, url, () => scriptPath(url) ?? '') || undefined;
    const name =
      textOf(callFrame.functionName) ??
      (file && line === 1 && column === 1 ? TOP_LEVEL : ANONYMOUS);
    const frame = this.builder.frame({ name, file, line, column });
    this.frameAt.set(place, { callFrame, frame });
    return frame;
  }
}

const ticksOf = (position: unknown): number => Math.max(0, numberOf(objectOf(position).ticks) ?? 0);

const linkedId = (value: unknown): number => integerOf(value) ?? refuseMissing(value, 'a node');

function refuseMissing(id: unknown, referrer: string): never {
  return refuse(`${referrer} refers to node ${quoted(id)}, which is missing`);
}

function isSameFunction(a: JsonObject, b: JsonObject): boolean {
  return (
    a.lineNumber === b.lineNumber &&
    a.columnNumber === b.columnNumber &&
    a.functionName === b.functionName &&
    a.url === b.url
  );
}
