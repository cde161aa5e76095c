/**
 * Every run notes the size of its heap each second, garbage included. That cannot prove a leak, but
 * it can say when a run that measures memory is worth the time.
 */
import type { Profile } from '../../profile/model';
import { START_UP_SHARE } from '../../profile/memory';
import { memoize } from '../shared/memo';
import { servingTime } from '../spans/serving';

/** The smallest sizes of the heap in the first and the last part of the time that was judged. */
export interface HeapGrowth {
  fromBytes: number;
  toBytes: number;
}

const PARTS = 3;
/** Garbage piles up for seconds between full collections, which shorter parts take for growth. */
const LEAST_SIZES_IN_PART = 5;
const LEAST_GROWN_BYTES = 5e6;
const LEAST_GROWN_SHARE = 0.15;
/** Each step from one part to the next must have this share of the growth. */
const LEAST_STEP_SHARE = 0.1;

export const growingHeap = memoize((profile: Profile): HeapGrowth | undefined => {
  if (profile.memory) return undefined;
  const sizes = sizesAfterStartUp(profile);
  if (sizes.length < PARTS * LEAST_SIZES_IN_PART) return undefined;
  const floors = Array.from({ length: PARTS }, (_, part) => {
    const start = Math.round((sizes.length * part) / PARTS);
    const end = Math.round((sizes.length * (part + 1)) / PARTS);
    return Math.min(...sizes.slice(start, end));
  });
  const fromBytes = floors[0];
  const toBytes = floors[PARTS - 1];
  const grownBytes = toBytes - fromBytes;
  if (grownBytes < Math.max(LEAST_GROWN_BYTES, fromBytes * LEAST_GROWN_SHARE)) return undefined;
  const steps = floors.slice(1).map((floor, before) => floor - floors[before]);
  const isSteady = steps.every((step) => step >= grownBytes * LEAST_STEP_SHARE);
  return isSteady ? { fromBytes, toBytes } : undefined;
});

function sizesAfterStartUp(profile: Profile): number[] {
  const { startMs, endMs } = servingTime(profile) ?? { startMs: 0, endMs: Infinity };
  const sizes = (profile.live?.buckets ?? [])
    .filter((bucket) => bucket.startMs >= startMs && bucket.startMs < endMs)
    .flatMap((bucket) => bucket.heapBytes ?? []);
  return sizes.slice(Math.floor(sizes.length * START_UP_SHARE));
}
