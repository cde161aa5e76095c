import path from 'node:path';
import vm, { type ScriptOptions } from 'node:vm';
import { pathOf } from '../../sources/paths';
import type { Preparer } from './preparer';

/** Where each way of compiling takes its options. */
const OPTIONS_AT = { Script: 1, runInThisContext: 1, compileFunction: 2 };

/**
 * Jest and Vitest compile the program's files themselves. The recorder needs what they really run
 * in order to find the lines of their samples.
 */
export function watchVm(preparer: Preparer): void {
  for (const [name, at] of Object.entries(OPTIONS_AT)) {
    const see = (args: unknown[]): void => {
      const [code] = args;
      const { filename, columnOffset } = optionsOf(args[at]);
      const file = typeof filename === 'string' ? pathOf(filename) : undefined;
      if (!file || typeof code !== 'string') return;
      preparer.ranElsewhere(path.normalize(file), code, columnOffset);
    };
    const watched = new Proxy(Reflect.get(vm, name) as () => unknown, {
      apply(target, self, args: unknown[]): unknown {
        see(args);
        return Reflect.apply(target, self, args);
      },
      construct(target, args: unknown[], newTarget): object {
        see(args);
        return Reflect.construct(target, args, newTarget) as object;
      },
    });
    Reflect.set(vm, name, watched);
  }
}

/** A string in place of the options is the file's name. */
function optionsOf(given: unknown): ScriptOptions {
  return typeof given === 'string' ? { filename: given } : (Object(given) as ScriptOptions);
}
