/** Ways to get in front of Node's own functions. */
import { subscribe } from 'node:diagnostics_channel';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Replaces a method, if it exists, with a proxy that keeps its name, length and properties. */
export function wrapMethod(
  owner: object,
  name: string,
  wrapper: (original: Method, self: unknown, args: unknown[]) => unknown,
): void {
  const original = Reflect.get(owner, name) as Method | undefined;
  if (typeof original !== 'function') return;
  // In a CPU sample, the recorder knows a wrapper that only hands on to Node by this name.
  Object.defineProperty(wrapper, 'name', { value: 'apply' });
  Reflect.set(owner, name, new Proxy(original, { apply: wrapper }));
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
