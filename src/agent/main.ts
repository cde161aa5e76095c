import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import type { AgentConfig } from '../protocol/messages';
import { Agent } from './agent';
import { isLauncher } from './config';
import { declareInertProbes } from './globals';

/** Returns whether this thread is measured. */
export function start(config: AgentConfig): boolean {
  if (isLoaderThread()) declareInertProbes();
  else if (!isLauncher(config, process.argv[1] ?? '')) return Boolean(new Agent(config));
  return false;
}

/** Node's own, or the one on which tsx has esbuild compile. */
function isLoaderThread(): boolean {
  return (
    !isMainThread && (!parentPort || Object.hasOwn(Object(workerData) as object, 'esbuildVersion'))
  );
}
