/**
 * Node's permission model is the user's choice, so we never widen it. We only say what is missing.
 */
import path from 'node:path';
import type { Command, LaunchConfig } from './command';
import { hasOption, type NodeOption } from './node-args';

/** Whether Node would refuse to load the agent, or to let it work, under these options. */
export function forbidsAgent(
  { file, env, cwd = '.' }: Command,
  options: NodeOption[],
  config: LaunchConfig,
): boolean {
  if (!hasOption(options, '--permission', '--experimental-permission')) return false;
  const agentFolder = path.dirname(config.preload) + path.sep;
  const allowsReading = ({ name, value = '' }: NodeOption): boolean => {
    if (name !== '--allow-fs-read') return false;
    if (value === '*') return true;
    const [prefix] = value.split('*');
    const folder = path.join(path.resolve(cwd, prefix), path.sep);
    return agentFolder.startsWith(folder);
  };
  const allowsMeasuring =
    hasOption(options, '--allow-inspector') && hasOption(options, '--allow-worker');
  if (!allowsMeasuring || !options.some(allowsReading)) return true;
  return !hasOption(options, '--allow-net') && guardsNetwork(file, env.PATH);
}

/** From Node 25 the socket to the recorder needs a permission too. */
function guardsNetwork(node: string, PATH: string | undefined): boolean {
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const { stdout } = spawnSync(node, ['--help'], { env: { PATH }, encoding: 'utf8' });
  return String(stdout).includes('--allow-net');
}

export function permissionAdvice({ preload }: LaunchConfig): string {
  const flags = `--allow-inspector --allow-worker --allow-fs-read=${path.dirname(preload)}`;
  return (
    `A Node.js process ran without the profiler, because --permission forbids what it needs. ` +
    `Add ${flags}, and from Node 25 also --allow-net. ` +
    `Node 20 and 22 have no --allow-inspector, so there you have to leave out --permission.`
  );
}
