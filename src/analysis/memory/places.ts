import { intern } from '../../profile/maps';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { ownStacks } from '../cpu/ownership';
import { addBytes, allocatingFrames, type Bytes, programBytes, sizeOf } from './bytes';

export type PlaceBytes = Bytes & { frame: FrameIndex };

/**
 * The program's bytes, each counted once: for the nearest own function above the allocation or,
 * where there is none, for the function that made it. The largest comes first.
 */
export function placeBytes(profile: Profile): PlaceBytes[] {
  const owners = ownStacks(profile);
  const allocators = allocatingFrames(profile);
  const places = new Map<FrameIndex, PlaceBytes>();
  for (const row of programBytes(profile)) {
    const owner = owners[row.stack];
    const frame = owner === NONE ? allocators[row.stack] : profile.stacks.frame[owner];
    const place = intern(places, frame, (): PlaceBytes => ({ frame }));
    addBytes(place, row);
  }
  return [...places.values()].sort((a, b) => sizeOf(b) - sizeOf(a));
}
