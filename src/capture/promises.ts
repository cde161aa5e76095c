/**
 * Learns when a promise settles without calling `then`, which would mark a rejection as handled.
 */
import { inspect, types } from 'node:util';
import { promiseHooks } from 'node:v8';
import { now } from './clock';
import { Stamp } from './stamp';
import { ZERO } from './zero';

/**
 * A rejection comes as `thrown`, or else as the name of its class, where it has one. `settledMs` is
 * on the clock of `now`.
 */
export type SettleListener = (
  failed: boolean,
  errorName: string | undefined,
  settledMs: number,
  thrown?: unknown,
) => void;

const STATE = /\{\s+<(pending|rejected)>(?: \[?([A-Z]\w*))?/;
const { then } = Promise.prototype;
const { getPrototypeOf } = Object;
const PLAIN_PROMISE = Promise.prototype;
const resolved = Promise.resolve();
const NOT_NOW = { name: 'NotNow', message: '' };
let hooked = false;

export interface Watch {
  promise: Promise<unknown>;
  listeners: SettleListener[];
  /** When it was last seen to be resolved. */
  resolvedMs: number;
  /** A handler of ours will tell how it ends, so there is no need to ask. */
  followed: boolean;
}

class Watched extends Stamp {
  readonly #watch: Watch;

  constructor(watch: Watch) {
    super(watch.promise);
    this.#watch = watch;
  }

  static of(promise: object): Watch | undefined {
    return #watch in promise ? promise.#watch : undefined;
  }
}

/**
 * Calls the listener once: at once if the promise has settled, otherwise before the promise's own
 * handlers run.
 */
export function whenSettled(promise: Promise<unknown>, listener: SettleListener): void {
  const watch = watchPromise(promise, listener);
  if (watch.listeners.length > 1) return;
  watch.resolvedMs = now();
  ask(watch);
}

/** The listener is called only after `ask` or `follow`, or when the promise is next resolved. */
export function watchPromise(promise: Promise<unknown>, listener: SettleListener): Watch {
  if (!hooked) {
    hooked = true;
    promiseHooks.onSettled(onResolved);
  }
  const target = promise.then === then ? promise : (workBehind(promise) ?? promise);
  const known = Watched.of(target);
  known?.listeners.push(listener);
  if (known) return known;
  const watch: Watch = {
    promise: target,
    listeners: [listener],
    resolvedMs: ZERO,
    followed: false,
  };
  new Watched(watch);
  return watch;
}

/** Tells the listeners if the promise has settled. Reading its state takes microseconds. */
export function ask(watch: Watch): void {
  if (watch.followed || watch.listeners.length === 0) return;
  const state = stateOf(watch.promise);
  if (state?.[1] !== 'pending') tell(watch, state?.[1] === 'rejected', state?.[2]);
}

/**
 * The cheap way, only for a value that is certain to get a handler of the program's: one more then
 * changes nothing.
 */
export function follow(value: object): void {
  const watch = Watched.of(value);
  // For a subclass, `then` would run its constructor.
  if (
    !watch ||
    watch.followed ||
    watch.listeners.length === 0 ||
    getPrototypeOf(value) !== PLAIN_PROMISE
  )
    return;
  watch.followed = true;
  then.call(
    value,
    () => tell(watch, false),
    (thrown: unknown) => tell(watch, true, undefined, thrown),
  );
}

function tell(watch: Watch, failed: boolean, errorName?: string, thrown?: unknown): void {
  const { listeners } = watch;
  watch.listeners = [];
  watch.followed = false;
  for (const listener of listeners) listener(failed, errorName, watch.resolvedMs, thrown);
}

/**
 * A lazy subclass, as the OpenAI and Anthropic clients return, is born settled and keeps the real
 * work in a field.
 */
function workBehind(promise: Promise<unknown>): Promise<unknown> | undefined {
  if (stateOf(promise)?.[1] === 'pending') return undefined;
  return Object.values(Object.getOwnPropertyDescriptors(promise))
    .map(({ value }) => value as unknown)
    .find(types.isPromise);
}

// V8 calls this just before the state changes, and also when a promise is only tied to another.
function onResolved(promise: Promise<unknown>): void {
  const watch = Watched.of(promise);
  if (watch === undefined || watch.listeners.length === 0) return;
  watch.resolvedMs = now();
  if (!watch.followed) then.call(resolved, () => ask(watch));
}

/**
 * Null for a fulfilled promise. Only `inspect` can read the state, and it prints the value too. An
 * error whose stack has been printed loses the place that Node shows for an unhandled rejection, so
 * that step is stopped and the error made to print as its name.
 */
function stateOf(promise: Promise<unknown>): RegExpExecArray | null {
  let unprinted: Error | undefined;
  const { prepareStackTrace } = Error;
  Reflect.set(Error, 'prepareStackTrace', (error: Error) => {
    unprinted = error;
    throw NOT_NOW;
  });
  try {
    const text = printed(promise, false);
    if (
      !unprinted ||
      !Reflect.defineProperty(unprinted, inspect.custom, { value: printName, configurable: true })
    )
      return STATE.exec(text);
    const error = unprinted;
    const named = printed(promise, true);
    Reflect.deleteProperty(error, inspect.custom);
    return STATE.exec(named);
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
  }
}

function printName(this: Error): string {
  return this.constructor.name;
}

function printed(promise: Promise<unknown>, customInspect: boolean): string {
  try {
    return inspect(promise, {
      depth: 0,
      customInspect,
      colors: false,
      maxStringLength: 0,
      breakLength: Infinity,
      showHidden: false,
      getters: false,
    });
  } catch {
    // Only a settled promise has a value that can throw.
    return '';
  }
}
