/** What the probes in the program's functions call. src/agent/probes/plan.ts writes the calls. */
import { types } from 'node:util';
import { now } from '../../capture/clock';
import { follow, watchPromise } from '../../capture/promises';
import type { Scripts } from '../loading/scripts';
import { countOnce } from '../tracing/count-once';
import { askLater, carryThroughAwait, context } from '../tracing/context';
import { pausingAtEachStep } from './iteration';
import { countdown, Probe } from './probe';
import { nearestOpen, Span } from '../tracing/span';
import type { SpanQueue } from '../tracing/span-queue';
import { Thrown } from '../tracing/thrown';

const { isPromise, isProxy } = types;
const PLAIN_PROMISE = Promise.prototype;
const MAX_EXPECTED_TOOLS = 1000;

/** `get_weather`, `getWeather` and `get-weather` are one name. */
const toolKey = (name: string): string => name.replace(/[^\p{L}\p{N}]/gu, '').toLowerCase();

export class ProbeRuntime {
  /** The probes of functions that have run. */
  readonly probes: Probe[] = [];
  private readonly byId: (Probe | undefined)[] = [];
  private readonly expectedTools = new Map<string, number>();
  private lastEventMs = now();

  constructor(
    private readonly queue: SpanQueue,
    private readonly scripts: Scripts,
  ) {}

  expectTool(name: string): void {
    const key = toolKey(name);
    if (key === '' || this.expectedTools.size >= MAX_EXPECTED_TOOLS) return;
    this.expectedTools.set(key, (this.expectedTools.get(key) ?? 0) + 1);
    for (const probe of this.probes) if (probe.toolName === key) probe.timeNextCall();
  }

  /** A function that is only counted gets here on its first call, and when a model has asked for it. */
  count(id: number): void {
    const probe = this.probeOf(id);
    probe.stopTiming();
    if (!this.takeExpected(probe)) return;
    if (this.expectedTools.has(probe.toolName)) probe.timeNextCall();
    const call = new Span('function', nearestOpen(context.current), probe);
    call.type = 'tool-execution';
    call.startMs = now();
    this.queue.show(call);
    this.close(call, call.startMs);
  }

  /** A plain function's call that is to be timed. */
  enter(id: number, first?: unknown, second?: unknown, third?: unknown): Span {
    const probe = this.probeOf(id);
    const call = this.open(probe, probe.sizeOf(first, second, third));
    call.weight = probe.schedule(this.lastEventMs);
    probe.callsOnStack++;
    if (call.type === 'tool-execution') this.queue.show(call);
    if (this.expectedTools.size > 0 && this.expectedTools.has(probe.toolName)) probe.timeNextCall();
    // An anonymous callback is the lesser name for what it starts.
    if (probe.toolName !== '') context.current = call;
    call.startMs = now();
    return call;
  }

  /** After a timed call, and after any call that threw, whose `result` is the countdown. */
  exit(id: number, call: Span | undefined, result: unknown): void {
    if (call === undefined) return void this.probeOf(id).errors++;
    const endMs = now();
    const probe = call.probe as Probe;
    probe.callsOnStack--;
    if (context.current === call) context.current = call.outer;
    call.outer = undefined;
    if (result === countdown) call.error = new Thrown();
    if (typeof result !== 'object' || !isPromise(result)) return this.end(call, endMs);
    probe.returnsPromises = true;
    probe.timeNextCall();
    if (probe.toolName !== '') this.queue.show(call);
    this.endWith(call, result, endMs, false);
  }

  /** Every call of an async function. */
  start(
    id: number,
    followsContext: 0 | 1,
    first?: unknown,
    second?: unknown,
    third?: unknown,
  ): Span {
    const probe = this.probeOf(id);
    probe.countCall();
    const call = this.open(probe, probe.sizeOf(first, second, third));
    call.promise = context.newestPromise;
    call.startMs = now();
    this.queue.show(call);
    if (followsContext === 1) {
      call.onCallerStack = true;
      context.current = call;
    }
    return call;
  }

  /** Before an `await` or a `yield`. The first one returns to the caller, which gets its own context back. */
  pause(call: Span, value?: unknown): unknown {
    if (typeof value === 'object' && value !== null) follow(value);
    if (call.onCallerStack) carryThroughAwait(call, this.release(call, value));
    return value;
  }

  release(call: Span, value?: unknown): unknown {
    if (call.onCallerStack) {
      context.current = call.outer;
      call.outer = undefined;
      call.onCallerStack = false;
    }
    return value;
  }

  /** After a `yield`, the generator runs on its consumer's stack again. */
  resume(call: Span, value: unknown): unknown {
    if (context.current !== call) {
      call.outer = context.current;
      call.onCallerStack = true;
      context.current = call;
    }
    return value;
  }

  /** `for await` waits on a value that no probe can reach. */
  iterate(call: Span, iterable: unknown): unknown {
    return call.onCallerStack
      ? pausingAtEachStep(iterable, (step) => this.pause(call, step))
      : iterable;
  }

  fail(call: Span, thrown: unknown): unknown {
    call.error = new Thrown(thrown);
    return thrown;
  }

  finish(call: Span, result: unknown): void {
    const endMs = now();
    const own = call.promise;
    this.release(call);
    call.outer = call.promise = undefined;
    if (
      call.error !== undefined ||
      Object(result) !== result ||
      !(isProxy(result) || 'then' in (result as object))
    )
      return this.end(call, endMs);
    // Only the function's own promise tells when any other kind of thenable has settled.
    const promise =
      isPromise(result) && Object.getPrototypeOf(result) === PLAIN_PROMISE ? result : own;
    if (promise) this.endWith(call, promise, endMs, promise === result);
    else this.end(call, endMs);
  }

  value(value: unknown): unknown {
    return value;
  }

  private open(probe: Probe, size: number | undefined): Span {
    const call = new Span('function', nearestOpen(context.current), probe);
    call.outer = context.current;
    call.size = size;
    if (probe.openCalls++ > 0)
      call.recursive = probe.callsOnStack > 0 || isInside(call.parent, probe);
    if (this.expectedTools.size > 0 && this.takeExpected(probe)) call.type = 'tool-execution';
    return call;
  }

  /** An async function adopts the promise that it returns, by giving it handlers. */
  private endWith(
    call: Span,
    promise: Promise<unknown>,
    returnedMs: number,
    isAdopted: boolean,
  ): void {
    const watch = watchPromise(promise, (failed, errorName, settledMs, thrown) => {
      if (failed) call.error = new Thrown(thrown, errorName);
      this.end(call, Math.max(returnedMs, settledMs));
    });
    if (isAdopted) follow(promise);
    else askLater(watch);
  }

  private end(call: Span, endMs: number): void {
    const probe = call.probe as Probe;
    this.close(call, endMs);
    probe.openCalls--;
    if (call.error !== undefined) probe.errors++;
    probe.finish(call, call.error !== undefined);
  }

  private close(call: Span, endMs: number): void {
    if (call.type === 'tool-execution') countOnce(call);
    call.endMs = this.lastEventMs = endMs;
    call.ended = true;
    if (call.shown) this.queue.ended(call);
  }

  private takeExpected({ toolName }: Probe): boolean {
    const expected = this.expectedTools.get(toolName);
    if (expected === undefined) return false;
    if (expected > 1) this.expectedTools.set(toolName, expected - 1);
    else this.expectedTools.delete(toolName);
    return true;
  }

  private probeOf(id: number): Probe {
    return this.byId[id] ?? this.addProbe(id);
  }

  private addProbe(id: number): Probe {
    const script = this.scripts.withProbe(id);
    const probe = new Probe(id, toolKey(script?.names[id - script.firstProbe] ?? ''));
    while (this.byId.length <= id) this.byId.push(undefined);
    this.probes.push(probe);
    return (this.byId[id] = probe);
  }
}

function isInside(span: Span | undefined, probe: Probe): boolean {
  for (let above = span; above !== undefined; above = above.parent)
    if (above.probe === probe && !above.ended) return true;
  return false;
}
