import { BucketRing } from '../../profile/bucket-ring';
import { Histogram, percentile } from '../../profile/histogram';
import { bucketNumber, type WindowShape } from './window';

export interface Counts {
  /** The bucket's number: the time at which it ends, divided by its length. */
  i: number;
  ok: number;
  errors: number;
  timeouts: number;
  rejects: number;
}

export interface Latency {
  count: number;
  minMs: number;
  meanMs: number;
  p50Ms: number;
  p95Ms: number;
  p99Ms: number;
  maxMs: number;
}

/** One name over the window that ends at `time`. */
export interface Stats extends Omit<Counts, 'i'> {
  name: string;
  time: number;
  /** As last reported; `closed` if none was. */
  circuit: string;
  requests: number;
  /** A report that is both an error and a timeout is one failure. */
  failures: number;
  failurePercent: number;
  /** Over every report that gave a latency; left out if none did. */
  latency?: Latency;
  /** By bucket, oldest first. */
  counts: Counts[];
  /** By bucket: the first hundred latencies of successes. */
  latencies: { i: number; latencies: number[] }[];
  /** One entry, with the successes and failures of the whole window. */
  health: { i: number; ok: number; errors: number }[];
}

export interface Outcome {
  latencyMs: number | undefined;
  error: boolean;
  timeout: boolean;
  reject: boolean;
  circuit: string;
}

interface Bucket {
  counts: Counts;
  failures: number;
  histogram: Histogram;
  latencies: number[];
}

export const CLOSED = 'closed';
const LISTED_LATENCIES = 100;

export const noCounts = (i = 0): Counts => ({ i, ok: 0, errors: 0, timeouts: 0, rejects: 0 });

export class Metric {
  /** The latest time that was reported. */
  lastMs = -Infinity;
  private circuit = CLOSED;
  private readonly ring: BucketRing<Bucket>;

  constructor(
    private readonly name: string,
    private readonly shape: WindowShape,
  ) {
    this.ring = new BucketRing(shape.size, (i) => ({
      counts: noCounts(i),
      failures: 0,
      histogram: new Histogram(),
      latencies: [],
    }));
  }

  /** A report that comes late goes into the bucket of its time, if that is still in the window. */
  add(timeMs: number, { latencyMs, error, timeout, reject, circuit }: Outcome): void {
    const bucket = this.ring.open(bucketNumber(timeMs, this.shape.bucketMs));
    if (!bucket) return;
    this.lastMs = Math.max(this.lastMs, timeMs);
    this.circuit = circuit;
    const failed = error || timeout || reject;
    if (failed) bucket.failures++;
    else bucket.counts.ok++;
    if (error) bucket.counts.errors++;
    if (timeout) bucket.counts.timeouts++;
    if (reject) bucket.counts.rejects++;
    if (latencyMs === undefined) return;
    bucket.histogram.record(latencyMs);
    if (!failed && bucket.latencies.length < LISTED_LATENCIES) bucket.latencies.push(latencyMs);
  }

  isHealthy(timeMs: number, thresholdPercent: number): boolean {
    const { requests, failurePercent } = totalsOf(this.bucketsAt(timeMs));
    return requests === 0 || (this.circuit === CLOSED && failurePercent <= thresholdPercent);
  }

  /** Latencies stay, since they still describe the calls that were made. */
  forgetOutcomes(): void {
    this.circuit = CLOSED;
    for (const bucket of this.ring.window())
      Object.assign(bucket, { counts: noCounts(bucket.counts.i), failures: 0 });
  }

  stats(time: number): Stats {
    const buckets = this.bucketsAt(time);
    const totals = totalsOf(buckets);
    const latency = latencyOf(buckets);
    return {
      name: this.name,
      time,
      circuit: this.circuit,
      ...totals,
      ...(latency && { latency }),
      counts: buckets
        .filter(({ counts, failures }) => counts.ok + failures > 0)
        .map(({ counts }) => ({ ...counts })),
      latencies: buckets.map(({ counts, latencies }) => ({
        i: counts.i,
        latencies: [...latencies],
      })),
      health:
        totals.requests > 0
          ? [{ i: bucketNumber(time, this.shape.bucketMs), ok: totals.ok, errors: totals.failures }]
          : [],
    };
  }

  private bucketsAt(timeMs: number): Bucket[] {
    return this.ring.window(bucketNumber(timeMs, this.shape.bucketMs));
  }
}

function totalsOf(
  buckets: Bucket[],
): Omit<Counts, 'i'> & Pick<Stats, 'requests' | 'failures' | 'failurePercent'> {
  const sum = (name: keyof Counts): number =>
    buckets.reduce((total, { counts }) => total + counts[name], 0);
  const ok = sum('ok');
  const failures = buckets.reduce((total, bucket) => total + bucket.failures, 0);
  const requests = ok + failures;
  const failurePercent = requests > 0 ? (100 * failures) / requests : 0;
  return {
    requests,
    ok,
    errors: sum('errors'),
    timeouts: sum('timeouts'),
    rejects: sum('rejects'),
    failures,
    failurePercent,
  };
}

function latencyOf(buckets: Bucket[]): Latency | undefined {
  const merged = buckets.reduce(
    (all, { histogram }) => all.add(histogram.toData()),
    new Histogram(),
  );
  if (merged.count === 0) return undefined;
  const data = merged.toData();
  const [p50Ms, p95Ms, p99Ms] = [0.5, 0.95, 0.99].map(
    (fraction) => percentile(data, fraction) as number,
  );
  return {
    count: merged.count,
    minMs: data.min,
    meanMs: data.sum / merged.count,
    p50Ms,
    p95Ms,
    p99Ms,
    maxMs: data.max,
  };
}
