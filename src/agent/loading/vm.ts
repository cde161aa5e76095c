import path from 'node:path';
import vm, { type ScriptOptions } from 'node:vm';
import { pathOf } from '../../sources/paths';
import type { Preparer } from './preparer';

/** Where each way of compiling takes its options. */
const OPTIONS_AT = { Script: 1, runInThisContext: 1, compileFunction: 2 };

/** Jest and Vitest compile the program's files themselves. What they really run is needed to find the lines of its samples. */
export function watchVm(preparer: Preparer): void {
  for (const [name, at] of Object.entries(OPTIONS_AT)) {
    const see = (args: unknown[]): void => {
      const { filename, columnOffset } = (
        typeof args[at] === 'string' ? { filename: args[at] } : Object(args[at])
      ) as ScriptOptions;
      const file = typeof filename === 'string' ? pathOf(filename) : undefined;
      if (file && typeof args[0] === 'string')
        preparer.ranElsewhere(path.normalize(file), args[0], columnOffset);
    };
    Reflect.set(
      vm,
      name,
      new Proxy(Reflect.get(vm, name) as () => unknown, {
        apply: (target, self, args: unknown[]): unknown => (
          see(args),
          Reflect.apply(target, self, args)
        ),
        construct: (target, args: unknown[], newTarget): object => (
          see(args),
          Reflect.construct(target, args, newTarget) as object
        ),
      }),
    );
  }
}
