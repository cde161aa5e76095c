import { readFileSync } from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { readEntry, writeEntry } from '../../sources/cache';
import { AGENT_FOLDER } from '../config';

interface Bundles {
  main: typeof import('../main');
  rewriter: typeof import('../probes/rewriter');
  typescript: typeof import('../typescript/compiler');
  tsconfig: typeof import('../typescript/tsconfig');
}

// Taken before the agent watches it.
const { Script } = vm;
const loaded: Partial<Bundles> = {};
const uncached = new Map<string, vm.Script>();

/** Loads a part of the agent past `require`, whose hooks and cache belong to the program. `cache` is a folder for its compiled code. */
export function bundle<Name extends keyof Bundles>(name: Name, cache?: string): Bundles[Name] {
  if (!loaded[name]) {
    const filename = path.join(AGENT_FOLDER, `${name}.js`);
    const entry = cache && path.join(cache, `${name}-${process.version}-${process.arch}.code`);
    const cachedData = entry ? readEntry(entry) : undefined;
    const script = new Script(
      `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`,
      { filename, cachedData },
    );
    if (entry && script.cachedDataRejected !== false) uncached.set(entry, script);
    const module = { exports: {} };
    (script.runInThisContext() as (...args: unknown[]) => void)(
      module.exports,
      require,
      module,
      filename,
      AGENT_FOLDER,
    );
    loaded[name] = module.exports as Bundles[Name];
  }
  return loaded[name] as Bundles[Name];
}

/** V8 compiles a function when it first runs, so this comes after the bundles have been used. */
export function saveCodeCaches(): void {
  for (const [entry, script] of uncached) writeEntry(entry, script.createCachedData());
}
