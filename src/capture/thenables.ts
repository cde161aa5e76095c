/**
 * Learns when a thenable settles. A thenable is any object with a `then` method that is no native
 * promise. We never call that method, since on a query builder it would start the query. Instead
 * we watch the program's own call of it, or use a hook that the library's integration gave us.
 */
import { types } from 'node:util';
import { now } from './clock';
import { type SettleListener, whenSettled } from './promises';
import { Stamp } from './stamp';

type Method = (...args: unknown[]) => unknown;

/** Arranges for the listener to be called, by a library's own means. */
export type SettleHook = (thenable: object, listener: SettleListener) => void;

interface Watch {
  listeners: SettleListener[];
  sinceMs: number;
}

/** A thenable whose `then` is not called for this long counts as a plain value. */
const PATIENCE_MS = 1000;
const MAX_UNAWAITED = 1000;
const MAX_PROTOTYPES = 32;

const { isPromise, isProxy } = types;
/** By the prototype that holds `then`. `null` allows watching the program's calls. */
const libraries = new WeakMap<object, SettleHook | null>();
const watchingMethods = new WeakSet<object>();
/** The watches whose `then` has not been called yet, oldest first. */
const unawaited = new Set<Watch>();

class Watched extends Stamp {
  #watch: Watch | undefined;

  static set(thenable: object, watch: Watch): void {
    if (#watch in thenable) thenable.#watch = watch;
    else new Watched(thenable).#watch = watch;
  }

  /** The watch that the next call of `then` will serve. */
  static pending(thenable: object): Watch | undefined {
    const watch = #watch in thenable ? thenable.#watch : undefined;
    return watch && unawaited.has(watch) ? watch : undefined;
  }
}

/** For an integration: makes the promises of a library watchable. */
export function knowPromiseLibrary(prototype: object, hook?: SettleHook): void {
  libraries.set(prototype, hook ?? null);
}

/**
 * Returns false, and never calls the listener, if the value is no thenable or cannot be watched.
 * Otherwise the listener is called at most once, and perhaps before this returns. No getter, proxy
 * trap or other code of the program's runs.
 */
export function watchThenable(value: object, listener: SettleListener): boolean {
  const owner = ownerOfThen(value);
  if (!owner) return false;
  const hook = libraries.get(owner);
  if (hook) {
    hook(value, listener);
    return true;
  }
  if (!watchCallsOfThen(owner) || !Object.isExtensible(value)) return false;

  const pending = Watched.pending(value);
  if (pending && pending.listeners.length < MAX_UNAWAITED) {
    pending.listeners.push(listener);
    return true;
  }
  if (pending) return false;
  const watch = { listeners: [listener], sinceMs: now() };
  Watched.set(value, watch);
  unawaited.add(watch);
  if (unawaited.size > MAX_UNAWAITED) giveUp(unawaited.values().next().value as Watch);
  return true;
}

/**
 * Ends the watches of thenables that nobody has awaited in time, or at all when the program ends.
 * Each counts as fulfilled at time zero, that is, before it was returned: no work is known of.
 */
export function giveUpUnawaited(isLast: boolean): void {
  const deadlineMs = isLast ? Infinity : now() - PATIENCE_MS;
  for (const watch of unawaited) {
    if (watch.sinceMs > deadlineMs) return;
    giveUp(watch);
  }
}

function giveUp(watch: Watch): void {
  unawaited.delete(watch);
  tell(watch, false, undefined, 0);
}

function tell(watch: Watch, ...outcome: Parameters<SettleListener>): void {
  for (const listener of watch.listeners.splice(0)) listener(...outcome);
}

function ownerOfThen(value: object): object | undefined {
  let owner: object | null = value;
  for (let depth = 0; owner !== null && depth < MAX_PROTOTYPES; depth++) {
    if (isProxy(owner)) return undefined;
    if (Object.hasOwn(owner, 'then')) return owner;
    owner = Object.getPrototypeOf(owner) as object | null;
  }
  return undefined;
}

const ownValue = (owner: object, key: string): unknown =>
  Object.getOwnPropertyDescriptor(owner, key)?.value;

/**
 * Some promise libraries, such as RSVP, compare `then` with their own function, and take a slower
 * way if it differs. That would change the order of callbacks, so a library must be known.
 */
function isUnknownPromiseLibrary(owner: object): boolean {
  if (libraries.has(owner)) return false;
  const constructor = ownValue(owner, 'constructor');
  if (typeof constructor !== 'function' || isProxy(constructor)) return false;
  return Object.hasOwn(constructor, 'resolve') && Object.hasOwn(constructor, 'all');
}

function watchCallsOfThen(owner: object): boolean {
  const then = ownValue(owner, 'then');
  if (typeof then !== 'function') return false;
  if (watchingMethods.has(then)) return true;
  if (isUnknownPromiseLibrary(owner)) return false;
  const watching = new Proxy(then as Method, THEN_TRAP);
  watchingMethods.add(watching);
  return Reflect.defineProperty(owner, 'then', { value: watching });
}

const THEN_TRAP: ProxyHandler<Method> = {
  apply(then, thenable: unknown, args) {
    const watch = Object(thenable) === thenable ? Watched.pending(thenable as object) : undefined;
    if (!watch) return Reflect.apply(then, thenable, args);
    unawaited.delete(watch);
    const hasBothHandlers = typeof args[0] === 'function' && typeof args[1] === 'function';
    if (typeof args[0] === 'function') args[0] = telling(watch, args[0] as Method, false);
    if (typeof args[1] === 'function') args[1] = telling(watch, args[1] as Method, true);
    let derived: unknown;
    try {
      derived = Reflect.apply(then, thenable, args);
    } catch (thrown) {
      tell(watch, true, undefined, now(), thrown);
      throw thrown;
    }
    if (!hasBothHandlers) watchDerived(watch, derived);
    return derived;
  },
};

function telling(watch: Watch, handler: Method, failed: boolean): Method {
  return new Proxy(handler, {
    apply(_handler, self, args) {
      tell(watch, failed, undefined, now(), failed ? args[0] : undefined);
      return Reflect.apply(handler, self, args);
    },
  });
}

/**
 * Adding the handler that the program left out could hide a rejection. But an outcome with no
 * handler passes on to the promise that `then` returned, so that one tells it.
 */
function watchDerived(watch: Watch, derived: unknown): void {
  if (Object(derived) !== derived) return;
  const listener: SettleListener = (...outcome) => {
    // A time of zero says that nobody awaited the derived thenable. The handler may still run.
    if (outcome[2] > 0) tell(watch, ...outcome);
  };
  if (isPromise(derived)) whenSettled(derived, listener);
  else watchThenable(derived as object, listener);
}
