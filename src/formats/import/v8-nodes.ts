/** Joins V8's list of nodes into a tree, and gives each node its stack. */
import type { ProfileBuilder } from '../../profile/builder';
import { NONE, type StackIndex } from '../../profile/model';
import { integerOf, positionOf, refuse } from '../json/values';
import { walkLinks } from './links';
import { type NodeList, refuseMissing } from './v8-node-list';

export class NodeTree {
  /** V8 numbers its nodes from 1, so nearly every id is in the array. */
  private readonly rowOfSmallId: Int32Array;
  private readonly rowOfOtherId = new Map<number, number>();
  private readonly stacks: Int32Array;

  constructor(
    private readonly builder: ProfileBuilder,
    private readonly list: NodeList,
  ) {
    const { length, frame } = list.nodes.columns;
    this.rowOfSmallId = new Int32Array(length * 2 + 2).fill(NONE);
    this.stacks = new Int32Array(length);
    this.registerIds();
    const parents = this.findParents();
    const { stacks } = this;
    const interner = builder.stacks;
    interner.reserve(length);
    walkLinks(parents, 'nodes', (row) => {
      const above = parents[row] === NONE ? NONE : stacks[parents[row]];
      stacks[row] = frame[row] === NONE ? above : interner.intern(above, frame[row]);
    });
  }

  get length(): number {
    return this.stacks.length;
  }

  rowOf(value: unknown, referrer: string): number {
    const row = this.rowWithId(integerOf(value) ?? NaN);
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
    const { length, row, line, ticks } = this.list.lineTicks.columns;
    const { frame, hits } = this.list.nodes.columns;
    for (let index = 0; index < length; index++) {
      const share = ticks[index] / hits[row[index]];
      this.addFrameLineTime(frame[row[index]], line[index], selfMs[row[index]] * share);
    }
  }

  addLineTime(row: number, lineNumber: unknown, ms: number): void {
    this.addFrameLineTime(this.list.nodes.columns.frame[row], positionOf(lineNumber), ms);
  }

  private addFrameLineTime(frame: number, line: number, ms: number): void {
    const { builder } = this;
    if (ms > 0 && line > 0 && frame !== NONE && builder.frames.columns.file[frame] !== NONE)
      builder.lineTime(frame, line, ms);
  }

  private isSmall(id: number): boolean {
    return id >= 0 && id < this.rowOfSmallId.length;
  }

  private rowWithId(id: number): number {
    return this.isSmall(id) ? this.rowOfSmallId[id | 0] : (this.rowOfOtherId.get(id) ?? NONE);
  }

  private registerIds(): void {
    const { length, id: ids } = this.list.nodes.columns;
    for (let row = 0; row < length; row++) {
      const id = ids[row];
      if (this.rowWithId(id) !== NONE) refuse(`two of its nodes have the id ${id}`);
      if (this.isSmall(id)) this.rowOfSmallId[id | 0] = row;
      else this.rowOfOtherId.set(id, row);
    }
  }

  private findParents(): Int32Array {
    const parents = new Int32Array(this.length).fill(NONE);
    const { length, child: childIds, parent: parentIds } = this.list.links.columns;
    for (let link = 0; link < length; link++) {
      const child = this.rowWithId(childIds[link]);
      const parent = this.rowWithId(parentIds[link]);
      // Some writers give the root a parent of 0.
      if (parent === NONE && parentIds[link] === 0) continue;
      if (child === NONE) refuseMissing(childIds[link], 'a node');
      if (parent === NONE) refuseMissing(parentIds[link], 'a node');
      if (parents[child] !== NONE && parents[child] !== parent) {
        refuse(
          `node ${childIds[link]} has two parents, so its nodes are not a tree and may form a cycle`,
        );
      }
      parents[child] = parent;
    }
    return parents;
  }
}
