import type {
  Profile,
  SpanIndex,
  SpanTable,
  StackIndex,
  ThreadIndex,
  TimeRange,
} from '../../profile/model';
import { firstIndex } from '../../profile/search';
import { overlapMs } from './intervals';

/** The part of a profile that a view shows. An empty scope is the whole of it. */
export interface Scope {
  range?: TimeRange;
  thread?: ThreadIndex;
  /** Counts the time of libraries and Node for the own function that called them. */
  onlyOwnCode?: boolean;
}

/** The scope's stretch of the run. */
export function rangeOf({ meta }: Profile, { range }: Scope = {}): TimeRange {
  const clamp = (time: number): number => Math.min(Math.max(time, 0), meta.durationMs);
  return range
    ? { startMs: clamp(range.startMs), endMs: clamp(range.endMs) }
    : { startMs: 0, endMs: meta.durationMs };
}

export function lengthOf(range: TimeRange): number {
  return range.endMs - range.startMs;
}

/**
 * Timings, waits and thinned spans are totals of the whole run, so they cannot be given for a scope
 * that leaves part of it out.
 */
export function isWholeRun(profile: Profile, scope: Scope = {}): boolean {
  return (
    lengthOf(rangeOf(profile, scope)) === profile.meta.durationMs &&
    (scope.thread === undefined || profile.threads.length === 1)
  );
}

export function threadsOf({ threads }: Profile, scope: Scope = {}): ThreadIndex[] {
  return [...threads.keys()].filter(
    (thread) => scope.thread === undefined || scope.thread === thread,
  );
}

/**
 * Visits the samples in scope. One that lies across an end of the range weighs only the part
 * inside.
 */
export function forEachSample(
  profile: Profile,
  scope: Scope,
  visit: (stack: StackIndex, weight: number) => void,
): void {
  const { startMs = -Infinity, endMs = Infinity } = scope.range ?? {};
  for (const thread of threadsOf(profile, scope)) {
    const { length, time, weight, stack } = profile.threads[thread].samples;
    const first = firstIndex(length, (at) => time[at] + weight[at] > startMs);
    for (let row = first; row < length && time[row] < endMs; row++) {
      const start = time[row];
      const end = start + weight[row];
      const isInside = start >= startMs && end <= endMs;
      visit(stack[row], isInside ? weight[row] : overlapMs(start, end, { startMs, endMs }));
    }
  }
}

/**
 * The weight of the samples in scope by stack, idle ones included. Every total of samples starts
 * from this.
 */
export function stackWeights(profile: Profile, scope: Scope = {}): Float64Array {
  const weights = new Float64Array(profile.stacks.length);
  forEachSample(profile, scope, (stack, weight) => {
    weights[stack] += weight;
  });
  return weights;
}

/** Whether any of a span is in scope. A span of no length is in the range that holds its moment. */
export function spanInScope(spans: SpanTable, span: SpanIndex, { range, thread }: Scope): boolean {
  if (thread !== undefined && spans.thread[span] !== thread) return false;
  if (!range) return true;
  if (spans.start[span] >= range.endMs) return false;
  return spans.end[span] > range.startMs || spans.start[span] >= range.startMs;
}
