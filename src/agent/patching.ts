/** Ways to get in front of Node's own functions. */
import { subscribe } from 'node:diagnostics_channel';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * The recorder knows a wrapper that only hands on to Node by the name `apply`, and leaves the CPU
 * samples beneath it to the program. So the original must be called from that very method.
 */
export interface Wrapper {
  apply(original: Method, self: unknown, args: unknown[]): unknown;
}

/** Replaces a method, if it exists, with a proxy that keeps its name, length and properties. */
export function wrapMethod(owner: object, name: string, wrapper: Wrapper): void {
  const original = Reflect.get(owner, name) as Method | undefined;
  if (typeof original !== 'function') return;
  Reflect.set(owner, name, new Proxy(original, wrapper));
}

/**
 * Gives the prototype of ChildProcess as the first child is made, before it is started. To load
 * node:child_process for it would slow every start.
 */
export function onChildProcessClass(listener: (prototype: object) => void): void {
  let isKnown = false;
  subscribe('child_process', (message) => {
    if (isKnown) return;
    isKnown = true;
    const child = (message as { process: object }).process;
    listener(Object.getPrototypeOf(child) as object);
  });
}
