import type { ProfileBuilder } from '../../profile/builder';
import { PROFILER_FRAME } from '../../profile/frame-kind';
import { intern } from '../../profile/maps';
import { type FrameIndex, FrameKindCode, NONE, type StackIndex } from '../../profile/model';
import type { StackFacts } from './ledger';

/** Says whose an allocation is, from its call path. */
export class StackOwners implements StackFacts {
  private readonly holders = new Map<StackIndex, FrameIndex>();

  constructor(private readonly builder: ProfileBuilder) {}

  readonly isOurs = (stack: StackIndex): boolean => this.kindOf(stack) === FrameKindCode.profiler;

  readonly holderOf = (stack: StackIndex): FrameIndex =>
    intern(this.holders, stack, () => {
      if (this.isOurs(stack)) return this.frameOf(stack);
      const own = this.nearest(stack, FrameKindCode.own);
      return own ?? this.nearest(stack, FrameKindCode.dependency) ?? this.frameOf(stack);
    });

  /** The function that allocates, together with the one that is blamed for it. */
  siteOf(stack: StackIndex): string {
    return `${this.frameOf(stack)} ${this.holderOf(stack)}`;
  }

  ourStack(): StackIndex {
    return this.builder.stack(NONE, this.builder.frame({ name: PROFILER_FRAME }));
  }

  private nearest(stack: StackIndex, kind: number): FrameIndex | undefined {
    const { parent } = this.builder.stacks.table.columns;
    for (let above = stack; above !== NONE; above = parent[above]) {
      if (this.kindOf(above) === kind) return this.frameOf(above);
    }
    return undefined;
  }

  private frameOf(stack: StackIndex): FrameIndex {
    return this.builder.stacks.table.columns.frame[stack];
  }

  private kindOf(stack: StackIndex): number {
    return this.builder.frames.columns.kind[this.frameOf(stack)];
  }
}
