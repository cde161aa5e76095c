import type { FrameIndex, Profile } from './model';

/**
 * A profile whose samples weigh time on the clock, waiting included. It is worked out from a
 * recorded one for the flame graph and the exports, and is never saved.
 */
export interface WallProfile extends Profile {
  /** Frames from this one on stand for waiting. Those before it are the recorded profile's. */
  firstWaitFrame: FrameIndex;
  /** What a reader must know to add its figures up. */
  wallNotes: string[];
}

export function isWallProfile(profile: Profile): profile is WallProfile {
  return 'firstWaitFrame' in profile;
}

export function isWaitFrame(profile: Profile, frame: FrameIndex): boolean {
  return isWallProfile(profile) && frame >= profile.firstWaitFrame;
}
