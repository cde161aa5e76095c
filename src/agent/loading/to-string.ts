import type { Scripts } from './scripts';

const { apply } = Reflect;

/**
 * Programs turn functions into text to run them in a page, a worker or a `vm`, where there are no
 * probes to call. So `toString` gives a function as it was written.
 */
export function hideProbesFromToString(scripts: Scripts): void {
  const native = Function.prototype.toString;
  // A method has no `prototype` and cannot be called with `new`, just like the native function.
  const { toString } = {
    toString(this: unknown): string {
      const subject = this === toString ? native : this;
      const text = apply(native, subject, []) as string;
      return scripts.withoutProbes(text);
    },
  };
  Function.prototype.toString = toString;
}
