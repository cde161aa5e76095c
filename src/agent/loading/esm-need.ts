/**
 * Tells whether a program may load an ES module. Node 20 can only hook those on a loader thread,
 * which nearly doubles its start-up time, so a program that has none is spared it.
 */
import Module from 'node:module';
import { hasOption, lastOption, ownNodeOptions } from '../../launch/node-args';
import { packageTypeOf } from './package-type';

const IMPORT = /\bimport\s*\((?!\))|^[ \t]*(?:import|export)[\s{*]/gm;
/** Types in comments are full of `import(`. */
const COMMENT_SO_FAR = /^\s*(?:\/\/|\*\s(?!.*\*\/))|\/\*\*\s*@(?!.*\*\/)/;
const MAX_LOOK_BACK = 500;
const ESM_OPTIONS = [
  ...['--import', '--loader', '--experimental-loader'],
  ...['--experimental-default-type', '--input-type'],
];

export function mayImport(code: string): boolean {
  for (const { index } of code.matchAll(IMPORT)) {
    const before = code.slice(Math.max(0, index - MAX_LOOK_BACK), index);
    const lineSoFar = before.slice(before.lastIndexOf('\n') + 1);
    if (!COMMENT_SO_FAR.test(lineSoFar)) return true;
  }
  return false;
}

/** Code that is given with `-e` or `-p`, or on standard input, does not pass the CommonJS hook. */
export function mayImportWithoutFile(): boolean {
  const given = lastOption(ownNodeOptions(), '-e', '--eval', '-p', '--print', '-pe');
  if (given?.value !== undefined) return mayImport(given.value);
  return (process.argv[1] ?? '-') === '-';
}

export function startsAsModule(entry: string): boolean {
  if (/\.m[jt]s$/.test(entry) || hasOption(ownNodeOptions(), ...ESM_OPTIONS)) return true;
  return !entry.endsWith('.cjs') && packageTypeOf(entry) === 'module';
}

/** A worker learns its file only after preloads have run. */
export function onWorkerEntry(listener: (entry: string) => void): void {
  const loader = Module as unknown as { runMain(entry: string): void };
  const original = loader.runMain;
  loader.runMain = function runMain(entry) {
    loader.runMain = original;
    listener(entry);
    original(entry);
  };
}
