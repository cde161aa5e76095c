import { Session } from 'node:inspector';
import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import type { LaunchConfig } from '../launch/command';
import { hasOption, ownNodeOptions } from '../launch/node-args';
import { Agent } from './agent';
import { isLauncher } from './config';
import { declareInertProbes } from './globals';
import { followChildren } from './starting/children';
import { followWorkers } from './starting/workers';
import { CoverageFiles } from './traces/coverage';
import { correctTraces } from './traces/formatter';
import { NO_SCRIPTS } from './traces/sites';

/** Returns whether this thread is measured. Throws, with nothing changed, if it cannot be. */
export function start(config: LaunchConfig): boolean {
  if (isLoaderThread()) {
    declareInertProbes();
    // An import that fails here takes its stack, with the frames of our hooks, to the program.
    correctTraces(Error, NO_SCRIPTS);
    return false;
  }
  if (isLauncher(config, process.argv[1] ?? '') || isNodeAsLauncher()) {
    followChildren(config, true);
    new CoverageFiles(NO_SCRIPTS).watchRunner();
    return false;
  }
  checkInspector();
  new Agent(config);
  followChildren(config, false);
  followWorkers(config);
  return true;
}

/** Node's own, or the one on which tsx has esbuild compile. */
function isLoaderThread(): boolean {
  if (isMainThread) return false;
  return !parentPort || Object.hasOwn(Object(workerData) as object, 'esbuildVersion');
}

/** Node has no inspector in a process that only starts the tests, or restarts the program. */
function isNodeAsLauncher(): boolean {
  if (!hasOption(ownNodeOptions(), '--test', '--watch', '--watch-path')) return false;
  try {
    checkInspector();
    return false;
  } catch {
    return true;
  }
}

/** Without an inspector nothing can be measured, and the courier would abort the process. */
function checkInspector(): void {
  const session = new Session();
  session.connect();
  session.disconnect();
}
