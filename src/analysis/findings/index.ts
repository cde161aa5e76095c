/** A few things worth changing, each with the measurements behind it. A clean run has none. */
import { frameLocation } from '../../profile/access';
import { NONE, type Profile } from '../../profile/model';
import { blockedStreams } from './blocked-stream';
import type { Finding } from './finding';
import { lostToRetries } from './lost-to-retries';
import { serialCalls } from './serial-calls';
import { lengthOf, rangeOf, type Scope } from '../shared/scope';

export type { Finding };

const MIN_MS = 20;
const MIN_SHARE = 0.005;
const MAX_OF_A_KIND = 3;

/** Costliest first. */
export function findings(profile: Profile, scope: Scope = {}): Finding[] {
  const leastMs = Math.max(MIN_MS, lengthOf(rangeOf(profile, scope)) * MIN_SHARE);
  const costliest = (list: Finding[]): Finding[] =>
    list.filter(({ ms }) => ms >= leastMs).sort((a, b) => b.ms - a.ms);
  const found = [serialCalls, lostToRetries, blockedStreams].flatMap((find) =>
    costliest(find(profile, scope)).slice(0, MAX_OF_A_KIND),
  );
  return costliest(found).map((finding) => ({
    ...finding,
    ...frameLocation(profile, finding.frame ?? NONE),
  }));
}
