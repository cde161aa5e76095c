import type { Profile } from '../../profile/model';

export const DEFAULT_THRESHOLD_PERCENT = 5;
const WINDOW_MS = 10_000;

export interface NameHealth {
  /** Index into `Profile.timings`. */
  timing: number;
  name: string;
  calls: number;
  failures: number;
  failurePercent: number;
}

export interface Health {
  /** No name fails more often than the threshold. */
  healthy: boolean;
  /** The time that the figures cover. */
  windowMs: number;
  calls: number;
  failures: number;
  callsPerSecond: number;
  /** The name with the highest share of failures comes first. Never empty. */
  names: NameHealth[];
}

/**
 * Routes and reported names over ten seconds, counted back from the last call of any. Functions do
 * not count, since a throw that is caught is no failure of the service. Undefined when there are none.
 */
export function liveHealth(
  { live, timings }: Profile,
  thresholdPercent = DEFAULT_THRESHOLD_PERCENT,
): Health | undefined {
  const counts = ({ timing, calls }: { timing: number; calls: number }): boolean =>
    calls > 0 && (timings[timing].kind === 'route' || timings[timing].kind === 'reported');
  const last = live?.buckets.findLast((bucket) => bucket.rows.some(counts));
  if (!live || !last) return undefined;
  const buckets = live.buckets.filter(
    ({ startMs }) => startMs <= last.startMs && startMs > last.startMs - WINDOW_MS,
  );
  const byTiming = new Map<number, NameHealth>();
  let calls = 0;
  let failures = 0;
  for (const row of buckets.flatMap((bucket) => bucket.rows.filter(counts))) {
    const name = byTiming.get(row.timing) ?? {
      timing: row.timing,
      name: timings[row.timing].name,
      calls: 0,
      failures: 0,
      failurePercent: 0,
    };
    name.calls += row.calls;
    name.failures += row.failures;
    name.failurePercent = (100 * name.failures) / name.calls;
    byTiming.set(row.timing, name);
    calls += row.calls;
    failures += row.failures;
  }
  const names = [...byTiming.values()].sort(
    (a, b) => b.failurePercent - a.failurePercent || b.calls - a.calls,
  );
  const windowMs = last.startMs + live.bucketMs - buckets[0].startMs;
  return {
    healthy: names[0].failurePercent <= thresholdPercent,
    windowMs,
    calls,
    failures,
    callsPerSecond: (1000 * calls) / windowMs,
    names,
  };
}
