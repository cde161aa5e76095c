/**
 * Programs turn functions into text to run them in a page, a worker or a `vm`, where there are no
 * probes to call. So `toString` gives a function as it was written, in every realm.
 */
import vm from 'node:vm';
import { INTERRUPT_URL } from '../../protocol/messages';
import type { Scripts } from './scripts';
import { wrapMethod } from '../patching';

// These are taken before the agent starts to watch `vm`.
const { Script } = vm;
const { runInContext } = Script.prototype;
const { apply } = Reflect;
const NATIVE_TEXT = Function.prototype.toString.toString();

/**
 * Its text is also compiled in other realms, so it may use nothing from outside. Only strings pass
 * to and from `restore`, so a sandbox gains no object of the main realm.
 */
function replaceToString(restore: (text: string) => string): string {
  'use strict';
  const prototype = Object.getPrototypeOf(() => {}) as { toString(): string };
  const native = prototype.toString;
  const { apply } = Reflect;
  // A method has no `prototype` and cannot be called with `new`, just like the native function.
  const replacement = {
    toString(this: unknown): string {
      const text = apply(native, this, []) as string;
      try {
        return restore(text);
      } catch {
        return text;
      }
    },
  }.toString;
  prototype.toString = replacement;
  return apply(native, replacement, []) as string;
}

export function hideProbesFromToString(scripts: Scripts): void {
  const replaceText = String(replaceToString);
  const restore = (text: string): string =>
    text === replacementText ? NATIVE_TEXT : scripts.withoutProbes(text);
  const replacementText = replaceToString(restore);

  const entered = new WeakSet<object>();
  let replacer: vm.Script | undefined;
  const enter = (context: unknown): void => {
    if (typeof context !== 'object' || context === null) return;
    if (entered.has(context) || !vm.isContext(context)) return;
    entered.add(context);
    try {
      replacer ??= new Script(`(${replaceText})`, { filename: INTERRUPT_URL });
      const replace = apply(runInContext, replacer, [context]) as typeof replaceToString;
      replace(restore);
    } catch {
      // A sandbox may hide the built-ins that this needs.
    }
  };
  wrapMethod(vm, 'createContext', {
    apply(createContext, self, args) {
      const context = apply(createContext, self, args);
      enter(context);
      return context;
    },
  });
  // `runInNewContext` makes its context in a way of its own, and then comes here.
  wrapMethod(Script.prototype, 'runInContext', {
    apply(run, script, args) {
      enter(args[0]);
      return apply(run, script, args);
    },
  });
}
