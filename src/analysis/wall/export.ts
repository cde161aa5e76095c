import { InputError } from '../../profile/input-error';
import type { Profile } from '../../profile/model';
import { wallProfile } from './index';

export const TIMES = ['cpu', 'wall'] as const;
export type Time = (typeof TIMES)[number];

/** The profile to hand to a writer. */
export function profileIn(time: Time, profile: Profile): Profile {
  if (time === 'cpu') return profile;
  const { sampleUnit } = profile.meta;
  if (sampleUnit !== 'ms')
    throw new InputError(`Cannot export wall time: this profile has only ${sampleUnit}.`);
  return wallProfile(profile);
}
