/**
 * V8's stacks lose their callers at an `await`: a function that resumes is called by the microtask
 * queue. The line paths know who called it, and this puts those callers back.
 */
import { addTo, intern } from '../../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type StackIndex,
} from '../../profile/model';
import { StackInterner } from '../../profile/stack-index';
import { stackKind } from '../cpu/activity';
import { stackWeights } from '../shared/scope';
import { shareOf, sumOf } from '../shared/known';

/** A joined stack, or NONE for the root, and the share of some samples that goes there. */
interface Target {
  stack: StackIndex;
  share: number;
}

/** A function's samples are copied under each of its callers, so only the heaviest are kept. */
const MAX_CALLERS = 32;
const AT_THE_ROOT: Target[] = [{ stack: NONE, share: 1 }];

export class JoinedStacks {
  readonly stacks = new StackInterner();
  /** By index into `Profile.linePaths`: the joined stack that ends in that line's function. */
  readonly stackOfPath: Int32Array;
  /** By sampled stack: the one on its way up that holds its outermost own function, or NONE. */
  private readonly outermostOwn: Int32Array;
  private readonly callersOf = new Map<FrameIndex, Target[]>();
  /** For each caller, the copies that have been made under it. */
  private readonly copies = new Map<StackIndex, Map<StackIndex, StackIndex>>();

  constructor(private readonly profile: Profile) {
    const paths = profile.linePaths ?? [];
    this.stackOfPath = new Int32Array(paths.length);
    paths.forEach(({ parent, frame }, path) => {
      this.stackOfPath[path] = this.stacks.intern(this.callerOfPath(parent), frame);
    });
    this.outermostOwn = new Int32Array(profile.stacks.length).fill(NONE);
    if (paths.length === 0) return;
    this.findOutermostOwn();
    this.findCallers();
  }

  /** Where the samples of one stack go. Their shares add up to 1. */
  targetsOf(stack: StackIndex): Target[] {
    const outermost = this.outermostOwn[stack];
    const frame = outermost === NONE ? NONE : this.profile.stacks.frame[outermost];
    const callers = this.callersOf.get(frame) ?? AT_THE_ROOT;
    return callers.map((caller) => ({ ...caller, stack: this.copyUnder(caller.stack, stack) }));
  }

  private callerOfPath(parent: number): StackIndex {
    return parent === NONE ? NONE : this.stackOfPath[parent];
  }

  private findOutermostOwn(): void {
    const { length, parent } = this.profile.stacks;
    for (let stack = 0; stack < length; stack++) {
      const above = parent[stack] === NONE ? NONE : this.outermostOwn[parent[stack]];
      const isOwn = stackKind(this.profile, stack) === FrameKindCode.own;
      this.outermostOwn[stack] = above === NONE && isOwn ? stack : above;
    }
  }

  /** Shares a function among its callers by how long it ran, after resuming, under each. */
  private findCallers(): void {
    const { stacks, linePaths = [] } = this.profile;
    const sampled = new Map<FrameIndex, number>();
    stackWeights(this.profile).forEach((ms, stack) => {
      if (this.outermostOwn[stack] === NONE) return;
      const frame = stacks.frame[this.outermostOwn[stack]];
      addTo(sampled, frame, ms);
    });
    const resumed = new Map<FrameIndex, Map<StackIndex, number>>();
    for (const { parent, frame, resumedMs } of linePaths) {
      const byCaller = intern(resumed, frame, () => new Map<StackIndex, number>());
      const caller = this.callerOfPath(parent);
      addTo(byCaller, caller, resumedMs);
    }

    for (const [frame, byCaller] of resumed) {
      const resumedMs = sumOf([...byCaller.values()], (ms) => ms);
      // What was not resumed ran with no own caller, if the function is ever called that way.
      const otherMs = Math.max(0, (sampled.get(frame) ?? 0) - resumedMs);
      if (byCaller.has(NONE)) byCaller.set(NONE, byCaller.get(NONE)! + otherMs);
      const heaviest = [...byCaller].sort(([, a], [, b]) => b - a).slice(0, MAX_CALLERS);
      const allMs = sumOf(heaviest, ([, ms]) => ms);
      const targets = heaviest
        .map(([stack, ms]) => ({ stack, share: heaviest.length === 1 ? 1 : shareOf(ms, allMs) }))
        .filter(({ share }) => share > 0);
      if (targets.length > 0) this.callersOf.set(frame, targets);
    }
  }

  /**
   * Copies a stack from its outermost own function down. What lies above that, such as Node's
   * loader or microtask queue, differs before and after an `await` and would keep the two apart.
   */
  private copyUnder(caller: StackIndex, stack: StackIndex): StackIndex {
    const { parent, frame } = this.profile.stacks;
    const copies = intern(this.copies, caller, () => new Map<StackIndex, StackIndex>());
    const missing: StackIndex[] = [];
    let above = stack;
    while (above !== NONE && !copies.has(above)) {
      missing.push(above);
      above = above === this.outermostOwn[stack] ? NONE : parent[above];
    }
    let copy = above === NONE ? caller : copies.get(above)!;
    for (const original of missing.reverse()) {
      copy = this.stacks.intern(copy, frame[original]);
      copies.set(original, copy);
    }
    return copy;
  }
}
