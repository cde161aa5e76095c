/** `flamelens/health`: successes, failures and latencies by name, over a rolling window. */
import { DEFAULT_THRESHOLD_PERCENT } from '../analysis/functions/health';
import { agentTracer } from '../capture/tracer';
import { InputError } from '../profile/input-error';
import { CLOSED, type Counts, Metric, noCounts, type Stats } from './health/metric';
import { bucketNumber, windowShape } from './health/window';

export type { Counts, Latency, Stats } from './health/metric';

/** Milliseconds since 1970, or anything that converts to them, such as a Date. */
export type Time = number | { valueOf(): number };

/** Past this many, the name that has been silent longest makes room. */
const MAX_NAMES = 10_000;

const shape = windowShape(process.env.PERF_COUNT_SAMPLE);
const tracer = agentTracer();
const metrics = new Map<string, Metric>();
let lastReportMs: number | undefined;

/**
 * Records one call. It failed if `err`, `timeout` or `reject` is truthy. `time` is now when left
 * out.
 */
export function report(
  name: string,
  time?: Time,
  latency?: number,
  err?: unknown,
  timeout?: unknown,
  reject?: unknown,
  circuit?: string,
): void {
  if (typeof name !== 'string' || name === '')
    throw new InputError('report needs a name as its first argument.');
  const timeMs = toMs(time ?? Date.now());
  const latencyMs =
    typeof latency === 'number' && latency >= 0 && latency < Infinity ? latency : undefined;
  lastReportMs = timeMs;
  (metrics.get(name) ?? addMetric(name)).add(timeMs, {
    latencyMs,
    error: !!err,
    timeout: !!timeout,
    reject: !!reject,
    circuit: circuit || CLOSED,
  });
  tracer?.measure({
    kind: 'reported',
    name,
    durationMs: latencyMs,
    failed: !!(err || timeout || reject),
  });
}

/**
 * False if, within the window, any name failed more than `threshold` percent of the time or has a
 * circuit that is not closed.
 */
export function healthy(threshold: number = DEFAULT_THRESHOLD_PERCENT): boolean {
  if (!(threshold >= 0))
    throw new InputError(
      `The threshold must be a percentage, 0 or more, not ${String(threshold)}.`,
    );
  return [...metrics.values()].every((metric) => metric.isHealthy(windowEnd(metric), threshold));
}

/** The window that ends at `time`, or with the last report. */
export function stats(name: string, time?: Time): Stats {
  const metric = metrics.get(name) ?? new Metric(name, shape);
  return metric.stats(time == null ? windowEnd(metric) : toMs(time));
}

/** The stats of every name. */
export function all(time?: Time): Stats[] {
  return [...metrics.keys()].map((name) => stats(name, time));
}

/**
 * Forgets a name's outcomes and closes its circuit, keeping its latencies. With no name, forgets
 * everything.
 */
export function reset(): void;
export function reset(name: string, time?: Time): Stats;
export function reset(name?: string, time?: Time): Stats | void {
  if (name === undefined) {
    lastReportMs = undefined;
    return metrics.clear();
  }
  metrics.get(name)?.forgetOutcomes();
  return stats(name, time);
}

/**
 * Those of the caller's buckets that are in a window of `size` buckets and `windowMs` at `time`,
 * with one for that time.
 */
export function roll<Bucket extends object = object>(
  buckets: readonly (Bucket & { i: number })[],
  time: Time,
  windowMs = shape.bucketMs * shape.size,
  size = shape.size,
  create = (): Bucket => ({}) as Bucket,
): (Bucket & { i: number })[] {
  if (!(windowMs > 0 && size >= 1))
    throw new InputError(
      `roll needs a window above 0 ms and at least one bucket, not ${windowMs} and ${size}.`,
    );
  const i = bucketNumber(toMs(time), windowMs / size);
  const kept = buckets.filter((bucket) => bucket.i > i - size);
  if (!kept.some((bucket) => bucket.i === i)) kept.push({ ...create(), i });
  return kept.sort((a, b) => a.i - b.i).slice(-size);
}

/** `roll` for counts, in the window of PERF_COUNT_SAMPLE. */
export function rollCounts(buckets: readonly Counts[], time: Time): Counts[] {
  return roll(buckets, time, shape.bucketMs * shape.size, shape.size, noCounts);
}

export default { report, healthy, stats, all, reset, roll, rollCounts };

/** A late report under one name does not move the window of another back. */
function windowEnd(metric: Metric): number {
  return Math.max(metric.lastMs, lastReportMs ?? Date.now());
}

function addMetric(name: string): Metric {
  // A tenth at a time, so that a flood of new names does not sort them for each one.
  if (metrics.size >= MAX_NAMES) {
    const bySilence = [...metrics].sort(([, a], [, b]) => a.lastMs - b.lastMs);
    for (const [silent] of bySilence.slice(0, MAX_NAMES / 10)) metrics.delete(silent);
  }
  const metric = new Metric(name, shape);
  metrics.set(name, metric);
  return metric;
}

function toMs(time: Time): number {
  const ms = Number(time);
  if (Number.isFinite(ms)) return ms;
  throw new InputError(`A time must be milliseconds since 1970 or a Date, not ${String(time)}.`);
}
