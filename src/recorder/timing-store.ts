import { intern } from '../profile/maps';
import { Histogram, type HistogramData } from '../profile/histogram';
import { type FrameIndex, NONE, type SizePoints, type Timing } from '../profile/model';
import type { TimingRecord } from '../protocol/messages';

/** What one record added to the one before it. */
export interface TimingChange {
  timing: number;
  calls: number;
  failures: number;
  histogram: HistogramData | undefined;
}

interface Sum {
  index: number;
  histogram: Histogram;
  totalMs: number;
  countingMs: number;
  sizes: Map<object, SizePoints>;
}

const MAX_SIZE_SOURCES = 8;
const LEAST_COUNTING_MS = 0.001;

/** Adds up the calls of each function and name over all threads. */
export class TimingStore {
  private readonly sums = new Map<string, Sum>();

  constructor(private readonly timings: Timing[]) {}

  /** `before` is the last record of the same thing from `source`, the thread. */
  update(
    source: object,
    name: string,
    frame: FrameIndex | undefined,
    record: TimingRecord,
    before: TimingRecord | undefined,
  ): TimingChange {
    const { kind } = record;
    const sum = intern(this.sums, `${kind} ${kind === 'function' ? frame : name}`, () => {
      const index =
        this.timings.push({
          kind,
          name,
          ...(frame !== undefined && { frame }),
          calls: 0,
          timedCalls: 0,
        }) - 1;
      return { index, histogram: new Histogram(), totalMs: 0, countingMs: 0, sizes: new Map() };
    });
    const timing = this.timings[sum.index];
    const calls = record.calls - (before?.calls ?? 0);
    const failures = (record.errors ?? 0) - (before?.errors ?? 0);
    timing.calls += calls;
    timing.timedCalls += record.timedCalls - (before?.timedCalls ?? 0);
    if (record.errors !== undefined) timing.errors = (timing.errors ?? 0) + failures;
    for (const field of ['unfollowedCalls', 'unfollowedMs'] as const) {
      const added = (record[field] ?? 0) - (before?.[field] ?? 0);
      if (added > 0) timing[field] = (timing[field] ?? 0) + added;
    }
    sum.totalMs += (record.totalMs ?? 0) - (before?.totalMs ?? 0);
    sum.countingMs += (record.countingMs ?? 0) - (before?.countingMs ?? 0);
    if (record.sizes && (sum.sizes.size < MAX_SIZE_SOURCES || sum.sizes.has(source)))
      sum.sizes.set(source, record.sizes);

    let histogram = record.histogram;
    if (histogram && before?.histogram)
      histogram = new Histogram().add(histogram).add(before.histogram, -1).toData();
    if (histogram) sum.histogram.add(histogram);
    return { timing: sum.index, calls, failures, histogram };
  }

  snapshot(): Timing[] {
    return [...this.sums.values()].map(({ index, histogram, totalMs, countingMs, sizes }) => {
      const timing = { ...this.timings[index] };
      if (histogram.count > 0) timing.histogram = histogram.toData();
      if (histogram.count > 0) timing.totalMs = Math.max(0, totalMs);
      if (countingMs >= LEAST_COUNTING_MS) timing.countingMs = countingMs;
      const points = joinedPoints([...sizes.values()]);
      if (points.size.length > 0) timing.sizes = points;
      return timing;
    });
  }
}

function joinedPoints(parts: SizePoints[]): SizePoints {
  const size = parts.flatMap((part) => part.size);
  const ms = parts.flatMap((part) => part.ms);
  if (!parts.some((part) => part.work)) return { size, ms };
  const work = parts.flatMap((part) => part.work ?? part.size.map(() => NONE));
  return { size, ms, work };
}
