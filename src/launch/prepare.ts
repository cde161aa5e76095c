/** Changes a command so that the Node processes which it starts are profiled, and run as before. */
import { CONFIG_VARIABLE } from '../protocol/messages';
import type { Command, LaunchConfig } from './command';
import { hasOption, nodeOptionsIn, nodeOptionsOf } from './node-args';
import { forbidsAgent, permissionAdvice } from './permission';
import { withStackRoom } from './stack-room';
import { withStandIn } from './stand-in';
import { emptiesEnvironment, isNode, startsNode } from './starts-node';
import { logUnprofiled } from './unprofiled';
import {
  belongsToAnotherRun,
  lendVariables,
  preloadArgument,
  removePreload,
  returnVariables,
} from './variables';

const ENVIRONMENT_EMPTIED =
  'A Node.js process ran without the profiler, because `env -i` took away NODE_OPTIONS and ' +
  'FLAMELENS_AGENT, which lead to it.';

/**
 * Returns the very same command if it has nothing to do with Node. `expectsNode` is for a command
 * that the user or a package manager runs, which may reach Node in ways that we cannot see.
 */
export function prepareCommand(
  command: Command,
  config: LaunchConfig,
  expectsNode = false,
): Command {
  const hasOptedOut = command.env[CONFIG_VARIABLE] === '';
  if (hasOptedOut || belongsToAnotherRun(command.env, config)) return command;
  if (isNode(command.file)) return prepareNode(command, config);
  if (emptiesEnvironment(command) && startsNode(command))
    logUnprofiled(config, ENVIRONMENT_EMPTIED);
  if (!expectsNode && !startsNode(command)) return command;
  const env = lendVariables(command.env, config);
  return { ...command, env: withStandIn(env, config) };
}

/**
 * The same for the editor, which has the recorder's variables and can only add to an environment.
 * Gives the arguments, and the variables that differ from the command's own.
 */
export function prepareWithVariables(
  command: Command,
  agentVariables: Record<string, string>,
): { args: string[]; variables: Record<string, string> } {
  const config = JSON.parse(agentVariables[CONFIG_VARIABLE]) as LaunchConfig;
  const withAgent = { ...command, env: { ...command.env, ...agentVariables } };
  const { args, env } = prepareCommand(withAgent, config, true);
  const variables: Record<string, string> = {};
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && value !== command.env[name]) variables[name] = value;
  }
  return { args, variables };
}

function prepareNode(command: Command, config: LaunchConfig): Command {
  const options = [...nodeOptionsIn(command.env.NODE_OPTIONS), ...nodeOptionsOf(command.args)];
  if (forbidsAgent(command, options, config)) {
    logUnprofiled(config, permissionAdvice(config));
    const env = { ...command.env };
    returnVariables(env, config);
    removePreload(env, config);
    return { ...command, env };
  }

  const env = lendVariables(command.env, config);
  // `node --run` only hands a script of package.json to a shell.
  if (hasOption(options, '--run')) return { ...command, env: withStandIn(env, config) };
  const args = config.mode === 'full' ? withStackRoom(command.args) : command.args;
  if (!hasOption(options, '--env-file', '--env-file-if-exists')) return { ...command, args, env };

  // Node ignores the NODE_OPTIONS of a file if the variable is set, so we must not be why it is.
  removePreload(env, config);
  return { ...command, args: [preloadArgument(config), ...args], env };
}
