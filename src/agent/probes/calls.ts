/** Opens and ends timed calls: their place among spans and paths, and their figures. */
import { now } from '../../capture/clock';
import { follow, type SettleListener, watchPromise } from '../../capture/promises';
import { watchThenable } from '../../capture/thenables';
import type { SpanError } from '../../profile/model';
import type { OpenLine } from '../../protocol/line-report';
import { askLater, context } from '../tracing/context';
import { countOnce } from '../tracing/count-once';
import { rationing } from '../tracing/rationing';
import { nearestOpen, Span } from '../tracing/span';
import type { SpanQueue } from '../tracing/span-queue';
import { Thrown } from '../tracing/thrown';
import type { AnyCall } from './any-call';
import { BareCall } from './bare-call';
import { Call, LEAST_MARK_GAP_MS } from './call';
import { enclosingCall, linkToCaller, placeOnPath } from './callers';
import { ExpectedTools, toolKey } from './expected-tools';
import { noteOwnCode } from './line-waits';
import { type Probe, SLOW_MS } from './probe';
import { random } from './random';
import type { ProbeRegistry } from './registry';
import { ticksAreRunning, timeOfTick } from './tick-clock';
import { startIfSlow } from './untimed';
import type { Work } from './work';
import { WorkMeter } from './work-meter';

/** A slow call of a plain function gets a span if it took this many times as long as the others. */
const RARE_FACTOR = 20;
const RARE_MS = 4;
const MANY_RARE_CALLS = 12;
const CALLS_TO_JUDGE = 20;
/** Before this many calls, every call's marks read the clock. */
const CALLS_BEFORE_BRIEF = 50;
const NEVER_BRIEF_MS = 0.5;
/** The work beneath a call is counted for a function's first calls, and for all long ones. */
const METERED_CALLS = 8;
const METERED_MS = 0.1;
/** A function's first calls are never bare. They show whether it recurses. */
const CALLS_BEFORE_BARE = 200;

export class Calls {
  readonly tools = new ExpectedTools();
  readonly work: WorkMeter;
  lastEventMs = now();
  /** The first call of each function, until it ends. */
  private readonly firstCalls = new Map<Probe, Call>();
  /** A function's slowest call, until there are enough others to judge it by. */
  private readonly unjudged = new Map<Probe, Call>();

  constructor(
    private readonly queue: SpanQueue,
    private readonly probes: ProbeRegistry,
  ) {
    this.work = new WorkMeter(probes.all, (id) => probes.get(id));
  }

  expectTool(name: string): void {
    const key = toolKey(name);
    if (!this.tools.add(key)) return;
    for (const probe of this.probes.all) {
      if (probe.toolName === key) probe.timeNextCall();
    }
  }

  /**
   * For a function that waits: how many calls the one that is starting stands for, or 0 if it is to
   * be bare.
   */
  drawWeight(probe: Probe): number {
    if (!rationing.isResting || probe.timedCalls < CALLS_BEFORE_BARE) return 1;
    if (probe.recurses || this.tools.has(probe.toolName) || !ticksAreRunning()) return 1;
    const { stride } = rationing;
    return random() * stride < 1 ? stride : 0;
  }

  openBare(probe: Probe): BareCall {
    const call = new BareCall(probe);
    call.below = context.call;
    linkToCaller(call);
    probe.openCalls++;
    context.call = call;
    return call;
  }

  /** Makes the call the running one. Its clock starts with `begin`. */
  open(probe: Probe, size: number | undefined, weight: number): Call {
    const call = new Call(probe, nearestOpen(context.current));
    call.outer = context.current;
    call.below = context.call;
    call.size = size;
    call.weight = weight;
    placeOnPath(call);
    if (probe.openCalls > 0) {
      call.enclosing = enclosingCall(call);
      call.isRecursive = probe.callsOnStack > 0 || call.enclosing !== undefined;
    } else if (probe.timedCalls === 0) {
      this.firstCalls.set(probe, call);
    }
    probe.openCalls++;
    if (this.tools.take(probe.toolName)) call.type = 'tool-execution';
    if (context.call === undefined) noteOwnCode();
    context.call = call;
    return call;
  }

  /** Starts counting the work beneath a call, if that is worth its cost. */
  meter(call: Call): void {
    const { probe } = call;
    const isWorthIt = probe.timedCalls < METERED_CALLS || probe.usualMs >= METERED_MS;
    if (!isWorthIt || !call.isFollowed || call.isRecursive) return;
    if (!this.work.canAfford(this.lastEventMs)) return;
    call.workBefore = this.work.read();
  }

  /**
   * Ends a call when the promise that it returned settles. An async function adopts that promise.
   */
  endWithPromise(
    call: AnyCall,
    promise: Promise<unknown>,
    nowMs: number,
    isAdopted: boolean,
  ): void {
    call.suspend(nowMs, 'result');
    const watch = watchPromise(promise, this.onSettled(call, nowMs));
    if (isAdopted) follow(promise);
    else askLater(watch);
  }

  /** Returns false if the value is no thenable that can be watched. */
  endWithThenable(call: AnyCall, value: object, nowMs: number): boolean {
    call.suspend(nowMs, 'result');
    return watchThenable(value, this.onSettled(call, nowMs));
  }

  end(call: AnyCall, endMs: number): void {
    if (call instanceof BareCall) this.endBare(call, endMs);
    else this.endTimed(call as Call, endMs);
  }

  /** A tool that is too short to be timed still gets a span, of no length. */
  addToolCall(probe: Probe): void {
    const span = new Span('function', nearestOpen(context.current), probe.id);
    span.type = 'tool-execution';
    span.startMs = now();
    this.queue.show(span);
    this.close(span, span.startMs);
  }

  /** Takes in a call that was not timed, and that the ticks have shown to be slow. */
  addSlowCall(probe: Probe, startMs: number, endMs: number, failed: boolean): void {
    if (takeIfRare(probe, endMs - startMs)) {
      const parent = nearestOpen(context.current);
      this.addSpan(probe, parent, startMs, endMs, failed ? new Thrown() : undefined);
    }
    probe.addSlowUntimedCall(endMs - startMs);
  }

  /** The line that each function is on whose first call has not ended. Only reads. */
  openLines(nowMs: number): OpenLine[] {
    const running = new Set<AnyCall>();
    for (let call = context.call; call && !running.has(call); call = call.below) running.add(call);
    const lines: OpenLine[] = [];
    for (const call of this.firstCalls.values()) {
      const isWaiting = call.awaits;
      const isRunning = !call.isSuspended && running.has(call);
      if (!isWaiting && !isRunning) continue;
      const ms = Math.max(0, isWaiting ? nowMs - call.sinceMs : call.stretchMs(nowMs));
      lines.push({ path: call.line.id, ms, isWaiting });
    }
    return lines;
  }

  private endTimed(call: Call, endMs: number): void {
    const { probe } = call;
    const failed = call.error !== undefined;
    const ms = endMs - call.startMs;
    const work = this.workBeneath(call);
    if (call.isSuspended) call.endWait(endMs);
    if (call.enclosing) call.enclosing.innerWaitMs += Math.max(0, endMs - call.firstSuspendedMs);
    if (call.edge && !call.isRecursive) {
      call.edge.add(ms < SLOW_MS ? ms * call.weight : ms);
    }
    call.enclosing = undefined;
    call.lastOrigin = undefined;
    this.close(call, endMs);
    probe.openCalls--;
    if (probe.timedCalls === 0) this.firstCalls.delete(probe);
    if (failed) probe.errors++;
    if (!call.shown && !probe.isTopLevel) this.reviewPlainCall(call, ms);
    probe.finish(call, failed, work);
  }

  /** `settledMs` is given if the call lasted until its result settled. */
  private endBare(call: BareCall, settledMs: number): void {
    const { probe, error, beganTick } = call;
    const endTick = call.end(settledMs);
    probe.openCalls--;
    if (error !== undefined) probe.errors++;
    if (endTick === beganTick && error === undefined) return;

    const endMs = timeOfTick(endTick);
    call.edge?.add(endMs - timeOfTick(beganTick));
    const startMs = startIfSlow(probe, beganTick, endMs) ?? endMs;
    const slowMs = endMs - startMs;
    // The timed calls give the percentiles. A slow bare one can only raise the longest time.
    const isRare = takeIfRare(probe, slowMs);
    if (slowMs > 0) probe.histogram.record(slowMs, 0);
    // With no time known, a failed call's span has no length.
    if (error !== undefined || isRare) this.addSpan(probe, undefined, startMs, endMs, error);
  }

  /** For a call that is over, and had no span while it ran. */
  private addSpan(
    probe: Probe,
    parent: Span | undefined,
    startMs: number,
    endMs: number,
    error: SpanError | undefined,
  ): void {
    const span = new Span('function', parent, probe.id);
    span.startMs = startMs;
    span.error = error;
    this.queue.show(span);
    this.close(span, endMs);
  }

  private onSettled(call: AnyCall, returnedMs: number): SettleListener {
    return (failed, errorName, settledMs, thrown) => {
      if (failed) call.error = new Thrown(thrown, errorName);
      this.end(call, Math.max(returnedMs, settledMs));
    };
  }

  private close(span: Span, endMs: number): void {
    if (span.type === 'tool-execution') countOnce(span);
    span.endMs = endMs;
    span.ended = true;
    this.lastEventMs = endMs;
    if (span.shown) this.queue.ended(span);
  }

  /** Once a call has waited, the calls made meanwhile are not all its own. */
  private workBeneath({ workBefore, firstSuspendedMs, isSuspended }: Call): Work | undefined {
    if (!workBefore || (firstSuspendedMs < Infinity && !isSuspended)) return undefined;
    return this.work.since(workBefore);
  }

  /** Decides whether the call deserves a span, and how the function's next calls are timed. */
  private reviewPlainCall(call: Call, ms: number): void {
    const { probe } = call;
    if (probe.timedCalls >= CALLS_BEFORE_BRIEF && !call.isBrief) {
      const marksCostTooMuch = ms < call.marksPassed * LEAST_MARK_GAP_MS;
      if (marksCostTooMuch && !probe.startsWork) probe.hasBriefCalls = true;
    }
    if (probe.timedCalls > CALLS_TO_JUDGE) {
      if (takeIfRare(probe, ms)) this.showEnded(call);
      return;
    }
    if (ms >= RARE_MS && ms >= probe.histogram.max) this.unjudged.set(probe, call);
    if (probe.timedCalls < CALLS_TO_JUDGE) return;
    const judged = this.unjudged.get(probe);
    this.unjudged.delete(probe);
    if (!judged || probe.recurses) return;
    const judgedMs = judged.endMs - judged.startMs;
    const othersMs = probe.histogram.sum + ms - judgedMs;
    if (judgedMs >= (RARE_FACTOR * othersMs) / CALLS_TO_JUDGE) this.showEnded(judged);
  }

  private showEnded(call: Call): void {
    this.queue.show(call);
    this.queue.ended(call);
  }
}

/** Whether the marks of a function's next call should use ticks from its start. */
export function isBriefCall(probe: Probe): boolean {
  return probe.hasBriefCalls && !probe.startsWork && probe.usualMs < NEVER_BRIEF_MS;
}

/** Counts the call if it is one of the rare slow ones that get a span. */
function takeIfRare(probe: Probe, ms: number): boolean {
  if (ms < RARE_MS || probe.recurses || ms < RARE_FACTOR * probe.meanMs) return false;
  // A hot function meets every pause of the machine, and those would bury the call that matters.
  if (probe.rareCalls >= MANY_RARE_CALLS && ms < probe.histogram.max) return false;
  probe.rareCalls++;
  return true;
}
