/**
 * Which span the running code descends from. AsyncLocalStorage cannot serve: a function has to change the context
 * from inside its own body, and give it back when it first awaits.
 */
import { executionAsyncResource } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import { ask, type Watch } from '../../capture/promises';
import { observeResources } from '../../capture/resources';
import { Stamp } from '../../capture/stamp';
import type { Span } from './span';

export const context = {
  current: undefined as Span | undefined,
  /** At the start of an async function, this is the promise that it returns. */
  newestPromise: undefined as Promise<unknown> | undefined,
};

const interrupted: (Span | undefined)[] = [];
const MAX_UNASKED = 64;
const unasked: Watch[] = [];
let carried: Span | undefined;
let awaited: unknown;
let firstCarrier: unknown;

// Two classes, so that V8 sees few shapes of object on the hot path of promises.
class PromiseContext extends Stamp {
  readonly #span: Span;

  constructor(promise: object, span: Span) {
    super(promise);
    this.#span = span;
  }

  static of(promise: object): Span | undefined {
    return #span in promise ? promise.#span : undefined;
  }
}

class ResourceContext extends Stamp {
  #span: Span | undefined;

  /** Node reuses some resources, such as a refreshed timer. */
  static set(resource: object, span: Span | undefined): void {
    if (#span in resource) resource.#span = span;
    else if (span !== undefined) new ResourceContext(resource).#span = span;
  }

  static of(resource: object): Span | undefined {
    return #span in resource ? resource.#span : PromiseContext.of(resource);
  }
}

/** Gives `span` to the promises that the `await` of `value` is about to make, though it is no longer current. */
export function carryThroughAwait(span: Span, value: unknown): void {
  carried = span;
  awaited = value;
  firstCarrier = undefined;
}

function onPromise(promise: Promise<unknown>, parent: Promise<unknown> | undefined): void {
  context.newestPromise = promise;
  const span = carried ?? context.current;
  if (span === undefined) return;
  new PromiseContext(promise, span);
  if (carried === undefined) return;
  // The last promise of an await continues the awaited one, or the one that was made to wrap it.
  if (parent !== undefined && (parent === awaited || parent === firstCarrier))
    carried = awaited = firstCarrier = undefined;
  else firstCarrier ??= promise;
}

function enter(span: Span | undefined): void {
  interrupted.push(context.current);
  context.current = span;
}

/** Asks whether a returned promise has settled once the running callback is over, by when an `await` has usually made that needless. */
export function askLater(watch: Watch): void {
  // The main script runs in no callback.
  if (interrupted.length === 0 || unasked.length >= MAX_UNASKED) ask(watch);
  else unasked.push(watch);
}

export function askNow(): void {
  for (let watch; (watch = unasked.pop());) ask(watch);
}

function leave(): void {
  if (unasked.length > 0) askNow();
  context.current = interrupted.pop();
  carried = awaited = firstCarrier = context.newestPromise = undefined;
}

export function enterResource(span: Span): void {
  ResourceContext.set(executionAsyncResource(), (context.current = span));
}

export function followContext(): void {
  observeResources({
    init: (_id, _type, resource) => ResourceContext.set(resource, context.current),
    before: () => enter(ResourceContext.of(executionAsyncResource())),
    after: leave,
  });
  promiseHooks.createHook({
    init: onPromise,
    before: (promise) => enter(PromiseContext.of(promise)),
    after: leave,
  });
}
