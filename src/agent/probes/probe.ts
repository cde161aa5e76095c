import { inputSize } from '../../capture/input-size';
import { ZERO } from '../../capture/zero';
import type { ProbeLines } from '../../protocol/line-report';
import { MAX_PROBES } from '../globals';
import { Tally } from '../tracing/tally';
import { LineBook } from './line-book';
import { pace } from './pace';
import { CallPath } from './paths';
import { random } from './random';
import { ticksAreRunning } from './tick-clock';
import { countingMs, type Work } from './work';

/** For each probe, how many more calls pass untimed. The inserted code counts it down by itself. */
export const countdown = new Int32Array(MAX_PROBES);

/** No call this long is missed, whether or not it was chosen to be timed. */
export const SLOW_MS = 3;

/** Calls that take this long on average are all timed, unless they lie inside one another. */
const ALWAYS_TIMED_MS = 0.05;
const MAX_STRIDE = 20_000;
const NEVER = 2 ** 30;

/** A timed call this much longer than the untimed ones before it was paused by something else. */
const OUTLIER = 20;
const SIZELESS_CALLS = 61;

/** What a probe needs to know of a timed call that has ended. */
export interface EndedCall {
  startMs: number;
  endMs: number;
  weight: number;
  bareWeight: number;
  size: number | undefined;
  isRecursive: boolean;
}

/**
 * One function of the program. All its calls are counted, and those of a hot one timed at random.
 */
export class Probe extends Tally {
  readonly lines = new LineBook();
  readonly rootPath: CallPath;
  /** Timed calls that have not ended, and those of them that have not returned. */
  openCalls = 0;
  callsOnStack = 0;
  isTopLevel = false;
  isTiny = false;
  recurses = false;
  /** It has returned a promise or started a request, so each call has to be in the context. */
  startsWork = false;
  /** It has started a request from a hot loop, so even that loop has to know its line. */
  mustReadClock = false;
  /** Its calls are too short for their marks to read the clock. */
  hasBriefCalls = false;
  /** The time of untimed calls, going by the ticks that met them. */
  tickedMs = ZERO;
  lastEndMs = ZERO;
  /** How many of its calls got a span for being unusually slow. */
  rareCalls = 0;

  private isOnlyCounted = false;
  /** Each call is timed with a chance of one in `stride`. */
  private stride = 1;
  private strideSetAtMs = ZERO;
  private strideSetAtCalls = 0;
  private nextIsCertain = false;
  private plausibleMs = Infinity;
  private callsAtLastEnd = 0;
  private cappedMs = ZERO;
  private sizelessCalls = 0;
  /** The timed calls that stand for untimed ones. */
  private sampledWeight = 0;
  private sampledMs = ZERO;
  /** The untimed calls that the ticks showed to be slow. */
  private slowCalls = 0;
  private slowMs = ZERO;
  /** The calls beneath which the work was counted, and what counting cost in them. */
  private meteredMs = ZERO;
  private meteredCostMs = ZERO;

  /** `toolName` is the function's name as `toolKey` spells it; empty if it has none. */
  constructor(
    readonly id: number,
    readonly toolName: string,
  ) {
    super('function', id);
    this.rootPath = new CallPath(id);
  }

  override get calls(): number {
    return this.counted - countdown[this.id];
  }

  /** 0 before the first call has ended. */
  get meanMs(): number {
    const { sum, count } = this.histogram;
    return count === 0 ? 0 : sum / count;
  }

  /** The mean with no call counting for more than a millisecond, so that pauses do not move it. */
  get usualMs(): number {
    const { count } = this.histogram;
    return count === 0 ? 0 : this.cappedMs / count;
  }

  private get untimedCalls(): number {
    return this.calls - this.timedCalls - this.openCalls;
  }

  /** For a function that calls the runtime every time, with no countdown. */
  countCall(): void {
    this.counted++;
  }

  addTinyCalls(calls: number): void {
    this.isTiny = true;
    this.isOnlyCounted = true;
    this.counted += calls;
  }

  /** A function whose inputs keep having no size is looked at only now and then. */
  sizeOf(first: unknown, second: unknown, third: unknown): number | undefined {
    this.sizelessCalls++;
    const { sizelessCalls } = this;
    if (sizelessCalls > SIZELESS_CALLS && sizelessCalls % SIZELESS_CALLS !== 0) return undefined;
    const size = inputSize(first) ?? inputSize(second) ?? inputSize(third);
    if (size !== undefined) this.sizelessCalls = 0;
    return size;
  }

  stopTiming(): void {
    this.isOnlyCounted = true;
    this.skip(NEVER);
  }

  timeNextCall(): void {
    this.nextIsCertain = true;
    this.skip(0);
  }

  /**
   * Draws the next call to time, and returns how many calls the one that is starting stands for.
   */
  schedule(lastEventMs: number): number {
    const weight = this.nextIsCertain ? 1 : this.stride;
    this.nextIsCertain = false;
    const isSlow = !this.recurses && this.usualMs >= ALWAYS_TIMED_MS;
    if (this.startsWork || isSlow) this.stride = 1;
    else this.reviewStride(lastEventMs);
    if (this.stride === 1 || !ticksAreRunning()) {
      this.nextIsCertain = true;
      this.skip(0);
    } else {
      // Gaps of random length cannot fall in step with a pattern in the calls.
      this.skip(Math.floor(Math.log(1 - random()) / Math.log(1 - 1 / this.stride)));
    }
    return weight;
  }

  finish(call: EndedCall, failed: boolean, work: Work | undefined): void {
    const ms = call.endMs - call.startMs;
    // Slow calls are all seen, so one of them stands for no other.
    const weight = ms >= SLOW_MS ? 1 : call.weight;
    const callsBeneath = work && work.tinyCalls + work.probedCalls + work.loopTurns;
    const allWeight = weight * call.bareWeight;
    this.time(ms, allWeight, failed ? undefined : call.size, callsBeneath);
    this.cappedMs += Math.min(ms, 1) * allWeight;
    this.notePause(call);
    if (call.isRecursive) {
      this.recurses = true;
      return;
    }
    this.outermostMs += ms;
    this.sampledWeight += weight - 1;
    this.sampledMs += Math.min(ms, this.plausibleMs) * (weight - 1);
    if (!work) return;
    this.meteredMs += ms;
    this.meteredCostMs += countingMs(work);
  }

  addSlowUntimedCall(ms: number): void {
    this.histogram.record(ms);
    this.slowCalls++;
    this.slowMs += ms;
  }

  /** Undefined when nothing has changed since the last time. */
  reportLines(): ProbeLines | undefined {
    const { lines } = this;
    const isSampled = this.hasBriefCalls || this.untimedCalls > 0;
    if (!lines.hasChanged) return undefined;
    lines.hasChanged = false;
    const totalMs = this.totalMs();
    // The calls of an async recursion may overlap, and then their lines come to more than the
    // total.
    const overlaps = this.recurses && this.openCalls === 0 && lines.totalMs > totalMs * 1.01;
    const estimated = !this.isTopLevel && (isSampled || overlaps);
    return { probe: this.id, estimated, marks: lines.records(estimated ? totalMs : undefined) };
  }

  protected override totalMs(): number {
    if (this.untimedCalls <= 0) return this.outermostMs;
    const estimateMs = this.recurses ? this.lines.totalMs : this.outermostMs + this.untimedMs();
    // One call's time, added up from its lines, differs from the same time in its last digits.
    const { max } = this.histogram;
    return estimateMs < max + 1e-6 ? max : estimateMs;
  }

  protected override countingMs(): number | undefined {
    if (this.isOnlyCounted) return undefined;
    const totalMs = this.totalMs();
    // Only a part of a function's own probe runs between its two readings of the clock.
    const ownWork = { tinyCalls: 0, probedCalls: this.calls, timedCalls: this.timedCalls };
    const ownMs = countingMs(ownWork) / 4;
    const beneathMs = this.meteredMs > 0 ? (totalMs * this.meteredCostMs) / this.meteredMs : 0;
    return Math.min(totalMs * 0.9, ownMs + beneathMs);
  }

  protected override seesErrors(): boolean {
    return !this.isOnlyCounted;
  }

  /**
   * There are two estimates. The timed calls give the finer one, but the clock bends a very short
   * call's time, and they may miss pauses. The ticks are coarse and fair, so they settle a dispute.
   */
  private untimedMs(): number {
    const { tickedMs } = this;
    if (this.sampledWeight === 0) return tickedMs;
    const meanMs = this.sampledMs / this.sampledWeight;
    const sampledMs = this.slowMs + meanMs * (this.untimedCalls - this.slowCalls);
    const chanceMs = 1 + 2 * Math.sqrt(Math.max(0, tickedMs - this.slowMs));
    return Math.abs(sampledMs - tickedMs) <= chanceMs ? sampledMs : tickedMs;
  }

  private reviewStride(lastEventMs: number): void {
    pace.noteTimedCall(lastEventMs);
    const { calls } = this;
    const newCalls = calls - this.strideSetAtCalls;
    if (newCalls < 4 * this.stride + 60) return;
    const { exactCalls, maxShare } = pace.terms;
    const callsPerMs = newCalls / (lastEventMs - this.strideSetAtMs);
    const stride = Math.min(MAX_STRIDE, calls * maxShare, callsPerMs / pace.perMs);
    if (calls > exactCalls) this.stride = Math.max(1, Math.floor(stride));
    this.strideSetAtCalls = calls;
    this.strideSetAtMs = lastEventMs;
  }

  /** The untimed calls since the last timed one fitted in the gap, which bounds a usual call. */
  private notePause({ startMs, endMs }: EndedCall): void {
    const untimedBefore = this.calls - this.callsAtLastEnd - 1;
    const gapMs = startMs - this.lastEndMs;
    if (untimedBefore > 0 && gapMs > 0) this.plausibleMs = (OUTLIER * gapMs) / untimedBefore;
    this.callsAtLastEnd = this.calls;
    this.lastEndMs = endMs;
  }

  // There is no call between the two writes, because an interrupt there would read a wrong count.
  private skip(calls: number): void {
    this.counted += calls - countdown[this.id];
    countdown[this.id] = calls;
  }
}
