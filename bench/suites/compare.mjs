import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { median } from '../measure.mjs';
import { scratchFolder } from '../profiled.mjs';

const PAIRS = 20;
/**
 * One mostly in native code, one that is a twentieth of the run, one in plain JavaScript and one
 * that only waits.
 */
const SLOWED = ['copyOrders', 'rankOrders', 'priceOrders', 'saveBatch'];

function flamelens(...args) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [path.join(root, 'dist', 'cli.js'), ...args],
    { cwd: path.join(root, 'bench', 'programs'), encoding: 'utf8' },
  );
  if (status !== 0 && !(status === 1 && args[0] === 'compare'))
    throw new Error(`flamelens ${args.join(' ')} failed: ${stderr}`);
  return stdout;
}

export default async function* compare() {
  const folder = scratchFolder();
  const record = (name, ...args) => {
    flamelens('run', '-q', '-o', path.join(folder, name), 'orders.cjs', ...args);
    return path.join(folder, name);
  };
  const gate = (base, head) =>
    JSON.parse(flamelens('compare', base, head, '--json', '--fail-over', '10'));
  let [alarms, caught] = [0, 0];
  const stalls = [];
  for (let pair = 0; pair < PAIRS; pair++) {
    const slowed = SLOWED[pair % SLOWED.length];
    const base = record('base');
    const unchanged = gate(base, record('unchanged'));
    if (unchanged.regressions.length > 0) alarms++;
    if (gate(base, record('slowed', slowed)).regressions.some(({ name }) => name === slowed))
      caught++;
    stalls.push(unchanged.stalledShare.base);
  }
  yield {
    work: '`compare --fail-over 10` on two runs of unchanged code',
    result: `${alarms} false alarms in ${PAIRS} pairs, with the machine stalling ${Math.round(100 * median(stalls))}% of a run`,
    target: 'at most 1',
    met: alarms <= 1,
  };
  yield {
    work: '`compare --fail-over 10` after one function became twice as slow',
    result: `named in ${caught} of ${PAIRS} pairs`,
    target: 'every time',
    met: caught === PAIRS,
  };
}
