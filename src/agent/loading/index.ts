import { isMainThread } from 'node:worker_threads';
import type { AgentConfig } from '../../protocol/messages';
import { canonicalPath, TYPESCRIPT_FILE } from '../../sources/paths';
import { TypeScriptSupport } from '../typescript/support';
import { type CommonJsListener, hookCommonJs, hookRequireResolution } from './commonjs';
import { entryScopeHolder } from './entry-scope';
import { EsmHooks } from './esm';
import { mayImport, mayImportWithoutFile, onWorkerEntry, startsAsModule } from './esm-need';
import { EsmSteps } from './esm-steps';
import { Handover, receiveHandovers } from './handover';
import type { WantedFile } from './package-files';
import { Preparer } from './preparer';
import { Scripts } from './scripts';
import { hideProbesFromToString } from './to-string';
import { watchVm } from './vm';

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
  watchVm(preparer, scripts);
  const { patchedFiles } = listener;
  const entrySuffix = config.memory ? entryScopeHolder() : '';
  receiveHandovers(listener.afterRun);

  const handover = new Handover(patchedFiles);
  const steps = new EsmSteps(preparer, typescript, true, handover);
  const esm = new EsmHooks(steps, { config, probesUsed, patchedFiles }, scripts);
  esm.install();
  const needsHooks = (file: string): boolean =>
    config.mode === 'full' || TYPESCRIPT_FILE.test(file);
  const beforeCompile = (file: string, code: string): void => {
    if (!esm.areRunning && needsHooks(file) && mayImport(code)) esm.start();
  };
  hookCommonJs(preparer, typescript, { ...listener, beforeCompile }, entrySuffix, handover);
  if (esm.areRunning) return scripts;

  const beforeEntry = (entry: string): void => {
    const file = canonicalPath(entry);
    if (!needsHooks(file) || !startsAsModule(file)) return;
    // The loader thread's word that it compiled TypeScript would come too late for this.
    if (TYPESCRIPT_FILE.test(file)) readyTypeScript();
    esm.start();
  };
  if (isMainThread) {
    if (config.mode === 'full' && mayImportWithoutFile()) esm.start();
    beforeEntry(process.argv[1] ?? '');
  } else {
    onWorkerEntry(beforeEntry);
  }
  return scripts;
}
