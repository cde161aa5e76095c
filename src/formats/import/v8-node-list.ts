/**
 * V8's list of nodes, as columns. It keeps no node's object, so a long list can be read a piece at a
 * time.
 */
import { type ProfileBuilder } from '../../profile/builder';
import { intern } from '../../profile/maps';
import { ANONYMOUS, TOP_LEVEL } from '../../profile/frame-kind';
import { type FrameIndex, NONE } from '../../profile/model';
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
import { scriptPath } from './source';

/**
 * `frame` is NONE for V8's "(root)". `hits` is a node's `hitCount`, or its lines' ticks if those are
 * more.
 */
type Nodes = { length: number; id: Float64Array; frame: Int32Array; hits: Float64Array };
/** By id. */
type Links = { length: number; child: Float64Array; parent: Float64Array };
/** How many of a node's hits fell on a line. */
type LineTicks = { length: number; row: Int32Array; line: Int32Array; ticks: Float64Array };

interface KnownFrame {
  callFrame: JsonObject;
  frame: FrameIndex;
}

export function hitCountOf(node: unknown): number {
  return Math.max(0, numberOf(objectOf(node).hitCount) ?? 0);
}

export class NodeList {
  readonly nodes = new GrowingTable<Nodes>({
    id: Float64Array,
    frame: Int32Array,
    hits: Float64Array,
  });
  readonly links = new GrowingTable<Links>({ child: Float64Array, parent: Float64Array });
  readonly lineTicks = new GrowingTable<LineTicks>({
    row: Int32Array,
    line: Int32Array,
    ticks: Float64Array,
  });
  /**
   * The last frame seen at each line and column: most nodes repeat one, and this spares them a key
   * of text.
   */
  private readonly frameAt = new Map<number, KnownFrame>();
  private readonly paths = new Map<string, string>();

  constructor(
    private readonly builder: ProfileBuilder,
    nodes: unknown[] = [],
  ) {
    this.addAll(nodes);
  }

  addAll(nodes: unknown[]): void {
    for (const node of nodes) this.add(objectOf(node));
  }

  frameOf(callFrame: JsonObject): FrameIndex {
    if (callFrame.functionName === '(root)') return NONE;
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

  private add(node: JsonObject): void {
    const row = this.nodes.addRow();
    const { columns } = this.nodes;
    const id = integerOf(node.id) ?? refuse(`node ${row} has no id`);
    columns.id[row] = id;
    columns.frame[row] = this.frameOf(objectOf(node.callFrame ?? node));
    // Writers give `children`, `parent` or both.
    const { parent, children, positionTicks } = node;
    if (parent != null && parent !== -1) this.link(id, linkedId(parent));
    if (Array.isArray(children))
      for (let index = 0; index < children.length; index++)
        this.link(linkedId(children[index]), id);
    if (positionTicks === undefined) return;
    const ticks = this.addLineTicks(row, listOf(positionTicks));
    columns.hits[row] = Math.max(hitCountOf(node), ticks);
  }

  private link(child: number, parent: number): void {
    const link = this.links.addRow();
    this.links.columns.child[link] = child;
    this.links.columns.parent[link] = parent;
  }

  /** Returns the sum of the ticks. */
  private addLineTicks(row: number, positions: unknown[]): number {
    let sum = 0;
    for (const position of positions) {
      const { line, ticks } = objectOf(position);
      const index = this.lineTicks.addRow();
      const { columns } = this.lineTicks;
      columns.row[index] = row;
      columns.line[index] = positionOf(line);
      columns.ticks[index] = Math.max(0, numberOf(ticks) ?? 0);
      sum += columns.ticks[index];
    }
    return sum;
  }
}

const linkedId = (value: unknown): number => integerOf(value) ?? refuseMissing(value, 'a node');

export function refuseMissing(id: unknown, referrer: string): never {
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
