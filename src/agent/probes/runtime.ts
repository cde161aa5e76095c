/** What the inserted code calls. templates.ts shows that code, and says why each piece is there. */
import { types } from 'node:util';
import { follow } from '../../capture/promises';
import { tick } from '../courier/ticks';
import { carryThroughAwait, context, watchHiddenAwaits } from '../tracing/context';
import { rationing } from '../tracing/rationing';
import type { SpanQueue } from '../tracing/span-queue';
import { Thrown } from '../tracing/thrown';
import type { Call, Suspension } from './call';
import { type Calls, isBriefCall } from './calls';
import type { INERT_RUNTIME } from './inert';
import { pausingAtEachStep } from './iteration';
import { countdown } from './probe';
import type { ProbeRegistry } from './registry';
import { runningFunction } from './running-function';
import { Slots } from './slots';
import { readClock } from './tick-clock';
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
  private readonly stack = new Slots<Call>();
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
    const call = calls.open(probe, probe.sizeOf(first, second, third), weight);
    call.isBrief = isBriefCall(probe);
    probe.callsOnStack++;
    if (call.type === 'tool-execution') this.queue.show(call);
    if (calls.tools.has(probe.toolName)) probe.timeNextCall();
    // An anonymous callback is the lesser name for what it starts.
    if (probe.toolName !== '') context.current = call;
    calls.meter(call);
    const handle = ~this.depth;
    this.stack.set(this.depth, call);
    this.depth++;
    call.begin(readClock());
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
    const endMs = readClock();
    const call = this.callOf(handle);
    this.depth = ~handle;
    this.stack.set(this.depth, undefined);
    call.mark = mark;
    call.endRun(endMs);
    call.probe.callsOnStack--;
    if (context.current === call) context.current = call.outer;
    context.call = call.below;
    call.outer = undefined;
    call.below = undefined;
    if (result === countdown) call.error = new Thrown();
    else if (isObject(result) && this.endLater(call, result, endMs)) return;
    this.calls.end(call, endMs);
  }

  // Async functions, and the top level of a file.

  start(id: number, first?: unknown, second?: unknown, third?: unknown): Call {
    const probe = this.probes.get(id);
    probe.countCall();
    const askedMs = rationing.isOn ? readClock() : undefined;
    if (askedMs !== undefined) rationing.notePause(askedMs);
    const call = this.calls.open(probe, probe.sizeOf(first, second, third), 1);
    call.promise = context.newestPromise;
    call.onCallerStack = true;
    context.current = call;
    this.queue.show(call);
    this.calls.meter(call);
    call.begin(askedMs ?? readClock());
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
  line(call: Call, mark: number): void {
    this.takeContextUp(call);
    call.pass(mark, readClock(), true);
  }

  /** A mark inside a loop. */
  turn(call: Call, mark: number): void {
    if (call.seenTick === tick[0]) {
      call.mark = mark;
      return;
    }
    this.takeContextUp(call);
    call.pass(mark, readClock(), false);
  }

  /** The mark of an `await using`. Its disposal will be awaited with no probe before it. */
  uses(call: Call, mark: number): void {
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
  pause(call: Call, mark: number, value?: unknown): unknown {
    this.suspend(call, mark, 'await');
    return this.carry(call, value);
  }

  /** Comes just before a `yield`, which awaits its value and then waits for the consumer. */
  give(call: Call, mark: number, value?: unknown): unknown {
    this.suspend(call, mark, 'yield');
    return this.carry(call, value);
  }

  /** Comes just before a `yield*`. */
  delegate(call: Call, mark: number, value: unknown): unknown {
    this.suspend(call, mark, 'yield');
    return value;
  }

  /** After a `yield`, the generator may be running on its consumer's stack. */
  resume(call: Call, value: unknown): unknown {
    if (context.call !== call) call.below = context.call;
    context.call = call;
    if (call.isSuspended) call.resume(readClock());
    if (context.current !== call) {
      call.outer = context.current;
      call.onCallerStack = true;
      context.current = call;
    }
    return value;
  }

  /** A `for await` waits on values that no probe can reach, so its iterable gets a stand-in. */
  iterate(call: Call, mark: number, iterable: unknown): unknown {
    return pausingAtEachStep(iterable, {
      beforeStep: () => this.line(call, mark),
      pause: (step) => {
        // The mark has counted this visit already.
        call.probe.lines.at(mark).count--;
        return this.pause(call, mark, step);
      },
    });
  }

  fail(call: Call, thrown: unknown): unknown {
    call.error = new Thrown(thrown);
    return thrown;
  }

  finish(call: Call, result?: unknown): void {
    const endMs = readClock();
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

  private callOf(handle: number): Call {
    return this.stack.get(~handle) as Call;
  }

  private passInTimedCall(call: Call, from: number, to: number, leavesLoop: boolean): number {
    context.call = call;
    if (call.isBrief && call.seenTick === tick[0]) {
      call.mark = to;
    } else {
      call.mark = from;
      call.pass(to, readClock(), leavesLoop);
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
  private endLater(call: Call, result: object, nowMs: number): boolean {
    const isNative = isPromise(result);
    if (!isNative && (isProxy(result) || !('then' in result))) return false;
    if (!isNative && !this.calls.endWithThenable(call, result, nowMs)) return false;
    const { probe } = call;
    probe.startsWork = true;
    probe.timeNextCall();
    // A thenable may have settled already.
    if (probe.toolName !== '' && !call.ended) this.queue.show(call);
    if (isNative) this.calls.endWithPromise(call, result, nowMs, false);
    return true;
  }

  private suspend(call: Call, mark: number, suspension: Suspension): void {
    const nowMs = readClock();
    call.endRun(nowMs);
    call.markBefore = call.mark;
    call.mark = mark;
    call.probe.lines.at(mark).count++;
    call.suspend(nowMs, suspension);
    this.giveContextBack(call);
  }

  private carry(call: Call, value: unknown): unknown {
    if (typeof value === 'object' && value !== null) follow(value);
    carryThroughAwait(call, value);
    return value;
  }

  /** With the hooks off, a call that has been resumed is not yet the current span. */
  private takeContextUp(call: Call): void {
    context.call = call;
    const mayBeLost = rationing.isOn || !call.isFollowed;
    if (!mayBeLost || context.current === call || !call.isSuspended) return;
    if (call.probe.isTopLevel) return;
    call.outer = context.current;
    call.onCallerStack = true;
    context.current = call;
  }

  /** The first `await` returns to the caller, which must not find itself inside this call. */
  private giveContextBack(call: Call): void {
    context.call = call.below;
    call.below = undefined;
    if (!call.onCallerStack) return;
    context.current = call.outer;
    call.outer = undefined;
    call.onCallerStack = false;
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
