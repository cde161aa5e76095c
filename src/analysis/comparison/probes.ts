/** One run may have timed hot functions that the other only counted, and be slower for that alone. */
import { PROBED_CALL_MS } from '../../profile/probe-cost';
import { shareOf } from '../shared/known';
import type { Drift } from './noise';
import type { Run } from './run';

/** For each run, the share of its CPU time that may have gone on probes which the other lacked. */
export type ProbeShares = Pick<Drift, 'base' | 'head'>;

/** The cost is an estimate, and some functions bear more than their part of it. */
const MARGIN = 3;
const MOST_SHARE = 0.8;

export function extraProbeShares([base, head]: [Run, Run]): ProbeShares {
  return { base: extraShare(base, head), head: extraShare(head, base) };
}

function extraShare(run: Run, other: Run): number {
  let calls = 0;
  for (const [index, [timing]] of run.functionTimings) {
    const wasHotInOther = other.functionTimings.get(index)?.some(({ isHot }) => isHot);
    if (wasHotInOther && timing.timedCalls > 0) calls += timing.calls;
  }
  return Math.min(MOST_SHARE, shareOf(calls * PROBED_CALL_MS * MARGIN, run.cpu().value));
}

/** Probes slow many functions at once, as a slower machine does, so they count as drift. */
export function atLeast(drift: Drift, shares: ProbeShares): Drift {
  const base = Math.max(drift.base, shares.base);
  const head = Math.max(drift.head, shares.head);
  return { ...drift, base, head };
}
