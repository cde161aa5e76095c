/** Learns when a promise settles without calling `then`, which would mark a rejection as handled. */
import { inspect, types } from 'node:util';
import { promiseHooks } from 'node:v8';
import { now } from './clock';
import { Stamp } from './stamp';

/** `errorName` is the class of the rejection, where it has one. `settledMs` is on the clock of `now`. */
export type SettleListener = (failed: boolean, errorName: string | undefined, settledMs: number) => void;

const STATE = /\{\s+<(pending|rejected)>(?: \[?([A-Z]\w*))?/;
const { then } = Promise.prototype;
const resolved = Promise.resolve();
const NOT_NOW = { name: 'NotNow', message: '' };
let hooked = false;

class Watched extends Stamp {
  #listeners: SettleListener[] = [];

  static listenersOf(promise: object): SettleListener[] | undefined {
    return #listeners in promise ? promise.#listeners : undefined;
  }
}

/** Calls the listener once: at once if the promise has settled, otherwise before the promise's own handlers run. */
export function whenSettled(promise: Promise<unknown>, listener: SettleListener): void {
  if (!hooked) {
    hooked = true;
    promiseHooks.onSettled(onResolved);
  }
  const target = promise.then === then ? promise : (workBehind(promise) ?? promise);
  const listeners = Watched.listenersOf(target) ?? (Watched.listenersOf(new Watched(target)) as SettleListener[]);
  if (listeners.push(listener) === 1) notifyIfSettled(target, listeners, now());
}

/** A lazy subclass, as the OpenAI and Anthropic clients return, is born settled and keeps the real work in a field. */
function workBehind(promise: Promise<unknown>): Promise<unknown> | undefined {
  if (stateOf(promise)?.[1] === 'pending') return undefined;
  return Object.values(Object.getOwnPropertyDescriptors(promise)).map(({ value }) => value as unknown).find(types.isPromise);
}

// V8 calls this just before the state changes, and also when a promise is only tied to another.
function onResolved(promise: Promise<unknown>): void {
  const listeners = Watched.listenersOf(promise);
  if (listeners === undefined || listeners.length === 0) return;
  const settledMs = now();
  then.call(resolved, () => notifyIfSettled(promise, listeners, settledMs));
}

function notifyIfSettled(promise: Promise<unknown>, listeners: SettleListener[], settledMs: number): void {
  const state = stateOf(promise);
  if (state?.[1] === 'pending') return;
  for (const listener of listeners.splice(0)) listener(state?.[1] === 'rejected', state?.[2], settledMs);
}

/**
 * Null for a fulfilled promise. Only `inspect` can read the state, and it prints the value too. An error whose stack has been
 * printed loses the place that Node shows for an unhandled rejection, so that step is stopped and the error made to print as its name.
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
    if (!unprinted || !Reflect.defineProperty(unprinted, inspect.custom, { value: printName, configurable: true })) return STATE.exec(text);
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
    return inspect(promise, { depth: 0, customInspect, colors: false, maxStringLength: 0, breakLength: Infinity, showHidden: false, getters: false });
  } catch {
    // Only a settled promise has a value that can throw.
    return '';
  }
}
