/**
 * Decides whose CPU time a sample is. The functions, their callers and the packages all follow
 * these rules.
 */
import { FrameKindCode, NONE, type Profile } from '../../profile/model';
import { stackKind } from './activity';
import { nearest, outermost, sumUpwards } from '../shared/forest';
import { memoize } from '../shared/memo';
import { type Scope, stackWeights } from '../shared/scope';

export interface StackCpu {
  /** By stack. Idle and blocked stacks have none. */
  self: Float64Array;
  /** By stack: its own time and that of the stacks below, without the profiler's. */
  total: Float64Array;
  /** By stack: the blocked time in it and in the stacks below, which is no part of `total`. */
  blocked: Float64Array;
  idleMs: number;
  cpuMs: number;
}

/** For each stack, itself or the nearest one above that is in own code. */
export const ownStacks = memoize((profile: Profile) =>
  nearest(profile.stacks, (stack) => stackKind(profile, stack) === FrameKindCode.own),
);

/** Marks the stacks whose function is not already running further up. */
export const outermostCalls = memoize(({ stacks, frames }: Profile) =>
  outermost(stacks, stacks.frame, frames.length),
);

/**
 * Each stack's own time, without that of the stacks below. With `onlyOwnCode`, time moves up to the
 * nearest own function; where there is none it stays.
 */
export function stackSelfCpu(profile: Profile, scope: Scope): Omit<StackCpu, 'total'> {
  const self = stackWeights(profile, scope);
  const blocked = new Float64Array(self.length);
  const owners = scope.onlyOwnCode ? ownStacks(profile) : undefined;
  let idleMs = 0;
  let cpuMs = 0;
  for (let stack = 0; stack < self.length; stack++) {
    const weight = self[stack];
    if (weight === 0) continue;
    const kind = stackKind(profile, stack);
    if (kind === FrameKindCode.idle) {
      idleMs += weight;
      self[stack] = 0;
      continue;
    }
    if (kind === FrameKindCode.blocked) {
      blocked[stack] = weight;
      self[stack] = 0;
      continue;
    }
    cpuMs += weight;
    const owner = owners && kind !== FrameKindCode.profiler ? owners[stack] : NONE;
    if (owner === NONE || owner === stack) continue;
    self[owner] += weight;
    self[stack] = 0;
  }
  return { self, blocked, idleMs, cpuMs };
}

export function stackCpu(profile: Profile, scope: Scope): StackCpu {
  const cpu = stackSelfCpu(profile, scope);
  const total = cpu.self.slice();
  for (let stack = 0; stack < total.length; stack++) {
    if (stackKind(profile, stack) === FrameKindCode.profiler) total[stack] = 0;
  }
  sumUpwards(profile.stacks, total);
  sumUpwards(profile.stacks, cpu.blocked);
  return { ...cpu, total };
}

/**
 * In a profile that did not measure blocked time, finding none does not mean that there was none.
 */
export function knownBlockedMs({ meta }: Profile, ms: number): number | undefined {
  return ms > 0 || meta.measuresBlocked ? ms : undefined;
}
