import { ZERO } from '../../capture/zero';
import { placeOf } from '../../protocol/line-report';
import { tick } from '../courier/ticks';
import { rationing } from '../tracing/rationing';
import { Span } from '../tracing/span';
import { addWait, type AnyCall, EXACT, type Suspension } from './any-call';
import type { CallPath, Edge, PathLine } from './paths';
import type { Probe } from './probe';
import { noteStall, STALL_MS } from './stalls';
import { blocked, readClock, ticksAreRunning } from './tick-clock';
import type { Work } from './work';

/** Marks that come closer together than this would spend over 2% of the time reading the clock. */
export const LEAST_MARK_GAP_MS = 0.004;
/** How many marks in a row must be that close before a loop falls to ticks. */
const MARKS_PER_REVIEW = 64;
/** After a stretch this long, a loop that had fallen to ticks tries the real clock again. */
const LONG_STRETCH_MS = 3;

/** How much one call moves the usual time from an `await` to the next probe. */
const LATEST_SHARE = 0.1;

/**
 * A timed call of an own function, or the run of a file's top level. Its time is cut into stretches
 * at marks and awaits, and each stretch goes to one line. A run is the stretches between two
 * awaits.
 */
export class Call extends Span implements AnyCall {
  caller: AnyCall | undefined = undefined;
  callerMark = 0;
  callerCount = 0;
  edge: Edge | undefined = undefined;
  path: CallPath;

  /** While the call runs on its caller's stack, the span and the call to give back. */
  outer: Span | undefined = undefined;
  below: AnyCall | undefined = undefined;
  onCallerStack = false;

  /** How many calls this one stands for. */
  weight = 1;
  /** The same in the percentiles alone. Bare calls add to lines and totals by themselves. */
  bareWeight = 1;
  size: number | undefined = undefined;
  workBefore: Work | undefined = undefined;
  /** The open call of the same function that this one lies in, if that is known. */
  enclosing: Call | undefined = undefined;
  isRecursive = false;
  promise: Promise<unknown> | undefined = undefined;
  lastOrigin: object | undefined = undefined;
  disposal: AnyCall['disposal'] = undefined;
  /** Set ahead of an `await` that has no probe. The last promise made is that of the `await`. */
  lastPromiseMs: number | undefined = undefined;

  mark = 0;
  markBefore = 0;
  marksPassed = 0;
  seenTick = EXACT;
  /** The call is too short for its marks to read the clock, so it uses ticks from the start. */
  isBrief = false;
  isSuspended = false;
  suspension: Suspension = 'await';
  /** The function that called this one is not on V8's stack, as after an `await`. */
  isDetached = false;
  /** How long the calls of a recursion inside this one were suspended, during the present wait. */
  innerWaitMs = ZERO;
  /** When the present stretch or wait began. */
  sinceMs = ZERO;
  firstSuspendedMs = Infinity;

  private wokenMs = -Infinity;
  private runStartMs = ZERO;
  private reviewedMs = ZERO;
  private marksSinceReview = 0;
  // What three sums stood at when the present stretch began.
  private threadBlockedMs = ZERO;
  private ownRanMs = ZERO;
  private ownBlockedMs = ZERO;

  constructor(
    readonly probe: Probe,
    parent: Span | undefined,
  ) {
    super('function', parent, probe.id);
    this.path = probe.rootPath;
  }

  get awaits(): boolean {
    return this.isSuspended && this.suspension === 'await';
  }

  get line(): PathLine {
    return this.path.line(this.mark);
  }

  readClock(): number {
    return readClock();
  }

  begin(nowMs: number): void {
    this.startMs = nowMs;
    this.probe.lines.at(0).count++;
    this.startRun(nowMs);
    this.startStretch(nowMs);
  }

  /** Moves to a mark and reads the clock. Outside a loop, the call keeps reading it afterwards. */
  pass(mark: number, nowMs: number, leavesLoop: boolean): void {
    const wasSampled = this.seenTick !== EXACT;
    const ms = this.endStretch(nowMs);
    this.mark = mark;
    this.lastPromiseMs = undefined;
    this.marksPassed++;
    this.probe.lines.at(mark).count++;
    if (!wasSampled) this.reviewPace(nowMs);
    else if (this.isBrief || (!leavesLoop && ms < LONG_STRETCH_MS)) this.seenTick = tick[0];
    else this.restartPace(nowMs);
  }

  /** The call has started a request or a query, which is worth knowing the exact line of. */
  noteWork(): void {
    this.marksSinceReview = 0;
    this.probe.startsWork = true;
    if (this.seenTick !== EXACT && !this.isBrief) this.probe.mustReadClock = true;
  }

  endRun(nowMs: number): void {
    const { lines } = this.probe;
    if (this.isBrief && this.seenTick === tick[0]) {
      // No tick came, so nothing tells which of its lines took this time.
      lines.ran.add(this.stretchMs(nowMs));
      lines.hasChanged = true;
      return;
    }
    const ms = this.endStretch(nowMs);
    const runMs = nowMs - this.runStartMs;
    if (runMs < STALL_MS || ms > runMs / 2) return;
    noteStall(placeOf(this.probe.id, lines.busiestMark()), this.runStartMs, nowMs, 0);
  }

  suspend(nowMs: number, suspension: Suspension): void {
    this.isSuspended = true;
    this.suspension = suspension;
    // The first mark after the wait must reach the runtime, even within the same tick.
    this.seenTick = EXACT;
    this.sinceMs = nowMs;
    this.wokenMs = -Infinity;
    this.firstSuspendedMs = Math.min(this.firstSuspendedMs, nowMs);
  }

  /**
   * A callback of the awaited line is starting. It may be a library's, so only the last one before
   * the call's next probe is known to have resumed it.
   */
  wake(nowMs: number): void {
    this.wokenMs = nowMs;
    this.noteSums();
  }

  resume(nowMs: number): void {
    if (this.wokenMs === -Infinity) this.wake(this.guessWaking(nowMs));
    else this.noteResuming(nowMs - this.wokenMs);
    const { wokenMs } = this;
    this.endWait(wokenMs);
    this.isDetached = true;
    this.sinceMs = wokenMs;
    this.startRun(wokenMs);
  }

  endWait(nowMs: number): void {
    const ms = Math.max(0, nowMs - this.sinceMs - this.innerWaitMs);
    addWait(this, ms);
    this.innerWaitMs = 0;
    this.isSuspended = false;
  }

  /** The time of the present stretch so far, less that of the same function's calls inside it. */
  stretchMs(nowMs: number): number {
    return nowMs - this.sinceMs - (this.probe.lines.ran.total - this.ownRanMs);
  }

  /** With the hooks off nothing saw the call wake, so it is taken to have run as long as others. */
  private guessWaking(nowMs: number): number {
    if (!rationing.isOn || this.suspension !== 'await') return nowMs;
    const total = this.probe.lines.at(this.mark);
    total.isSampled = true;
    return Math.max(this.sinceMs, nowMs - total.resumingMs);
  }

  private noteResuming(ms: number): void {
    const total = this.probe.lines.at(this.mark);
    const share = Math.max(LATEST_SHARE, 1 / total.count);
    total.resumingMs += (ms - total.resumingMs) * share;
  }

  private endStretch(nowMs: number): number {
    if (this.isSuspended) this.resume(nowMs);
    const { lines } = this.probe;
    const ms = this.stretchMs(nowMs);
    const threadBlockedMs = blocked.total - this.threadBlockedMs;
    const innerBlockedMs = lines.blocked.total - this.ownBlockedMs;
    const blockedMs = Math.min(ms, threadBlockedMs - innerBlockedMs);
    lines.addRun(this.mark, ms, blockedMs);
    if (this.seenTick !== EXACT) lines.at(this.mark).isSampled = true;
    if (this.isDetached) this.line.addResumed(ms);
    if (ms >= STALL_MS) noteStall(this.line.place, this.sinceMs, nowMs, Math.max(0, blockedMs));
    this.startStretch(nowMs);
    return ms;
  }

  private startStretch(nowMs: number): void {
    this.sinceMs = nowMs;
    this.noteSums();
  }

  private noteSums(): void {
    const { lines } = this.probe;
    this.threadBlockedMs = blocked.total;
    this.ownRanMs = lines.ran.total;
    this.ownBlockedMs = lines.blocked.total;
  }

  private startRun(nowMs: number): void {
    this.runStartMs = nowMs;
    this.restartPace(nowMs);
    if (this.isBrief) this.seenTick = tick[0];
  }

  private restartPace(nowMs: number): void {
    this.seenTick = EXACT;
    this.reviewedMs = nowMs;
    this.marksSinceReview = 0;
  }

  /** Lets a loop fall to ticks if it turns too quickly for the clock. */
  private reviewPace(nowMs: number): void {
    this.marksSinceReview++;
    if (this.marksSinceReview < MARKS_PER_REVIEW) return;
    const isHot = nowMs - this.reviewedMs < this.marksSinceReview * LEAST_MARK_GAP_MS;
    if (!isHot || this.probe.mustReadClock) {
      this.restartPace(nowMs);
    } else if (ticksAreRunning()) {
      this.seenTick = tick[0];
      this.probe.lines.at(this.mark).isSampled = true;
    }
  }
}
