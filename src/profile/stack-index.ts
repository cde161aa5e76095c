import { STACK_LAYOUT } from './layouts';
import { type FrameIndex, NONE, type StackIndex, type StackTable } from './model';
import { GrowingTable } from './table';

/** Interns (parent, frame) pairs in an open-addressed hash table: no object or string per stack. */
export class StackInterner {
  readonly table = new GrowingTable<StackTable>(STACK_LAYOUT);
  private slots = new Int32Array(64).fill(NONE);

  find(parent: StackIndex, frame: FrameIndex): StackIndex {
    return this.slots[this.slotOf(parent, frame)];
  }

  intern(parent: StackIndex, frame: FrameIndex): StackIndex {
    const slot = this.slotOf(parent, frame);
    if (this.slots[slot] !== NONE) return this.slots[slot];
    const stack = this.table.addRow();
    this.table.columns.parent[stack] = parent;
    this.table.columns.frame[stack] = frame;
    this.slots[slot] = stack;
    if (stack * 2 > this.slots.length) this.rehash(this.slots.length * 2);
    return stack;
  }

  /** Makes room for this many more stacks at once, which spares rehashing them as they come. */
  reserve(count: number): void {
    const wanted = (this.table.columns.length + count) * 2;
    if (wanted > this.slots.length) this.rehash(2 ** Math.ceil(Math.log2(wanted)));
  }

  private slotOf(parent: StackIndex, frame: FrameIndex): number {
    const { slots } = this;
    const stacks = this.table.columns;
    const mixed = Math.imul(Math.imul(parent, 0x9e3779b1) ^ frame, 0x85ebca6b);
    let slot = (mixed ^ (mixed >>> 15)) & (slots.length - 1);
    while (
      slots[slot] !== NONE &&
      (stacks.parent[slots[slot]] !== parent || stacks.frame[slots[slot]] !== frame)
    ) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private rehash(slotCount: number): void {
    const stacks = this.table.columns;
    this.slots = new Int32Array(slotCount).fill(NONE);
    for (let stack = 0; stack < stacks.length; stack++)
      this.slots[this.slotOf(stacks.parent[stack], stacks.frame[stack])] = stack;
  }
}
