import path from 'node:path';
import vm, { type Context } from 'node:vm';
import { pathOf } from '../../sources/paths';
import type { Preparer } from './preparer';
import { RunnerFiles } from './runner-files';
import type { Scripts } from './scripts';

/** Where each way of compiling takes its options. The code always comes first. */
const OPTIONS_AT = {
  Script: 1,
  runInThisContext: 1,
  runInContext: 2,
  compileFunction: 2,
  SourceTextModule: 1,
};

/** Each way has its own name for the file and for the context. */
interface Options {
  filename?: unknown;
  identifier?: unknown;
  columnOffset?: number;
  parsingContext?: Context;
  context?: Context;
}

/**
 * Gives probes to the files that a test runner compiles. Of any other file that the program
 * compiles itself, the recorder needs what really runs in order to find the lines of its samples.
 */
export function watchVm(preparer: Preparer, scripts: Scripts): void {
  const runnerFiles = new RunnerFiles(preparer, scripts);
  for (const [name, at] of Object.entries(OPTIONS_AT)) {
    const original: unknown = Reflect.get(vm, name);
    // SourceTextModule is there only with --experimental-vm-modules.
    if (typeof original !== 'function') continue;
    const prepared = (args: unknown[]): unknown[] => {
      const [code, ...rest] = args;
      const options = optionsOf(args[at]);
      const given = options.filename ?? options.identifier;
      const named = typeof given === 'string' ? pathOf(given) : undefined;
      if (!named || typeof code !== 'string') return args;
      const file = path.normalize(named);
      const { columnOffset } = options;
      const context =
        name === 'runInContext'
          ? (args[1] as Context)
          : (options.parsingContext ?? options.context);
      const probed = runnerFiles.withProbes({ file, code, columnOffset, context });
      if (probed !== undefined) return [probed, ...rest];
      preparer.ranElsewhere(file, code, columnOffset);
      return args;
    };
    const watched = new Proxy(original, {
      apply(target, self, args: unknown[]): unknown {
        return Reflect.apply(target, self, prepared(args));
      },
      construct(target, args: unknown[], newTarget): object {
        return Reflect.construct(target, prepared(args), newTarget) as object;
      },
    });
    Reflect.set(vm, name, watched);
  }
}

/** A string in place of the options is the file's name. */
function optionsOf(given: unknown): Options {
  return typeof given === 'string' ? { filename: given } : (Object(given) as Options);
}
