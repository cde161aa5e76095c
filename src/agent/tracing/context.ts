/**
 * Which span and which line the running code descends from. AsyncLocalStorage cannot serve, because
 * a function has to change the context from inside its own body and give it back when it awaits.
 */
import { executionAsyncResource } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import { ask, type Watch } from '../../capture/promises';
import { observeResources } from '../../capture/resources';
import { Stamp } from '../../capture/stamp';
import type { AnyCall } from '../probes/any-call';
import { Call } from '../probes/call';
import { forgetWait } from '../probes/line-waits';
import { runningFunction } from '../probes/running-function';
import { noteLoopTurn, readClock } from '../probes/tick-clock';
import { Origin } from './origin';
import { rationing } from './rationing';
import type { Span } from './span';

type Pause = (call: AnyCall, mark: number, awaited: unknown) => unknown;

export const context = {
  current: undefined as Span | undefined,
  /** The innermost timed call that is running. */
  call: undefined as AnyCall | undefined,
  /** Where the running callback comes from. Its line counts while no call is running. */
  inherited: undefined as Origin | undefined,
  /** At the start of an async function, this is the promise that it returns. */
  newestPromise: undefined as Promise<unknown> | undefined,
};

const MAX_UNASKED = 64;

// The contexts that running callbacks have interrupted.
const interruptedSpans: (Span | undefined)[] = [];
const interruptedCalls: (AnyCall | undefined)[] = [];
const interruptedOrigins: (Origin | undefined)[] = [];

const unasked: Watch[] = [];
/** What the promises of the coming `await` get, the value that it awaits, and its first promise. */
let carried: Origin | undefined;
let awaited: unknown;
let firstCarrier: unknown;
let pauseAtHiddenAwait: Pause | undefined;
let stopHooks: (() => void)[] = [];

// There are two classes, so that V8 sees few shapes of object on the hot path of promises.
class PromiseOrigin extends Stamp {
  readonly #origin: Origin;

  constructor(promise: object, origin: Origin) {
    super(promise);
    this.#origin = origin;
  }

  static of(promise: object): Origin | undefined {
    return #origin in promise ? promise.#origin : undefined;
  }
}

class ResourceOrigin extends Stamp {
  #origin: Origin | undefined;

  /** Node reuses some resources, such as a refreshed timer. */
  static set(resource: object, origin: Origin | undefined): void {
    if (#origin in resource) resource.#origin = origin;
    else if (origin !== undefined) new ResourceOrigin(resource).#origin = origin;
  }

  static of(resource: object): Origin | undefined {
    return #origin in resource ? resource.#origin : PromiseOrigin.of(resource);
  }
}

/** The origin of whatever is started now. */
export function presentOrigin(): Origin | undefined {
  const { call, current, inherited } = context;
  if (call !== undefined) return originIn(call, current);
  if (inherited?.span === current) return inherited;
  context.inherited = new Origin(current, inherited?.call, inherited?.mark ?? 0);
  return context.inherited;
}

function originIn(call: AnyCall, span: Span | undefined): Origin {
  const known = call.lastOrigin as Origin | undefined;
  if (known !== undefined && known.span === span && known.mark === call.mark) return known;
  const origin = new Origin(span, call, call.mark);
  call.lastOrigin = origin;
  return origin;
}

/** Gives a call's line to the promises that its `await` is about to make, though it has left. */
export function carryThroughAwait(call: AnyCall, value: unknown): void {
  if (rationing.isResting) return;
  const isSpan = call instanceof Call && !call.probe.isTopLevel;
  carried = originIn(call, isSpan ? call : context.current);
  awaited = value;
  firstCarrier = undefined;
}

function stopCarrying(): void {
  carried = undefined;
  awaited = undefined;
  firstCarrier = undefined;
}

export function watchHiddenAwaits(pause: Pause): void {
  pauseAtHiddenAwait = pause;
}

function onPromise(promise: Promise<unknown>, parent: Promise<unknown> | undefined): void {
  context.newestPromise = promise;
  if (pauseAtHiddenAwait !== undefined && parent !== undefined) pauseIfAwaiting(parent);
  const { call } = context;
  if (call instanceof Call && call.lastPromiseMs !== undefined) call.lastPromiseMs = readClock();
  const origin = carried ?? presentOrigin();
  if (origin === undefined) return;
  new PromiseOrigin(promise, origin);
  if (carried === undefined) return;
  // The last promise of an await continues the awaited one, or the one that was made to wrap it.
  if (parent !== undefined && (parent === awaited || parent === firstCarrier)) stopCarrying();
  else firstCarrier ??= promise;
}

/**
 * An `await using` awaits its disposer with no probe before it. Only an `await` makes a promise
 * with a parent straight from the function's own frame, since `then` is a frame of its own.
 */
function pauseIfAwaiting(parent: Promise<unknown>): void {
  const { call } = context;
  if (carried !== undefined || call?.disposal === undefined) return;
  if (runningFunction(onPromise) !== call.disposal.frame) return;
  // A value that is no promise is first wrapped in one, whose parent is the function's own.
  pauseAtHiddenAwait?.(call, call.disposal.mark, parent === call.promise ? undefined : parent);
}

/** The thread has left some top levels. One that was about to await has done so. */
function suspendTopLevels(): void {
  for (
    let call = context.call;
    call instanceof Call && call.probe.isTopLevel;
    call = context.call
  ) {
    context.call = call.below;
    call.below = undefined;
    const { lastPromiseMs } = call;
    if (lastPromiseMs === undefined) continue;
    call.lastPromiseMs = undefined;
    call.endRun(lastPromiseMs);
    call.markBefore = call.mark;
    call.suspend(lastPromiseMs, 'await');
  }
}

function enterOrigin(origin: Origin | undefined): void {
  // The main script runs in no callback, so its end shows only when the first one starts.
  if (interruptedSpans.length === 0 && context.call !== undefined) suspendTopLevels();
  interruptedSpans.push(context.current);
  interruptedCalls.push(context.call);
  interruptedOrigins.push(context.inherited);
  context.current = origin?.span;
  context.call = undefined;
  context.inherited = origin;
}

function onResource(_id: number, _type: string, resource: object): void {
  ResourceOrigin.set(resource, presentOrigin());
}

function beforeResourceCallback(): void {
  noteLoopTurn();
  enterOrigin(ResourceOrigin.of(executionAsyncResource()));
}

function beforePromiseCallback(promise: Promise<unknown>): void {
  const origin = PromiseOrigin.of(promise);
  enterOrigin(origin);
  forgetWait();
  const call = origin?.call;
  if (call === undefined || !call.awaits || call.mark !== origin?.mark) return;
  if (call instanceof Call) call.wake(readClock());
  context.call = call;
}

/** Asks later whether a returned promise has settled. By then an `await` has usually told. */
export function askLater(watch: Watch): void {
  const isInMainScript = interruptedSpans.length === 0 && !rationing.isResting;
  if (isInMainScript) return ask(watch);
  if (unasked.length >= MAX_UNASKED) askNow();
  unasked.push(watch);
}

export function askNow(): void {
  while (unasked.length > 0) ask(unasked.pop() as Watch);
}

function afterCallback(): void {
  if (unasked.length > 0) askNow();
  if (context.call !== undefined) suspendTopLevels();
  context.current = interruptedSpans.pop();
  context.call = interruptedCalls.pop();
  context.inherited = interruptedOrigins.pop();
  context.newestPromise = undefined;
  stopCarrying();
  forgetWait();
}

/** The context that a callback of some library's queue took the place of. */
class Displaced extends Origin {
  readonly inherited = context.inherited;

  constructor() {
    super(context.current, context.call, context.call?.mark ?? 0);
  }
}

/**
 * Makes an origin current, and returns what puts the present context back when it is passed here.
 */
export function switchContext(origin: Origin): Origin {
  const displaced = new Displaced();
  const isReturn = origin instanceof Displaced;
  context.current = origin.span;
  context.call = isReturn ? origin.call : undefined;
  context.inherited = isReturn ? origin.inherited : origin;
  return displaced;
}

/** A request starts afresh: the line that opened the server is not the one that it runs for. */
export function enterResource(span: Span | undefined): void {
  const origin = span && new Origin(span, undefined, 0);
  context.current = span;
  context.call = undefined;
  context.inherited = origin;
  if (!rationing.isResting) ResourceOrigin.set(executionAsyncResource(), origin);
}

export function followContext(): void {
  stopHooks = [
    observeResources({ init: onResource, before: beforeResourceCallback, after: afterCallback }),
    promiseHooks.createHook({
      init: onPromise,
      before: beforePromiseCallback,
      after: afterCallback,
    }) as () => void,
  ];
}

/**
 * Without the hooks, a context lasts only while own code is running. Each async call takes its own
 * up again at its first probe after an `await`.
 */
export function stopFollowingContext(): void {
  for (const stop of stopHooks.splice(0)) stop();
  // No hook will see the running callbacks end.
  interruptedSpans.length = 0;
  interruptedCalls.length = 0;
  interruptedOrigins.length = 0;
  context.newestPromise = undefined;
  stopCarrying();
  forgetWait();
}
