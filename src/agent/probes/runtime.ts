/** What the inserted code calls. templates.ts shows that code, and says why each piece is there. */
import { types } from 'node:util';
import { follow } from '../../capture/promises';
import { tick } from '../courier/ticks';
import { carryThroughAwait, context, watchHiddenAwaits } from '../tracing/context';
import { rationing } from '../tracing/rationing';
import type { SpanQueue } from '../tracing/span-queue';
import { Thrown } from '../tracing/thrown';
import type { AnyCall, Suspension } from './any-call';
import { Call } from './call';
import { type Calls, isBriefCall } from './calls';
import type { INERT_RUNTIME } from './inert';
import { pausingAtEachStep } from './iteration';
import { countdown, type Probe } from './probe';
import type { ProbeRegistry } from './registry';
import { runningFunction } from './running-function';
import { Slots } from './slots';
import { readClock, roughClock } from './tick-clock';
import { chargeTicks, startIfSlow } from './untimed';
import { loopTurns } from './work';

const { isPromise, isProxy } = types;
const PLAIN_PROMISE = Promise.prototype;
/**
 * A function's first calls are all timed, so V8 would take these for hot and copy them into it, at
 * the expense of the program's own callees. It does not inline through a proxy.
 */
const NEVER_INLINED = ['enter', 'pass', 'passLoop', 'exit'] as const;

export class ProbeRuntime implements Record<keyof typeof INERT_RUNTIME, unknown> {
  readonly loopTurns = loopTurns;
  /** The timed calls of plain functions that are on the stack. A handle is `~index`. */
  private readonly stack = new Slots<AnyCall>();
  private depth = 0;

  constructor(
    private readonly queue: SpanQueue,
    private readonly probes: ProbeRegistry,
    private readonly calls: Calls,
  ) {
    for (const name of NEVER_INLINED) Reflect.set(this, name, new Proxy(this[name], {}));
  }

  // Functions that are only counted.

  /** Called on the first call, and when a model has asked for the function as a tool. */
  count(id: number): void {
    const probe = this.probes.get(id);
    const { tools } = this.calls;
    probe.stopTiming();
    if (!tools.take(probe.toolName)) return;
    if (tools.has(probe.toolName)) probe.timeNextCall();
    this.calls.addToolCall(probe);
  }

  counters(probes: number[], read: () => number[]): void {
    this.calls.work.addCounters(probes, read);
  }

  /**
   * The test file that ran in another context has ended, and that context must not be kept alive.
   */
  leaveContexts(): void {
    this.calls.work.dropForeignCounters();
  }

  // Plain functions.

  /** Starts a timed call, and returns its handle. */
  enter(id: number, first?: unknown, second?: unknown, third?: unknown): number {
    const { calls } = this;
    const probe = this.probes.get(id);
    const weight = probe.schedule(calls.lastEventMs);
    if (rationing.isOn) rationing.notePause(roughClock());
    const bareWeight = probe.startsWork && weight === 1 ? calls.drawWeight(probe) : 1;
    const call =
      bareWeight === 0
        ? calls.openBare(probe)
        : this.openPlain(probe, probe.sizeOf(first, second, third), weight, bareWeight);
    probe.callsOnStack++;
    const handle = ~this.depth;
    this.stack.set(this.depth, call);
    this.depth++;
    call.begin(call.readClock());
    return handle;
  }

  /** A mark, in a timed call or after the tick has moved. Returns the new value of `seen`. */
  pass(id: number, handle: number, seen: number, from: number, to: number): number {
    if (handle >= 0) return chargeTicks(this.probes.get(id), from, seen, readClock());
    return this.passInTimedCall(this.callOf(handle), from, to, false);
  }

  /** The first mark after a loop. */
  passLoop(id: number, handle: number, seen: number, from: number, to: number): number {
    if (handle >= 0) return this.pass(id, handle, seen, from, to);
    return this.passInTimedCall(this.callOf(handle), from, to, true);
  }

  /** Called after a timed call, a call in which the tick moved, and a call that threw. */
  exit(id: number, handle: number, seen: number, mark: number, result: unknown): void {
    if (handle >= 0) return this.exitUntimed(id, handle, seen, mark, result === countdown);
    const call = this.callOf(handle);
    const endMs = call.readClock();
    this.depth = ~handle;
    this.stack.set(this.depth, undefined);
    call.mark = mark;
    call.endRun(endMs);
    call.probe.callsOnStack--;
    context.call = call.below;
    call.below = undefined;
    if (call instanceof Call) {
      if (context.current === call) context.current = call.outer;
      call.outer = undefined;
    }
    if (result === countdown) call.error = new Thrown();
    else if (isObject(result) && this.endLater(call, result, endMs)) return;
    this.calls.end(call, endMs);
  }

  // Async functions, and the top level of a file.

  start(id: number, first?: unknown, second?: unknown, third?: unknown): AnyCall {
    const probe = this.probes.get(id);
    probe.countCall();
    if (rationing.isOn) rationing.notePause(roughClock());
    const bareWeight = this.calls.drawWeight(probe);
    const call =
      bareWeight === 0
        ? this.calls.openBare(probe)
        : this.openAsync(probe, probe.sizeOf(first, second, third), bareWeight);
    call.promise = context.newestPromise;
    call.begin(call.readClock());
    return call;
  }

  /** A top level has lines, but it is no span and counts as no call. */
  load(id: number): Call {
    const call = this.calls.open(this.probes.get(id), undefined, 1);
    call.onCallerStack = true;
    call.begin(readClock());
    return call;
  }

  /** A mark outside any loop. */
  line(call: AnyCall, mark: number): void {
    this.takeContextUp(call);
    call.pass(mark, call.readClock(), true);
  }

  /** A mark inside a loop. */
  turn(call: AnyCall, mark: number): void {
    if (call.seenTick === tick[0]) {
      call.mark = mark;
      return;
    }
    this.takeContextUp(call);
    call.pass(mark, call.readClock(), false);
  }

  /** The mark of an `await using`. Its disposal will be awaited with no probe before it. */
  uses(call: AnyCall, mark: number): void {
    rationing.followAll();
    this.line(call, mark);
    call.disposal = { mark, frame: runningFunction(this.uses) };
    watchHiddenAwaits((suspended, at, awaited) => this.pause(suspended, at, awaited));
  }

  /** The mark of a top-level `await` that has no probe. The context sees the call suspend. */
  awaits(call: Call, mark: number): void {
    rationing.followAll();
    this.line(call, mark);
    call.lastPromiseMs = call.sinceMs;
  }

  /** Comes just before an `await`. */
  pause(call: AnyCall, mark: number, value?: unknown): unknown {
    this.suspend(call, mark, 'await');
    return this.carry(call, value);
  }

  /** Comes just before a `yield`, which awaits its value and then waits for the consumer. */
  give(call: AnyCall, mark: number, value?: unknown): unknown {
    this.suspend(call, mark, 'yield');
    return this.carry(call, value);
  }

  /** Comes just before a `yield*`. */
  delegate(call: AnyCall, mark: number, value: unknown): unknown {
    this.suspend(call, mark, 'yield');
    return value;
  }

  /** After a `yield`, the generator may be running on its consumer's stack. */
  resume(call: AnyCall, value: unknown): unknown {
    if (context.call !== call) call.below = context.call;
    context.call = call;
    if (call.isSuspended) call.resume(call.readClock());
    if (call instanceof Call && context.current !== call) {
      call.outer = context.current;
      call.onCallerStack = true;
      context.current = call;
    }
    return value;
  }

  /** A `for await` waits on values that no probe can reach, so its iterable gets a stand-in. */
  iterate(call: AnyCall, mark: number, iterable: unknown): unknown {
    return pausingAtEachStep(iterable, {
      beforeStep: () => this.line(call, mark),
      pause: (step) => {
        // The mark has counted this visit already.
        call.probe.lines.at(mark).count--;
        return this.pause(call, mark, step);
      },
    });
  }

  fail(call: AnyCall, thrown: unknown): unknown {
    call.error = new Thrown(thrown);
    return thrown;
  }

  finish(call: AnyCall, result?: unknown): void {
    const endMs = call.readClock();
    const own = call.promise;
    call.promise = undefined;
    call.endRun(endMs);
    this.giveContextBack(call);
    const isThenable = isObject(result) && (isProxy(result) || 'then' in result);
    if (call.error !== undefined || !isThenable) return this.calls.end(call, endMs);
    // Only the function's own promise tells when any other kind of thenable has settled.
    const isPlain = isPromise(result) && Object.getPrototypeOf(result) === PLAIN_PROMISE;
    const promise = isPlain ? result : own;
    if (promise) return this.calls.endWithPromise(call, promise, endMs, isPlain);
    // With the hooks off, that promise was not seen.
    if (isPromise(result)) this.calls.endWithPromise(call, result, endMs, false);
    else if (!this.calls.endWithThenable(call, result, endMs)) this.calls.end(call, endMs);
  }

  value(value: unknown): unknown {
    return value;
  }

  private openPlain(
    probe: Probe,
    size: number | undefined,
    weight: number,
    bareWeight: number,
  ): Call {
    const { calls } = this;
    const call = calls.open(probe, size, weight);
    call.bareWeight = bareWeight;
    call.isBrief = isBriefCall(probe);
    if (call.type === 'tool-execution') this.queue.show(call);
    if (calls.tools.has(probe.toolName)) probe.timeNextCall();
    // An anonymous callback is the lesser name for what it starts.
    if (probe.toolName !== '') context.current = call;
    calls.meter(call);
    return call;
  }

  private openAsync(probe: Probe, size: number | undefined, bareWeight: number): Call {
    const call = this.calls.open(probe, size, 1);
    call.bareWeight = bareWeight;
    call.onCallerStack = true;
    context.current = call;
    this.queue.show(call);
    this.calls.meter(call);
    return call;
  }

  private callOf(handle: number): AnyCall {
    return this.stack.get(~handle) as AnyCall;
  }

  private passInTimedCall(call: AnyCall, from: number, to: number, leavesLoop: boolean): number {
    context.call = call;
    if (call instanceof Call && call.isBrief && call.seenTick === tick[0]) {
      call.mark = to;
    } else {
      call.mark = from;
      call.pass(to, call.readClock(), leavesLoop);
    }
    return call.seenTick;
  }

  private exitUntimed(id: number, began: number, seen: number, mark: number, threw: boolean): void {
    const probe = this.probes.get(id);
    if (threw) probe.errors++;
    if (began === tick[0]) return;
    const endMs = readClock();
    chargeTicks(probe, mark, seen, endMs);
    const startMs = startIfSlow(probe, began, endMs);
    if (startMs !== undefined) this.calls.addSlowCall(probe, startMs, endMs, threw);
  }

  /** Returns whether a plain function returned something that keeps its call open. */
  private endLater(call: AnyCall, result: object, nowMs: number): boolean {
    const isNative = isPromise(result);
    if (!isNative && (isProxy(result) || !('then' in result))) return false;
    if (!isNative && !this.calls.endWithThenable(call, result, nowMs)) return false;
    const { probe } = call;
    probe.startsWork = true;
    probe.timeNextCall();
    // A thenable may have settled already.
    const isSpan = probe.toolName !== '' && call instanceof Call;
    if (isSpan && !call.ended) this.queue.show(call);
    if (isNative) this.calls.endWithPromise(call, result, nowMs, false);
    return true;
  }

  private suspend(call: AnyCall, mark: number, suspension: Suspension): void {
    const nowMs = call.readClock();
    call.endRun(nowMs);
    call.markBefore = call.mark;
    call.mark = mark;
    call.probe.lines.at(mark).count++;
    call.suspend(nowMs, suspension);
    this.giveContextBack(call);
  }

  private carry(call: AnyCall, value: unknown): unknown {
    if (typeof value === 'object' && value !== null) follow(value);
    carryThroughAwait(call, value);
    return value;
  }

  /** With the hooks off, a call that has been resumed is not yet the current span. */
  private takeContextUp(call: AnyCall): void {
    context.call = call;
    if (!call.isSuspended || !(call instanceof Call) || context.current === call) return;
    const mayBeLost = rationing.isOn || !call.isFollowed;
    if (!mayBeLost || call.probe.isTopLevel) return;
    call.outer = context.current;
    call.onCallerStack = true;
    context.current = call;
  }

  /** The first `await` returns to the caller, which must not find itself inside this call. */
  private giveContextBack(call: AnyCall): void {
    context.call = call.below;
    call.below = undefined;
    if (!(call instanceof Call) || !call.onCallerStack) return;
    context.current = call.outer;
    call.outer = undefined;
    call.onCallerStack = false;
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
