/** Lets the agent into each worker of the program, whatever options the worker is given. */
import workerThreads, { type WorkerOptions } from 'node:worker_threads';
import type { Environment, LaunchConfig } from '../../launch/command';
import { STACK_FACTOR } from '../../launch/stack-room';
import { hasPreload, lendVariables, preloadArgument } from '../../launch/variables';
import { AGENT_FOLDER, shareConfigWithWorkers } from '../config';

const DEFAULT_STACK_MB = 4;
/** The system may refuse a thread with a much larger stack. */
const MAX_STACK_MB = 512;

export function followWorkers(config: LaunchConfig): void {
  shareConfigWithWorkers(config);
  const { Worker } = workerThreads;
  const followed = new Proxy(Worker, {
    construct(target, [file, options = {}]: unknown[], newTarget): object {
      const isUsable = typeof options === 'object' && options !== null;
      const isOurs = typeof file === 'string' && file.startsWith(AGENT_FOLDER);
      const prepared = isUsable && !isOurs ? prepareWorker(options, config) : options;
      return Reflect.construct(target, [file, prepared], newTarget) as object;
    },
  });
  Worker.prototype.constructor = followed;
  workerThreads.Worker = followed;
}

function prepareWorker(options: WorkerOptions, config: LaunchConfig): WorkerOptions {
  const changes = preloading(options, config);
  if (config.mode === 'full') {
    const plainMb = options.resourceLimits?.stackSizeMb ?? DEFAULT_STACK_MB;
    const roomMb = Math.min(plainMb * STACK_FACTOR, MAX_STACK_MB);
    if (roomMb > plainMb)
      changes.resourceLimits = { ...options.resourceLimits, stackSizeMb: roomMb };
  }
  // Node also reads the options that an object inherits.
  return Object.setPrototypeOf(changes, options) as WorkerOptions;
}

/** A worker with an `env` or an `execArgv` of its own does not inherit its parent's preloads. */
function preloading({ env, execArgv }: WorkerOptions, config: LaunchConfig): WorkerOptions {
  const ownEnv = typeof env === 'object' && env !== null ? (env as Environment) : undefined;
  if (hasPreload(ownEnv ?? process.env, config)) return {};
  if (Array.isArray(execArgv)) return { execArgv: [preloadArgument(config), ...execArgv] };
  return ownEnv ? { env: lendVariables(ownEnv, config) } : {};
}
