import { FRAME_KINDS, FrameKindCode, type Profile, type ThreadIndex } from '../profile/model';
import {
  hasSamples,
  hasTimeline,
  idleMs,
  isCpuKind,
  jointActivity,
  stackKind,
} from './cpu/activity';
import { knownBlockedMs } from './cpu/ownership';
import { withoutUnknown } from './shared/known';
import { forEachSample, lengthOf, rangeOf, type Scope, threadsOf } from './shared/scope';

/**
 * What comes from samples is in the profile's `sampleUnit`, and is left out when there are none.
 */
export interface Totals {
  /** Left out when the file holds no times. */
  wallMs?: number;
  /**
   * Every sample that is neither idle nor blocked, over all threads in scope, so it can exceed
   * `wallMs`.
   */
  cpuMs?: number;
  /** Time in which every thread in scope was idle. Left out when the file cannot tell. */
  waitingMs?: number;
  /**
   * Time in synchronous calls that used no CPU, added up over the threads in scope. Left out when
   * there is none and the file did not measure it.
   */
  blockedMs?: number;
  /** Part of `cpuMs`. */
  gcMs?: number;
  /** Part of `cpuMs`: the profiler's own work. */
  profilerMs?: number;
}

export function totals(profile: Profile, scope: Scope = {}): Totals {
  const wallMs = hasTimes(profile) ? lengthOf(rangeOf(profile, scope)) : undefined;
  const isSampled = (thread: ThreadIndex): boolean => profile.threads[thread].samples.length > 0;
  const threads = threadsOf(profile, scope).filter(isSampled);
  if (threads.length === 0) return withoutUnknown({ wallMs });

  const byKind = new Float64Array(FRAME_KINDS.length);
  forEachSample(profile, scope, (stack, weight) => {
    byKind[stackKind(profile, stack)] += weight;
  });
  let cpuMs = 0;
  for (const [kind, weight] of byKind.entries()) {
    if (isCpuKind(kind)) cpuMs += weight;
  }

  let waitingMs: number | undefined;
  if (recordsIdleTime(profile)) {
    const canBeJoined = threads.every((thread) => hasTimeline(profile, thread));
    if (threads.length === 1) waitingMs = byKind[FrameKindCode.idle];
    else if (canBeJoined) waitingMs = idleMs(jointActivity(profile), rangeOf(profile, scope));
  }
  return withoutUnknown({
    wallMs,
    cpuMs,
    waitingMs,
    blockedMs: knownBlockedMs(profile, byKind[FrameKindCode.blocked]),
    gcMs: byKind[FrameKindCode.gc],
    profilerMs: byKind[FrameKindCode.profiler],
  });
}

function hasTimes(profile: Profile): boolean {
  const { meta, spans } = profile;
  if (meta.sampleUnit !== 'ms') return false;
  return hasSamples(profile) || spans.length > 0 || meta.durationMs > 0;
}

/**
 * Most other profilers do not sample an idle thread, so a file of theirs without an idle frame says
 * nothing about waiting.
 */
function recordsIdleTime({ meta, frames }: Profile): boolean {
  if (meta.sampleUnit !== 'ms') return false;
  return meta.mode !== undefined || frames.kind.includes(FrameKindCode.idle);
}
