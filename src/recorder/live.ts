/** Gathers the last minutes of a run, second by second. */
import { BucketRing } from '../profile/bucket-ring';
import { intern } from '../profile/maps';
import { Histogram, type HistogramData, percentile } from '../profile/histogram';
import type { LiveBucket, LiveRow, LiveSeries, Timing } from '../profile/model';
import type { Vitals } from '../protocol/messages';

const BUCKET_MS = 1000;
const BUCKETS = 300;
/** Older buckets give up their histograms and take no more calls. */
const OPEN_BUCKETS = 5;
const MAX_ROWS = 100;

interface Tally {
  calls: number;
  failures: number;
  histogram: Histogram;
}

interface ProcessLoad {
  cpuMs: number;
  /** The part of the second that `cpuMs` covers. */
  coveredMs: number;
  vitals: Vitals;
}

interface Second {
  index: number;
  tallies: Map<number, Tally>;
  sealed?: LiveRow[];
  processes: Map<number, ProcessLoad>;
  loopDelayMs?: number;
}

export class LiveRecorder {
  private readonly ring = new BucketRing<Second>(BUCKETS, (index) => ({
    index,
    tallies: new Map(),
    processes: new Map(),
  }));
  private readonly lastVitals = new Map<number, { timeMs: number; cpuMs: number }>();
  private sealedAt = -Infinity;

  /**
   * With the run's growing list of `timings`, routes and reported names are the last to be left out
   * of a crowded second.
   */
  constructor(private readonly timings: readonly Timing[] = []) {}

  /**
   * Calls made between `sinceMs` and `timeMs`. They are shared among the seconds, so the rhythm of
   * batches does not show in a rate.
   */
  addCalls(
    timeMs: number,
    timing: number,
    calls: number,
    failures: number,
    histogram?: HistogramData,
    sinceMs = timeMs,
  ): void {
    if (calls <= 0 && failures <= 0) return;
    const total = Math.max(calls, failures);
    let callsGiven = 0;
    let failuresGiven = 0;
    this.spread(sinceMs, timeMs, (second, _ms, reached) => {
      const callsHere = Math.round(total * reached) - callsGiven;
      if (second.sealed || callsHere === 0) return;
      callsGiven += callsHere;
      const failuresHere = Math.round((failures * callsGiven) / total) - failuresGiven;
      failuresGiven += failuresHere;
      const tally = intern(second.tallies, timing, () => ({
        calls: 0,
        failures: 0,
        histogram: new Histogram(),
      }));
      tally.calls += callsHere;
      tally.failures += failuresHere;
      if (histogram) tally.histogram.add(histogram);
    });
  }

  addVitals(timeMs: number, pid: number, vitals: Vitals): void {
    const before = this.lastVitals.get(pid) ?? { timeMs, cpuMs: vitals.cpuMs };
    if (timeMs < before.timeMs) return;
    this.lastVitals.set(pid, { timeMs, cpuMs: vitals.cpuMs });
    const busyShare =
      timeMs > before.timeMs
        ? Math.max(0, vitals.cpuMs - before.cpuMs) / (timeMs - before.timeMs)
        : 0;
    this.spread(before.timeMs, timeMs, (second, ms, reached) => {
      const load = intern(second.processes, pid, () => ({ cpuMs: 0, coveredMs: 0, vitals }));
      load.cpuMs += busyShare * ms;
      load.coveredMs += ms;
      load.vitals = vitals;
      if (reached === 1 && vitals.loopDelayMs !== undefined)
        second.loopDelayMs = Math.max(second.loopDelayMs ?? 0, vitals.loopDelayMs);
    });
  }

  /**
   * Whole seconds only, since part of one would look like a fall in the rate. Undefined until there
   * are two.
   */
  series(nowMs: number): LiveSeries | undefined {
    const last = Math.min(Math.floor(nowMs / BUCKET_MS) - 1, this.ring.newest);
    const [first] = this.ring.window(last);
    if (!first || first.index === last) return undefined;
    const buckets: LiveBucket[] = [];
    for (let index = first.index; index <= last; index++) {
      const second = this.ring.peek(index);
      buckets.push({
        startMs: index * BUCKET_MS,
        ...(second && vitalsOf(second)),
        rows: second ? (second.sealed ?? this.rowsOf(second)) : [],
      });
    }
    return { bucketMs: BUCKET_MS, buckets };
  }

  /**
   * Visits each second that a stretch touches, with the time in it and the fraction of the stretch
   * reached at its end.
   */
  private spread(
    fromMs: number,
    toMs: number,
    visit: (second: Second, ms: number, reached: number) => void,
  ): void {
    const last = Math.floor(toMs / BUCKET_MS);
    for (
      let index = Math.max(0, last - BUCKETS + 1, Math.min(last, Math.floor(fromMs / BUCKET_MS)));
      index <= last;
      index++
    ) {
      const second = this.ring.open(index);
      const endMs = Math.min(toMs, (index + 1) * BUCKET_MS);
      if (second)
        visit(
          second,
          endMs - Math.max(fromMs, index * BUCKET_MS),
          index === last ? 1 : (endMs - fromMs) / (toMs - fromMs),
        );
    }
    if (this.ring.newest > this.sealedAt) this.sealOldSeconds();
  }

  private sealOldSeconds(): void {
    this.sealedAt = this.ring.newest;
    for (const second of this.ring.window(this.sealedAt - OPEN_BUCKETS)) {
      second.sealed ??= this.rowsOf(second);
      second.tallies.clear();
    }
    for (const [pid, { timeMs }] of this.lastVitals) {
      if (timeMs / BUCKET_MS < this.sealedAt - BUCKETS) this.lastVitals.delete(pid);
    }
  }

  private rowsOf({ tallies }: Second): LiveRow[] {
    const isNamed = (timing: number): number =>
      Number(['route', 'reported'].includes(this.timings[timing]?.kind));
    return [...tallies]
      .sort(
        ([a, first], [b, second]) =>
          isNamed(b) - isNamed(a) ||
          second.histogram.sum - first.histogram.sum ||
          second.calls - first.calls,
      )
      .slice(0, MAX_ROWS)
      .map(([timing, { calls, failures, histogram }]) => {
        if (histogram.count <= 0) return { timing, calls, failures };
        const data = histogram.toData();
        return {
          timing,
          calls,
          failures,
          p50Ms: percentile(data, 0.5),
          p95Ms: percentile(data, 0.95),
          p99Ms: percentile(data, 0.99),
        };
      });
  }
}

function vitalsOf({ processes, loopDelayMs }: Second): Omit<LiveBucket, 'startMs' | 'rows'> {
  if (processes.size === 0) return {};
  const sum = (of: (load: ProcessLoad) => number): number =>
    [...processes.values()].reduce((total, load) => total + of(load), 0);
  const coveredMs = Math.max(...[...processes.values()].map((load) => load.coveredMs));
  return {
    ...(coveredMs > 0 && { cpuPercent: (100 * sum((load) => load.cpuMs)) / coveredMs }),
    rssBytes: sum((load) => load.vitals.rssBytes),
    heapBytes: sum((load) => load.vitals.heapBytes),
    ...(loopDelayMs !== undefined && { loopDelayMs }),
  };
}
