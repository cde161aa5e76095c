import { leadingCauses } from '../../analysis/lines/causes';
import { leaks } from '../../analysis/memory/leaks';
import { frameKind } from '../../profile/access';
import type { FrameIndex, Profile } from '../../profile/model';

/** While a program runs, a line with less time than this may only be part of its start-up. */
const LEAST_RUNNING_MS = 500;

/** Where to start reading: the leak if memory was measured, or else the costliest line. */
export function firstPlace(profile: Profile): { frame: FrameIndex; line?: number } | undefined {
  const { running } = profile.meta;
  if (profile.memory) {
    const frame = leaks(profile)[0]?.holder?.frame;
    if (frame !== undefined && frameKind(profile, frame) === 'own') return { frame };
    if (running) return undefined;
  }
  const cause = leadingCauses(profile).at(0);
  if (!cause || (running && cause.totalMs < LEAST_RUNNING_MS)) return undefined;
  return { frame: cause.frame, line: cause.line };
}
