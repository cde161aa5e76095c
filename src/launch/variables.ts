/** The environment variables that lead a process to the agent. */
import path from 'node:path';
import { CONFIG_VARIABLE } from '../protocol/messages';
import type { Environment, LaunchConfig } from './command';

/**
 * Names the variables that were added to an environment which the program had made itself. The
 * agent takes them out again, so that the child sees what its parent gave it.
 */
const LENT_VARIABLE = 'FLAMELENS_LENT';

export function preloadOption({ preload }: Pick<LaunchConfig, 'preload'>): string {
  return `--require "${preload.replace(/["\\]/g, '\\$&')}"`;
}

/** The same as an argument. The agent knows it by this spelling, and hides it. */
export function preloadArgument({ preload }: LaunchConfig): string {
  return `--require=${preload}`;
}

export function hasPreload(env: Environment, config: LaunchConfig): boolean {
  return env.NODE_OPTIONS?.includes(preloadOption(config)) === true;
}

/** The variables to set for a program, given the NODE_OPTIONS that it would have had. */
export function agentVariables(config: LaunchConfig, nodeOptions?: string): Record<string, string> {
  const preload = preloadOption(config);
  return {
    NODE_OPTIONS: nodeOptions === undefined ? preload : `${preload} ${nodeOptions}`,
    [CONFIG_VARIABLE]: JSON.stringify(config),
  };
}

/** A copy of the environment with those of our variables that it lacks. */
export function lendVariables(env: Environment, config: LaunchConfig): Environment {
  const ours = agentVariables(config, env.NODE_OPTIONS);
  const lent: Environment = {};
  if (!hasPreload(env, config)) lent.NODE_OPTIONS = ours.NODE_OPTIONS;
  if (!env[CONFIG_VARIABLE]) lent[CONFIG_VARIABLE] = ours[CONFIG_VARIABLE];
  const names = Object.keys(lent);
  if (names.length === 0) return { ...env };
  const lentBefore = env[LENT_VARIABLE]?.split(',') ?? [];
  return { ...env, ...lent, [LENT_VARIABLE]: [...lentBefore, ...names].join(',') };
}

/** Takes what was lent out of the environment, and the stand-in for `node` too. */
export function returnVariables(env: Environment, config: LaunchConfig): void {
  const lent = env[LENT_VARIABLE]?.split(',') ?? [];
  delete env[LENT_VARIABLE];
  if (lent.includes(CONFIG_VARIABLE)) delete env[CONFIG_VARIABLE];
  if (lent.includes('NODE_OPTIONS')) removePreload(env, config);

  const { standInFolder } = config;
  if (standInFolder && env.PATH?.includes(standInFolder)) {
    const folders = env.PATH.split(path.delimiter);
    env.PATH = folders.filter((folder) => folder !== standInFolder).join(path.delimiter);
  }
}

/** Leaves NODE_OPTIONS as it would be without us, which may be not set at all. */
export function removePreload(env: Environment, config: LaunchConfig): void {
  const preload = preloadOption(config);
  const options = env.NODE_OPTIONS;
  if (options === undefined) return;
  if (options === preload) delete env.NODE_OPTIONS;
  else env.NODE_OPTIONS = options.replace(`${preload} `, '').replace(preload, '');
}

/** Whether the environment leads to another recorder, as it does for a run inside a run. */
export function belongsToAnotherRun(env: Environment, config: LaunchConfig): boolean {
  const theirs = env[CONFIG_VARIABLE];
  return Boolean(theirs) && !theirs?.includes(config.token);
}
