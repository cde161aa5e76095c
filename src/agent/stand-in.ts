/**
 * Prints the shell command with which the stand-in for `node` goes on (see launch/stand-in.ts).
 * The first argument is "=" and NODE_OPTIONS, or empty if that is not set. The others are Node's.
 */
import type { Environment } from '../launch/command';
import { prepareCommand } from '../launch/prepare';
import { shellQuote } from '../launch/stand-in';
import { readConfig } from './config';

const [nodeOptions, ...args] = process.argv.slice(2);
const config = readConfig();
const before: Environment = {
  ...process.env,
  NODE_OPTIONS: nodeOptions === '' ? undefined : nodeOptions.slice(1),
};

if (config) {
  const after = prepareCommand({ file: 'node', args, env: before }, config);
  // The real Node must be found before a stand-in is put back on the PATH.
  const lines = ['flamelens_node=$(command -v node)'];
  for (const name of Object.keys({ ...before, ...after.env })) {
    const value = after.env[name];
    if (value === before[name]) continue;
    lines.push(value === undefined ? `unset ${name}` : `export ${name}=${shellQuote(value)}`);
  }
  const node = after.env.PATH === before.PATH ? 'node' : '"$flamelens_node"';
  lines.push(['exec', node, ...after.args.map(shellQuote)].join(' '));
  console.log(lines.join('\n'));
}
