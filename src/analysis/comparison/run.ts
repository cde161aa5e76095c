/** One run's figures as Measures: each with what chance and the machine may have done to it. */
import { Histogram, type HistogramData, percentile } from '../../profile/histogram';
import { intern } from '../../profile/maps';
import { FrameKindCode, NONE, type Profile, type Thread, type Timing } from '../../profile/model';
import { stackKind } from '../cpu/activity';
import { isFunctionTiming } from '../functions/timings';
import { callVariance, JITTER_MS, type Measure, NOTHING, percentileRange } from './noise';
import { type Forest, outermost, sumUpwards } from '../shared/forest';
import { shareOf } from '../shared/known';

/** A sample this many intervals long means that the thread was kept from running. */
const STALL_INTERVALS = 1.5;
/** What the compiler makes of a function, and of its probe, moves each call by about this much. */
const CALL_JITTER_MS = 0.0005;
/** Fewer calls may all have met a stall by chance. */
const MANY_CALLS = 10;
const NEARLY_WHOLE = 0.2;
const UNEQUAL = 4;

/** CPU Measures as columns. */
export class CpuColumns {
  readonly value: Float64Array;
  readonly variance: Float64Array;
  readonly stalled: Float64Array;

  constructor(length: number) {
    this.value = new Float64Array(length);
    this.variance = new Float64Array(length);
    this.stalled = new Float64Array(length);
  }

  /** Adds up the rows by group; a group of NONE leaves a row out. */
  groupBy(groupCount: number, groupOf: (row: number) => number): CpuColumns {
    const sums = new CpuColumns(groupCount);
    for (let row = 0; row < this.value.length; row++) {
      const group = this.value[row] > 0 ? groupOf(row) : NONE;
      if (group === NONE) continue;
      sums.value[group] += this.value[row];
      sums.variance[group] += this.variance[row];
      sums.stalled[group] += this.stalled[row];
    }
    return sums;
  }

  sumUpwards(forest: Forest): this {
    for (const column of [this.value, this.variance, this.stalled]) sumUpwards(forest, column);
    return this;
  }

  /** `slowShare` is this run's side of the Drift. */
  measure(row: number, slowShare: number): Measure {
    const value = this.value[row];
    const stalled = this.stalled[row];
    return {
      value,
      variance: this.variance[row],
      excess: stalled + slowShare * (value - stalled),
      stalled,
    };
  }
}

/** Whether each sample is one tick of a sampler, and not a sum of many or a measured stretch. */
function hasTicks({ meta }: Profile, thread: Thread): boolean {
  return thread.chronological && meta.intervalUs !== undefined;
}

interface Stalls {
  count: number;
  totalMs: number;
  longestMs: number;
}

/** Self CPU by stack. The number of samples that fall on a stack is taken to be Poisson. */
function cpuByStack(
  profile: Profile,
  blockedIsCpu: boolean,
): { cpu: CpuColumns; blocked: CpuColumns; stalls: Stalls } {
  const cpu = new CpuColumns(profile.stacks.length);
  const blocked = new CpuColumns(profile.stacks.length);
  const stalls = { count: 0, totalMs: 0, longestMs: 0 };
  for (const thread of profile.threads) {
    const { length, weight, stack } = thread.samples;
    const isBusy = (row: number): boolean =>
      weight[row] > 0 && stackKind(profile, stack[row]) !== FrameKindCode.idle;
    const ticks = hasTicks(profile, thread);
    const busyWeights = weight.filter((_, row) => isBusy(row));
    const interval = intervalOf(profile, ticks, busyWeights);
    for (let row = 0; row < length; row++) {
      if (!isBusy(row)) continue;
      const isStall = ticks && weight[row] > interval * STALL_INTERVALS;
      const stalled = isStall ? weight[row] - interval : 0;
      // A blocked sample counts for the stack that made the call, where release 0.1.0 had it.
      const isBlocked = stackKind(profile, stack[row]) === FrameKindCode.blocked;
      const caller = isBlocked ? profile.stacks.parent[stack[row]] : NONE;
      const owner = caller === NONE ? stack[row] : caller;
      const columns = isBlocked && !blockedIsCpu ? blocked : cpu;
      columns.value[owner] += weight[row];
      columns.variance[owner] += (weight[row] - stalled) * interval;
      columns.stalled[owner] += stalled;
      if (stalled === 0) continue;
      stalls.count++;
      stalls.totalMs += stalled;
      // The profiler's long samples are its own start and handovers.
      if (stalled > stalls.longestMs && stackKind(profile, stack[row]) !== FrameKindCode.profiler)
        stalls.longestMs = stalled;
    }
  }
  return { cpu, blocked, stalls };
}

/** What one sample stands for. Where a file does not say, nothing in it can be less than one. */
function intervalOf({ meta }: Profile, ticks: boolean, weights: Float64Array): number {
  if (ticks) {
    // A sampler may be slower than it was asked to be. Faster samples are ones that V8 adds out of
    // turn, and most may be stalls.
    const askedMs = meta.intervalUs! / 1000;
    const regular = weights.filter((weight) => weight >= askedMs).sort();
    return regular[Math.floor(regular.length / 10)] ?? askedMs;
  }
  if (meta.sampleUnit === 'samples') return 1;
  if (meta.intervalUs !== undefined) return meta.intervalUs / 1000;
  const most = meta.sampleUnit === 'ms' ? 1 : Infinity;
  return weights.reduce((least, weight) => Math.min(least, weight), most);
}

export interface CallMeasures {
  calls: number;
  total?: Measure;
  /** The time is mostly the function's own CPU, not waiting. */
  onCpu?: boolean;
  /** Its `excess` lacks the Drift, which is judged from these very figures. */
  p10?: Measure;
  p50?: Measure;
  p95?: Measure;
}

/**
 * The figures of one or several Timings taken as one. `cpu` is that of the function itself, and
 * `run` that of the whole run, which stands in for whatever ran while a span or an async function
 * was waiting.
 */
function measureCalls(timings: Timing[], cpu: Measure, run: Measure, stalls: Stalls): CallMeasures {
  const sum = (read: (timing: Timing) => number): number =>
    timings.reduce((total, timing) => total + read(timing), 0);
  const calls = sum((each) => each.calls);
  const timedCalls = sum((each) => each.timedCalls);
  const totalMs = sum((each) => each.totalMs ?? NaN);
  const histogram = jointHistogram(timings);
  if (timedCalls === 0 || histogram.buckets.length === 0) return { calls };

  const offCpuMs = Math.max(0, histogram.sum - cpu.value);
  const shareLost = (part: 'excess' | 'stalled'): number => {
    const lostMs = cpu[part] + offCpuMs * shareOf(run[part], run.value);
    return Math.min(1, shareOf(lostMs, histogram.sum));
  };
  const excessShare = shareLost('excess');
  const isFew = timedCalls < MANY_CALLS;
  // A few calls show little of how they vary, so the uncertainty of the CPU in them is added, and
  // fades as calls grow.
  const ownUncertainty = shareOf(cpu.variance, histogram.sum ** 2);
  const runUncertainty = shareOf(run.variance, run.value * histogram.sum);
  const unseenShare = Math.max(ownUncertainty, runUncertainty) / timedCalls;
  const measure = (value: number, variance: number, mayHideStall: boolean): Measure => ({
    value,
    variance: variance + unseenShare * value ** 2 + JITTER_MS ** 2 / timedCalls ** 2,
    excess: Math.min(value, excessShare * value + (mayHideStall ? stalls.longestMs : 0)),
    stalled: 0,
  });
  const at = (fraction: number): Measure => {
    const { variance } = percentileRange(histogram, fraction, timedCalls);
    return measure(percentile(histogram, fraction)!, variance + CALL_JITTER_MS ** 2, isFew);
  };
  const meanVariance = callVariance(histogram) / timedCalls + CALL_JITTER_MS ** 2;
  const total = Number.isNaN(totalMs)
    ? undefined
    : measure(totalMs, meanVariance * calls ** 2, true);
  if (isFew) return { calls, total, p50: at(0.5), p95: at(0.95) };

  const fastest = at(0.1);
  const { low } = percentileRange(histogram, 0.1, timedCalls);
  const expectedMs = shareLost('stalled') * low;
  const beyondItsCpuMs = Math.max(0, low - (cpu.value - cpu.stalled) / calls);
  const onCpu = cpu.value >= histogram.sum / 2;
  const waitsAlike = !onCpu && wouldScatter(percentile(histogram, 0.5)! - low, stalls);
  const lostMs = waitsAlike
    ? 0
    : Math.min(expectedMs, beyondItsCpuMs, inWholeStalls(expectedMs, stalls));
  // From below, p10 is judged by the least that it could be.
  const p10 = {
    ...fastest,
    varianceBelow: measure(low, CALL_JITTER_MS ** 2, false).variance,
    excess: fastest.value - low + lostMs,
  };
  return { calls, total, onCpu, p10, p50: at(0.5), p95: at(0.95) };
}

function jointHistogram(timings: Timing[]): HistogramData {
  const joint = new Histogram();
  for (const { histogram } of timings) {
    if (histogram) joint.add(histogram);
  }
  return joint.toData();
}

/**
 * Stalls come whole, so the fastest of many short calls fall between them, however busy the machine
 * is.
 */
function inWholeStalls(ms: number, { totalMs, count }: Stalls): number {
  const stallMs = shareOf(totalMs, count);
  return stallMs * Math.floor(shareOf(ms, stallMs) + NEARLY_WHOLE);
}

/**
 * Had stalls of very unequal lengths hit the faster half of the calls, those would differ by more
 * than `widthMs`.
 */
function wouldScatter(widthMs: number, { totalMs, count, longestMs }: Stalls): boolean {
  const stallMs = shareOf(totalMs, count);
  return longestMs > stallMs * UNEQUAL && widthMs < stallMs / UNEQUAL;
}

export class Run {
  readonly byStack: CpuColumns;
  readonly self: CpuColumns;
  readonly total: CpuColumns;
  /** By function: the blocked time in it and beneath it. */
  readonly blocked: CpuColumns;
  readonly functionTimings = new Map<number, Timing[]>();
  readonly spanTimings = new Map<string, Timing[]>();
  private readonly all: CpuColumns;
  private readonly stalls: Stalls;
  slowShare = 0;

  constructor(
    readonly profile: Profile,
    readonly functionOf: Int32Array,
    functionCount: number,
    blockedIsCpu: boolean,
  ) {
    const { stacks } = profile;
    const functionOfStack = stacks.frame.map((frame) => functionOf[frame]);
    const isOutermost = outermost(stacks, functionOfStack, functionCount);
    const { cpu, blocked, stalls } = cpuByStack(profile, blockedIsCpu);
    this.byStack = cpu;
    this.all = cpu.groupBy(1, () => 0);
    this.stalls = stalls;
    this.self = this.byStack.groupBy(functionCount, (stack) => functionOfStack[stack]);
    const withoutProfiler = cpu.groupBy(stacks.length, (stack) =>
      stackKind(profile, stack) === FrameKindCode.profiler ? NONE : stack,
    );
    const byFunction = (columns: CpuColumns): CpuColumns => {
      const withCallees = columns.sumUpwards(stacks);
      return withCallees.groupBy(functionCount, (stack) =>
        isOutermost[stack] ? functionOfStack[stack] : NONE,
      );
    };
    this.total = byFunction(withoutProfiler);
    this.blocked = byFunction(blocked);
    for (const timing of profile.timings) {
      if (timing.frame !== undefined && isFunctionTiming(timing))
        intern(this.functionTimings, functionOf[timing.frame], () => []).push(timing);
      else intern(this.spanTimings, `${timing.kind}:${timing.name}`, () => []).push(timing);
    }
  }

  cpu(): Measure {
    return this.all.measure(0, this.slowShare);
  }

  /**
   * A function that waits for one of V8's helper threads is sampled as running, so one stall of
   * that thread may hide in any part.
   */
  part(columns: CpuColumns, row: number): Measure {
    const measure = columns.measure(row, this.slowShare);
    measure.excess = Math.min(measure.value, measure.excess + this.stalls.longestMs);
    return measure;
  }

  stalledShare(): number {
    return shareOf(this.all.stalled[0], this.all.value[0]);
  }

  /**
   * Threads stall side by side, so their CPU says no more of the wall time than the run is long.
   */
  wall(): Measure {
    const value = this.profile.meta.durationMs;
    const cpu = this.cpu();
    const scale = cpu.value > value ? value / cpu.value : 1;
    return {
      value,
      variance: cpu.variance * scale + JITTER_MS ** 2,
      excess: cpu.excess * scale,
      stalled: cpu.stalled * scale,
    };
  }

  calls(timings: Timing[] | undefined, index?: number): CallMeasures | undefined {
    if (!timings) return undefined;
    // A function that is both probed and tracked has its calls in two Timings.
    const ofOneKind = timings.filter(({ kind }) => kind === timings[0].kind);
    const cpu = index === undefined ? NOTHING : this.total.measure(index, this.slowShare);
    return measureCalls(ofOneKind, cpu, this.wall(), this.stalls);
  }
}
