import { readFileSync } from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { readEntry, writeEntry } from '../../sources/cache';
import { AGENT_FOLDER } from '../config';

/** The parts of the agent that are built as files of their own, to be loaded only when needed. */
type BundleName = 'main' | 'rewriter' | 'typescript' | 'tsconfig';

const WRAPPER_START = '(function (exports, require, module, __filename, __dirname) {';
const WRAPPER_END = '\n})';

// This is taken before the agent starts to watch `vm`.
const { Script } = vm;
const loaded = new Map<BundleName, unknown>();
const builtins = new Map<string, unknown>();
/** The scripts that had no usable code cache, by the file that should hold it. */
const uncached = new Map<string, vm.Script>();

/**
 * Gives the exports of a bundle. It goes past `require`, whose hooks and cache belong to the
 * program. The caller states the type, because this file must not import what it loads.
 * `cache` is a folder for the bundle's compiled code.
 */
export function bundle<Exports>(name: BundleName, cache?: string): Exports {
  if (!loaded.has(name)) loaded.set(name, load(name, cache));
  return loaded.get(name) as Exports;
}

function load(name: BundleName, cache: string | undefined): unknown {
  const filename = path.join(AGENT_FOLDER, `${name}.js`);
  const entry = cache && path.join(cache, `${name}-${process.version}-${process.arch}.code`);
  const cachedData = entry ? readEntry(entry) : undefined;
  const source = WRAPPER_START + readFileSync(filename, 'utf8') + WRAPPER_END;
  const script = new Script(source, { filename, cachedData });
  if (entry && script.cachedDataRejected !== false) uncached.set(entry, script);

  const module = { exports: {} };
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  run(module.exports, requireBuiltin, module, filename, AGENT_FOLDER);
  return module.exports;
}

/**
 * A bundle asks for the same few modules of Node's a hundred times as it starts. Asking Node only
 * once for each is faster, and `getBuiltinModule` also goes past the program's hooks.
 */
function requireBuiltin(name: string): unknown {
  if (!builtins.has(name)) builtins.set(name, process.getBuiltinModule?.(name) ?? require(name));
  return builtins.get(name);
}

/** V8 compiles a function when it first runs, so this comes after the bundles have been used. */
export function saveCodeCaches(): void {
  for (const [entry, script] of uncached) writeEntry(entry, script.createCachedData());
}
