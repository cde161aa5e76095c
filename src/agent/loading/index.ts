import Module from 'node:module';
import { isMainThread } from 'node:worker_threads';
import { lastOption, ownNodeOptions } from '../../launch/node-args';
import type { AgentConfig } from '../../protocol/messages';
import { canonicalPath, TYPESCRIPT_FILE } from '../../sources/paths';
import { TypeScriptSupport } from '../typescript/support';
import { type CommonJsListener, hookCommonJs, hookRequireResolution } from './commonjs';
import { entryScopeHolder } from './entry-scope';
import { hasInThreadHooks, hookEsmInThread, hookEsmOffThread } from './esm';
import { EsmSteps } from './esm-steps';
import { Handover, receiveHandovers } from './handover';
import type { WantedFile } from './package-files';
import { packageTypeOf } from './package-type';
import { Preparer } from './preparer';
import { Scripts } from './scripts';
import { hideProbesFromToString } from './to-string';
import { watchVm } from './vm';

const IMPORT = /\bimport\s*\((?!\))|^[ \t]*(?:import|export)[\s{*]/gm;
/** Types in comments are full of `import(`. */
const COMMENT_SO_FAR = /^\s*(?:\/\/|\*\s(?!.*\*\/))|\/\*\*\s*@(?!.*\*\/)/;
const ESM_FLAG = /--(?:import|(?:experimental-)?loader|experimental-default-type|input-type)\b/;

export interface LoadListener extends Omit<CommonJsListener, 'beforeCompile'> {
  /** The ES modules for which `afterRun` is called too. */
  patchedFiles: WantedFile[];
  notice(text: string): void;
}

/** Hooks both module systems of this thread. */
export function hookLoading(config: AgentConfig, listener: LoadListener): Scripts {
  const probesUsed = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  let typeScriptReady = false;
  const readyTypeScript = (): void => {
    if (typeScriptReady) return;
    typeScriptReady = true;
    process.setSourceMapsEnabled(true);
    hookRequireResolution(typescript);
  };
  const scripts = new Scripts(listener.notice, readyTypeScript);
  const preparer = new Preparer(config, probesUsed, (event) => scripts.receive(event));
  const typescript = new TypeScriptSupport(preparer);
  if (config.mode === 'full') hideProbesFromToString(scripts);
  watchVm(preparer);
  const { patchedFiles } = listener;
  const entrySuffix = config.memory ? entryScopeHolder() : '';
  receiveHandovers(listener.afterRun);

  if (hasInThreadHooks) {
    hookEsmInThread(new EsmSteps(preparer, typescript, true, new Handover(patchedFiles)));
    hookCommonJs(preparer, typescript, { ...listener, beforeCompile: () => {} }, entrySuffix);
    return scripts;
  }

  const startLoaderThread = hookEsmOffThread({ config, probesUsed, patchedFiles }, scripts);
  const needsHooks = (file: string): boolean =>
    config.mode === 'full' || TYPESCRIPT_FILE.test(file);
  hookCommonJs(
    preparer,
    typescript,
    {
      ...listener,
      beforeCompile(file, code) {
        if (!scripts.loaderPort && needsHooks(file) && mayImport(code)) startLoaderThread();
      },
    },
    entrySuffix,
  );
  const beforeEntry = (entry: string): void => {
    const file = canonicalPath(entry);
    const isModule =
      /\.m[jt]s$/.test(file) || (!file.endsWith('.cjs') && packageTypeOf(file) === 'module');
    if (
      !needsHooks(file) ||
      !(isModule || ESM_FLAG.test(`${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`))
    )
      return;
    // The loader thread's word that it compiled TypeScript would come too late for this.
    if (TYPESCRIPT_FILE.test(file)) readyTypeScript();
    startLoaderThread();
  };
  if (isMainThread && config.mode === 'full' && mayImportWithoutFile()) startLoaderThread();
  if (isMainThread) beforeEntry(process.argv[1] ?? '');
  else onWorkerEntry(beforeEntry);
  return scripts;
}

/** Code that is given with `-e` or `-p`, or on standard input, does not pass the CommonJS hook. */
function mayImportWithoutFile(): boolean {
  const given = lastOption(ownNodeOptions(), '-e', '--eval', '-p', '--print', '-pe');
  if (given?.value !== undefined) return mayImport(given.value);
  return (process.argv[1] ?? '-') === '-';
}

function mayImport(code: string): boolean {
  for (const { index } of code.matchAll(IMPORT)) {
    if (!COMMENT_SO_FAR.test(code.slice(code.lastIndexOf('\n', index) + 1, index))) return true;
  }
  return false;
}

/** A worker learns its file only after preloads have run. */
function onWorkerEntry(listener: (entry: string) => void): void {
  const loader = Module as unknown as { runMain(entry: string): void };
  const original = loader.runMain;
  loader.runMain = function runMain(entry) {
    loader.runMain = original;
    listener(entry);
    original(entry);
  };
}
