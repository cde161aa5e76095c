/** Node runs this before the program, on every thread of every process that inherits NODE_OPTIONS. */
import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../profile/input-error';
import { Agent } from './agent';
import { isLauncher, readConfig } from './config';
import { declareInertProbes } from './globals';

const LOADED = Symbol.for('flamelens.agent');

/** Node's own, or the one on which tsx has esbuild compile. */
function isLoaderThread(): boolean {
  return !isMainThread && (!parentPort || Object.hasOwn(Object(workerData) as object, 'esbuildVersion'));
}

try {
  // A run inside a run has the agent in NODE_OPTIONS twice.
  const config = LOADED in process ? undefined : readConfig();
  Object.defineProperty(process, LOADED, { value: true });
  if (config && isLoaderThread()) declareInertProbes();
  else if (config && !isLauncher(config, process.argv[1] ?? '')) new Agent(config);
} catch (error) {
  console.error(`Flamelens could not start, so the program runs without it: ${messageOf(error)}`);
}
delete require.cache[__filename];
