/**
 * V8 samples a thread that is stuck in a synchronous call as if it were running. In a Profile such
 * a sample ends in a `(blocked)` frame, beneath the call that blocked, and is no CPU time. This
 * file knows the calls that always block, for which the stack alone is enough.
 */
import { BLOCKED_FRAME } from './frame-kind';
import { FRAME_LAYOUT, STACK_LAYOUT } from './layouts';
import {
  type FrameIndex,
  FrameKindCode,
  type FrameTable,
  NONE,
  type Profile,
  type StackIndex,
  type StackTable,
} from './model';
import type { Layout } from './table';

/** Node's functions that do nothing but wait in a native call. `execSync` ends in the first. */
const BLOCKING_FUNCTIONS = new Set(['spawnSync', 'fsyncSync', 'fdatasyncSync']);
/** Release 0.1.0 could only warn of this time, in a notice that holds these words. */
const OLD_NOTICE = 'that count as CPU time, under spawnSync';

/** Whether a stack ends in one of Node's blocking functions, or in the native call beneath one. */
export function isBlockingStack(
  { frames, stacks }: { frames: FrameTable; stacks: StackTable },
  nameOf: (frame: FrameIndex) => string,
  stack: StackIndex,
): boolean {
  const isNative = frames.kind[stacks.frame[stack]] === FrameKindCode.native;
  const caller = isNative ? stacks.parent[stack] : stack;
  if (caller === NONE) return false;
  const frame = stacks.frame[caller];
  return frames.kind[frame] === FrameKindCode.node && BLOCKING_FUNCTIONS.has(nameOf(frame));
}

/**
 * Turns the samples of known blocking calls into blocked time, in a profile that was recorded
 * without measuring it. Any other profile is returned as it is.
 */
export function withKnownBlocking(profile: Profile): Profile {
  const { meta, strings, frames, stacks } = profile;
  if (meta.measuresBlocked || meta.sampleUnit !== 'ms') return profile;
  if (frames.kind.includes(FrameKindCode.blocked)) return profile;
  const nameOf = (frame: FrameIndex): string => strings[frames.name[frame]];
  const blocking: StackIndex[] = [];
  for (let stack = 0; stack < stacks.length; stack++) {
    if (isBlockingStack(profile, nameOf, stack)) blocking.push(stack);
  }
  if (blocking.length === 0) return profile;

  const blockedFrame = frames.length;
  const newFrames = withMoreRows(FRAME_LAYOUT, frames, 1);
  newFrames.name[blockedFrame] = strings.length;
  newFrames.file[blockedFrame] = NONE;
  newFrames.kind[blockedFrame] = FrameKindCode.blocked;

  const newStacks = withMoreRows(STACK_LAYOUT, stacks, blocking.length);
  const moved = stacks.frame.map((_, stack) => stack);
  for (const [index, stack] of blocking.entries()) {
    const leaf = stacks.length + index;
    newStacks.parent[leaf] = stack;
    newStacks.frame[leaf] = blockedFrame;
    moved[stack] = leaf;
  }
  const threads = profile.threads.map((thread) => {
    const stack = thread.samples.stack.map((sampled) => moved[sampled]);
    return { ...thread, samples: { ...thread.samples, stack } };
  });
  const notices = meta.notices.filter((notice) => !notice.includes(OLD_NOTICE));
  return {
    ...profile,
    meta: { ...meta, notices },
    strings: [...strings, BLOCKED_FRAME],
    frames: newFrames,
    stacks: newStacks,
    threads,
  };
}

/** Copies a table, with rows of zeros at its end. */
function withMoreRows<Table extends { length: number }>(
  layout: Layout<Table>,
  table: Table,
  count: number,
): Table {
  const length = table.length + count;
  const copy: Record<PropertyKey, unknown> = { length };
  for (const name of Object.keys(layout) as (keyof Layout<Table>)[]) {
    const column = new layout[name](length) as Float64Array;
    column.set(table[name] as Float64Array);
    copy[name] = column;
  }
  return copy as Table;
}
