import { FRAME_KINDS, FrameKindCode, type Profile } from '../profile/model';
import { hasSamples, hasTimeline, idleMs, jointActivity, stackKind } from './cpu/activity';
import { withoutUnknown } from './shared/known';
import { forEachSample, lengthOf, rangeOf, type Scope, threadsOf } from './shared/scope';

/** What comes from samples is in the profile's `sampleUnit`, and is left out when there are none. */
export interface Totals {
  /** Left out when the file holds no times. */
  wallMs?: number;
  /** Every sample that is not idle, over all threads in scope, so it can exceed `wallMs`. */
  cpuMs?: number;
  /** Time in which every thread in scope was idle. Left out when the file cannot tell. */
  waitingMs?: number;
  /** Part of `cpuMs`. */
  gcMs?: number;
  /** Part of `cpuMs`: the profiler's own work. */
  profilerMs?: number;
}

export function totals(profile: Profile, scope: Scope = {}): Totals {
  const { meta, spans } = profile;
  const hasTimes =
    meta.sampleUnit === 'ms' && (hasSamples(profile) || spans.length > 0 || meta.durationMs > 0);
  const wallMs = hasTimes ? lengthOf(rangeOf(profile, scope)) : undefined;
  const threads = threadsOf(profile, scope).filter(
    (thread) => profile.threads[thread].samples.length > 0,
  );
  if (threads.length === 0) return withoutUnknown({ wallMs });

  const byKind = new Float64Array(FRAME_KINDS.length);
  forEachSample(profile, scope, (stack, weight) => (byKind[stackKind(profile, stack)] += weight));
  const cpuMs = byKind.reduce(
    (sum, weight, kind) => (kind === FrameKindCode.idle ? sum : sum + weight),
    0,
  );

  let waitingMs: number | undefined;
  // Most other profilers do not sample an idle thread, so without an idle frame no waiting was looked for.
  if (
    meta.sampleUnit === 'ms' &&
    (meta.mode !== undefined || profile.frames.kind.includes(FrameKindCode.idle))
  ) {
    if (threads.length === 1) waitingMs = byKind[FrameKindCode.idle];
    else if (threads.every((thread) => hasTimeline(profile, thread)))
      waitingMs = idleMs(jointActivity(profile), rangeOf(profile, scope));
  }
  return withoutUnknown({
    wallMs,
    cpuMs,
    waitingMs,
    gcMs: byKind[FrameKindCode.gc],
    profilerMs: byKind[FrameKindCode.profiler],
  });
}
