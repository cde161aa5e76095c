import { inputSize } from '../../capture/input-size';
import { MAX_PROBES } from '../globals';
import { Pace } from './pace';
import type { Span } from '../tracing/span';
import { Tally } from '../tracing/tally';

/** For each probe, how many more calls pass untimed. Probes count it down themselves, which is all that an untimed call costs. */
export const countdown = new Int32Array(MAX_PROBES);

/**
 * Every call is timed at first. After that no timed call stands for more than a share of the calls so far, so that a chance
 * pause in one cannot move a percentile. The outermost calls of a recursion are all timed while they average `outermostMs`.
 */
const USUAL = { exactCalls: 1000, maxShare: 1 / 200, outermostMs: 0.01 };
const TIGHT = { exactCalls: 200, maxShare: 1 / 40, outermostMs: 1 };
/** Calls that take this long on average are all timed, unless they lie inside one another. */
const ALWAYS_TIMED_MS = 0.05;
/** A shorter time is mostly that of reading the clock, and multiplying it by the calls would give a total that never passed. */
const RESOLUTION_MS = 0.0005;
const MAX_STRIDE = 20_000;
/** A timed call this much longer than the untimed ones before it can have been was paused, and the total does not multiply that. */
const OUTLIER = 20;
const SIZELESS_CALLS = 61;
const NEVER = 2 ** 30;

const pace = new Pace();
const policy = (): typeof USUAL => (pace.isTight ? TIGHT : USUAL);

// Not Math.random, whose sequence belongs to the program.
let randomState = 0x2545f491;
function random(): number {
  randomState ^= randomState << 13;
  randomState ^= randomState >>> 17;
  randomState ^= randomState << 5;
  return (randomState >>> 0) / 2 ** 32;
}

/** One function of the program. Its calls are all counted; those of a hot one are timed at random. */
export class Probe extends Tally {
  /** Timed calls that have not ended, and those of them that have not returned. */
  openCalls = 0;
  callsOnStack = 0;
  returnsPromises = false;
  onlyCounted = false;
  /** Each call is timed with a chance of one in `stride`. */
  private stride = 1;
  private strideSetAtMs = 0.5;
  private strideSetAtCalls = 0;
  private plausibleMs = Infinity;
  private lastEndMs = 0.5;
  private callsAtLastEnd = 0;
  private sizeless = 0;
  private recurses = false;
  private missesOutermost = false;
  private exactCalls = 0;
  private sampledWeight = 0;
  private sampledMs = 0;
  private nextIsCertain = false;

  /** `toolName` is the function's name as `toolKey` spells it; empty if it has none. */
  constructor(
    readonly id: number,
    readonly toolName: string,
  ) {
    super('function', id);
  }

  override get calls(): number {
    return this.counted - countdown[this.id];
  }

  /** For a function that is called here every time, with no countdown. */
  countCall(): void {
    this.counted++;
  }

  /** The size of a call's input. A function whose inputs keep having none is looked at only now and then. */
  sizeOf(first: unknown, second: unknown, third: unknown): number | undefined {
    if (this.sizeless++ > SIZELESS_CALLS && this.sizeless % SIZELESS_CALLS !== 0) return undefined;
    const size = inputSize(first) ?? inputSize(second) ?? inputSize(third);
    if (size !== undefined) this.sizeless = 0;
    return size;
  }

  stopTiming(): void {
    this.onlyCounted = true;
    this.skip(NEVER);
  }

  timeNextCall(): void {
    this.nextIsCertain = true;
    this.skip(0);
  }

  /** Called as a timed call starts. Draws the next call to time, and returns how many calls this one stands for. */
  schedule(lastEventMs: number): number {
    const weight = this.nextIsCertain ? 1 : this.stride;
    this.nextIsCertain = false;
    const { calls, histogram } = this;
    const { exactCalls, maxShare } = policy();
    if (
      this.returnsPromises ||
      (!this.recurses && histogram.count > 0 && histogram.sum >= ALWAYS_TIMED_MS * histogram.count)
    ) {
      this.stride = 1;
    } else {
      pace.noteTimedCall(lastEventMs);
      if (calls - this.strideSetAtCalls >= 4 * this.stride + 60) {
        const callsPerMs = (calls - this.strideSetAtCalls) / (lastEventMs - this.strideSetAtMs);
        if (calls > exactCalls)
          this.stride = Math.max(
            1,
            Math.floor(Math.min(MAX_STRIDE, calls * maxShare, callsPerMs / pace.perMs)),
          );
        this.strideSetAtCalls = calls;
        this.strideSetAtMs = lastEventMs;
      }
    }
    // Gaps of random length cannot fall in step with a pattern in the calls.
    this.skip(
      this.stride === 1 ? 0 : Math.floor(Math.log(1 - random()) / Math.log(1 - 1 / this.stride)),
    );
    return weight;
  }

  finish(call: Span, failed: boolean): void {
    const ms = call.endMs - call.startMs;
    this.time(ms, call.weight, failed ? undefined : call.size);
    const untimedBefore = this.calls - this.callsAtLastEnd - 1;
    if (untimedBefore > 0 && call.startMs > this.lastEndMs)
      this.plausibleMs = (OUTLIER * (call.startMs - this.lastEndMs)) / untimedBefore;
    this.callsAtLastEnd = this.calls;
    this.lastEndMs = call.endMs;
    if (call.recursive) {
      this.recurses = true;
    } else if (call.weight === 1) {
      this.exactCalls++;
      this.outermostMs += ms;
    } else {
      this.sampledWeight += call.weight;
      this.sampledMs += ms + Math.min(ms, this.plausibleMs) * (call.weight - 1);
    }
    if (!this.recurses || call.recursive || this.stride === 1) return;
    // A sampled call cannot tell whether it is outermost. The one after an outermost call is, so time it, unless those are cheap and many.
    if (
      call.weight === 1 &&
      !this.missesOutermost &&
      this.outermostMs >= policy().outermostMs * this.exactCalls
    )
      this.timeNextCall();
    else this.missesOutermost = true;
  }

  protected override totalMs(): number | undefined {
    if (this.recurses)
      return this.missesOutermost || this.exactCalls === 0 ? undefined : this.outermostMs;
    const meanMs =
      this.sampledWeight > 0
        ? this.sampledMs / this.sampledWeight
        : this.outermostMs / this.exactCalls;
    if (this.sampledWeight > 0 && meanMs < RESOLUTION_MS) return undefined;
    return this.outermostMs + meanMs * Math.max(0, this.calls - this.exactCalls - this.openCalls);
  }

  protected override seesErrors(): boolean {
    return !this.onlyCounted;
  }

  // No call between the two writes: an interrupt there would read a wrong count.
  private skip(calls: number): void {
    this.counted += calls - countdown[this.id];
    countdown[this.id] = calls;
  }
}
