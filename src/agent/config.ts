import path from 'node:path';
import type { LaunchConfig } from '../launch/command';
import { type AgentConfig, CONFIG_VARIABLE } from '../protocol/messages';
import { isBuiltFromOwnCode, isOwnCode } from '../sources/own-code';
import { relativePath } from '../sources/paths';
import { isProfilerFile } from '../sources/profiler-files';

/** Every bundle of the agent lies in this folder. */
export const AGENT_FOLDER = __dirname;

const LAUNCHER =
  /^(?:npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack|tsx|cross-env|nodemon)(?:-cli|-[\d.]+)?(?:\.[cm]?js)?$/;
const TSX_COMMAND = /[\\/]tsx[\\/]dist[\\/]cli\.[cm]js$/;

/** A worker finds the configuration here if its environment does not hold it. */
const SHARED_CONFIG = 'flamelens.config';

// This module is loaded late, because the preload must first put V8's flags back.
const workerThreads = (): typeof import('node:worker_threads') => require('node:worker_threads');

export function readConfig(): LaunchConfig | undefined {
  const text = process.env[CONFIG_VARIABLE];
  if (text) return JSON.parse(text) as LaunchConfig;
  return workerThreads().getEnvironmentData(SHARED_CONFIG) as LaunchConfig | undefined;
}

export function shareConfigWithWorkers(config: LaunchConfig): void {
  workerThreads().setEnvironmentData(SHARED_CONFIG, config);
}

/** A package manager or the like, which only starts the program that the user cares about. */
export function isLauncher(config: AgentConfig, entry: string): boolean {
  const hasLauncherName = LAUNCHER.test(path.basename(entry)) || TSX_COMMAND.test(entry);
  return hasLauncherName && !isOwnCode(config.root, entry);
}

/** Tells which files get probes. */
export function probeFilter(config: AgentConfig): (file: string) => boolean {
  const { mode, root } = config;
  const included = patternOf(config.include);
  const excluded = patternOf(config.exclude);
  const isChosen = (file: string): boolean => {
    if (included) return included.test(relativePath(root, file));
    return isOwnCode(root, file) || isBuiltFromOwnCode(root, file);
  };
  return (file) => {
    if (mode !== 'full' || !path.isAbsolute(file) || !isChosen(file)) return false;
    if (excluded?.test(relativePath(root, file))) return false;
    return !isProfilerFile(file, path.dirname(AGENT_FOLDER));
  };
}

function patternOf(source: string | undefined): RegExp | undefined {
  return source === undefined ? undefined : new RegExp(source);
}
