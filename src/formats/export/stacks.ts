/** What the writers of samples share. */
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type StackIndex,
  type Thread,
} from '../../profile/model';
import { isWallProfile } from '../../profile/wall';

export function isIdle({ frames, stacks }: Profile, stack: StackIndex): boolean {
  return frames.kind[stacks.frame[stack]] === FrameKindCode.idle;
}

/** Idle time is never part of a call path. Blocked time is, but only in a profile of wall time. */
export function isLeftOut(profile: Profile, stack: StackIndex): boolean {
  const { frames, stacks } = profile;
  const isBlocked = frames.kind[stacks.frame[stack]] === FrameKindCode.blocked;
  return isBlocked ? !isWallProfile(profile) : isIdle(profile, stack);
}

/** Outermost first. */
export function framesOf({ stacks }: Profile, stack: StackIndex): FrameIndex[] {
  const frames: FrameIndex[] = [];
  for (let above = stack; above !== NONE; above = stacks.parent[above])
    frames.push(stacks.frame[above]);
  return frames.reverse();
}

export function sampledThreads({ threads }: Profile): Thread[] {
  return threads.filter(({ samples }) => samples.length > 0);
}

/** The summed weight of each stack that is not left out. */
export function busyStacks(profile: Profile, threads: Thread[]): Map<StackIndex, number> {
  const weights = new Map<StackIndex, number>();
  for (const {
    samples: { length, stack, weight },
  } of threads) {
    for (let row = 0; row < length; row++) {
      if (weight[row] > 0 && !isLeftOut(profile, stack[row]))
        weights.set(stack[row], (weights.get(stack[row]) ?? 0) + weight[row]);
    }
  }
  return weights;
}

/** The number of frames in each stack. */
export function stackDepths(profile: Profile): Int32Array {
  const depths = new Int32Array(profile.stacks.length);
  profile.stacks.parent.forEach(
    (parent, stack) => (depths[stack] = parent === NONE ? 1 : depths[parent] + 1),
  );
  return depths;
}

/** The depths of the busy stacks, added up. */
export function spelledFrames(profile: Profile): number {
  const depths = stackDepths(profile);
  return [...busyStacks(profile, profile.threads).keys()].reduce(
    (sum, stack) => sum + depths[stack],
    0,
  );
}

/** For a file that does not say when it was recorded, as if it had just ended. */
export function startedAtOf({ meta }: Profile): number {
  return (
    meta.startedAt ??
    Date.now() - (meta.sampleUnit === 'ms' ? Math.min(meta.durationMs, Date.now()) : 0)
  );
}

export function toMicroseconds(ms: number): number {
  return Math.round(ms * 1000);
}
