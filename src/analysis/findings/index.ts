/** A finding is something worth changing, with the measurements behind it. A clean run has none. */
import { frameLocation } from '../../profile/access';
import { NONE, type Profile } from '../../profile/model';
import { blockedLoops } from './blocked-loop';
import { blockedStreams } from './blocked-stream';
import type { Finding } from './finding';
import { leakFindings } from './leak';
import { lostToRetries } from './lost-to-retries';
import { nPlusOne } from './n-plus-one';
import { poolWaits } from './pool-wait';
import { serialCalls } from './serial-calls';
import { slowQueries } from './slow-query';
import { isWholeRun, lengthOf, rangeOf, type Scope } from '../shared/scope';

export type { Finding };

/** Each finder looks for one kind of finding. A new kind is one file and one line here. */
const FINDERS: ((profile: Profile, scope: Scope) => Finding[])[] = [
  // The order only matters between findings that cost the same.
  serialCalls,
  lostToRetries,
  blockedStreams,
  blockedLoops,
  nPlusOne,
  poolWaits,
  slowQueries,
];

/** A finding must cost at least this long, and at least this share of the time in scope. */
const MIN_MS = 20;
const MIN_SHARE = 0.005;
/** These slow a request down by as much however long its server then stood idle. */
const PER_REQUEST = new Set<Finding['kind']>(['n-plus-one', 'pool-wait', 'slow-query']);
const MAX_OF_A_KIND = 3;

/** Returns the findings with the costliest first. */
export function findings(profile: Profile, scope: Scope = {}): Finding[] {
  const scopeMs = lengthOf(rangeOf(profile, scope));
  const leastMs = Math.max(MIN_MS, scopeMs * MIN_SHARE);
  const found: Finding[] = [];
  for (const find of FINDERS) {
    const costly = find(profile, scope).filter(
      ({ kind, ms }) => ms >= (PER_REQUEST.has(kind) ? MIN_MS : leastMs),
    );
    costly.sort(byCost);
    found.push(...costly.slice(0, MAX_OF_A_KIND));
  }
  found.sort(byCost);
  // A leak has no time to be ranked by, and is what a run that measures memory is looking for.
  if (isWholeRun(profile, scope)) found.unshift(...leakFindings(profile));
  return found.map((finding) => withLocation(profile, finding));
}

function byCost(a: Finding, b: Finding): number {
  return b.ms - a.ms;
}

/** A finding that names a line keeps it. Any other points at the head of its function. */
function withLocation(profile: Profile, finding: Finding): Finding {
  const location = frameLocation(profile, finding.frame ?? NONE);
  if (!location) return finding;
  if (finding.line !== undefined) return { file: location.file, ...finding };
  return { ...finding, ...location };
}
