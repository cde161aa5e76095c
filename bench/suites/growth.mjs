import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { scratchFolder } from '../profiled.mjs';
import { ALGORITHMS } from '../programs/algorithms.cjs';

const CLI = path.join(root, 'dist', 'cli.js');
const RUNS = 3;
const ORDERS = {
  mixed: '120 calls in mixed order',
  rising: '100 calls of rising size from cold',
  once: '24 calls of rising size from cold',
};
const nearLinear = (growth) => (growth === 'O(n log n)' ? 'O(n)' : growth);

/** What the report says of each algorithm. It gives a class only where the fit is clear. */
function verdicts(node, order) {
  const folder = scratchFolder();
  const file = path.join(folder, 'run.flamelens.json');
  execFileSync(node, [CLI, 'run', '-q', '-o', file, 'algorithms.cjs', order], {
    cwd: path.join(root, 'bench', 'programs'),
  });
  const { functions } = JSON.parse(
    execFileSync(node, [CLI, 'report', file, '--json'], { maxBuffer: 2 ** 30 }),
  );
  return ALGORITHMS.map(([truth, { name }]) => ({
    name,
    truth,
    said: functions.find((row) => row.name === name)?.growth?.best,
  }));
}

export default async function* growth() {
  for (const major of [20, 24]) {
    for (const [order, calls] of Object.entries(ORDERS)) {
      const all = Array.from({ length: RUNS }, () => verdicts(nodeBinary(major), order)).flat();
      const missed = all.filter(({ truth, said }) => nearLinear(said) !== nearLinear(truth));
      const wrong = missed.filter(({ said }) => said);
      const alarms = wrong.filter(
        ({ truth, said }) => ['O(1)', 'O(n)'].includes(truth) && said.includes('^'),
      );
      const right = 1 - missed.length / all.length;
      const examples = [...new Set(wrong.map(({ name, said }) => `${name} as ${said}`))].join(', ');
      const isWarm = order === 'mixed';
      yield {
        work: `growth of ${ALGORITHMS.length} known algorithms, ${calls}, Node ${major}`,
        result:
          `${Math.round(right * 100)}% right over ${RUNS} runs; of ${all.length} verdicts ${missed.length - wrong.length} withheld, ` +
          `${wrong.length} wrong${examples && ` (${examples})`}, ${alarms.length} constant or linear called quadratic or worse`,
        target: `${isWarm ? '90% right, ' : ''}none called quadratic`,
        met: alarms.length === 0 && (!isWarm || right >= 0.9),
      };
    }
  }
}
