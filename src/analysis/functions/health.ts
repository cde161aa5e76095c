import type { LiveRow, Profile } from '../../profile/model';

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
 * Judges the routes and reported names over the ten seconds before the last call of any of them.
 * Functions do not count, since a throw that is caught is no failure of the service. Returns
 * undefined when there were no such calls.
 */
export function liveHealth(
  { live, timings }: Profile,
  thresholdPercent = DEFAULT_THRESHOLD_PERCENT,
): Health | undefined {
  const counts = ({ timing, calls }: LiveRow): boolean => {
    const { kind } = timings[timing];
    return calls > 0 && (kind === 'route' || kind === 'reported');
  };
  const last = live?.buckets.findLast((bucket) => bucket.rows.some(counts));
  if (!live || !last) return undefined;
  const buckets = live.buckets.filter(
    ({ startMs }) => startMs <= last.startMs && startMs > last.startMs - WINDOW_MS,
  );
  const byTiming = new Map<number, NameHealth>();
  let calls = 0;
  let failures = 0;
  const rows = buckets.flatMap((bucket) => bucket.rows.filter(counts));
  for (const row of rows) {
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
