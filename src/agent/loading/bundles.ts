import { readFileSync } from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { AGENT_FOLDER } from '../config';

interface Bundles {
  rewriter: typeof import('../rewrite/index');
  typescript: typeof import('../typescript/compiler');
  tsconfig: typeof import('../typescript/tsconfig');
}

// Taken before the agent watches it.
const { compileFunction } = vm;
const loaded: Partial<Bundles> = {};

/** Loads a heavy part of the agent past `require`, whose hooks and cache belong to the program. */
export function bundle<Name extends keyof Bundles>(name: Name): Bundles[Name] {
  if (!loaded[name]) {
    const filename = path.join(AGENT_FOLDER, `${name}.js`);
    const module = { exports: {} };
    const parameters = ['exports', 'require', 'module', '__filename', '__dirname'];
    compileFunction(readFileSync(filename, 'utf8'), parameters, { filename })(module.exports, require, module, filename, AGENT_FOLDER);
    loaded[name] = module.exports as Bundles[Name];
  }
  return loaded[name] as Bundles[Name];
}
