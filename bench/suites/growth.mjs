import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { scratchFolder } from '../profiled.mjs';
import { ALGORITHMS } from '../programs/algorithms.cjs';
import { ALGORITHMS as UNSEEN } from '../programs/unseen-algorithms.cjs';

const CLI = path.join(root, 'dist', 'cli.js');
const RUNS = 3;
const KNOWN = { program: 'algorithms.cjs', algorithms: ALGORITHMS, kind: 'known' };
const TRIALS = [
  { ...KNOWN, order: 'mixed', calls: '120 calls in mixed order', hasTarget: true },
  { ...KNOWN, order: 'rising', calls: '100 calls of rising size from cold' },
  { ...KNOWN, order: 'once', calls: '24 calls of rising size from cold' },
  { ...KNOWN, order: 'six', calls: 'six calls from cold' },
  {
    program: 'unseen-algorithms.cjs',
    algorithms: UNSEEN,
    kind: 'held-out',
    order: 'six',
    calls: 'six calls from cold',
    hasTarget: true,
  },
];
const nearLinear = (growth) => (growth === 'O(n log n)' ? 'O(n)' : growth);

/** What the report says of each algorithm. It gives a class only where the fit is clear. */
function verdicts(node, { program, algorithms, order }) {
  const folder = scratchFolder();
  const file = path.join(folder, 'run.flamelens.json');
  execFileSync(node, [CLI, 'run', '-q', '-o', file, program, order], {
    cwd: path.join(root, 'bench', 'programs'),
  });
  const { functions } = JSON.parse(
    execFileSync(node, [CLI, 'report', file, '--json'], { maxBuffer: 2 ** 30 }),
  );
  return algorithms.map(([truth, { name }]) => ({
    name,
    truth,
    said: functions.find((row) => row.name === name)?.growth?.best,
  }));
}

export default async function* growth() {
  for (const major of [20, 24]) {
    for (const trial of TRIALS) {
      const { algorithms, kind, calls, hasTarget } = trial;
      const all = Array.from({ length: RUNS }, () => verdicts(nodeBinary(major), trial)).flat();
      const missed = all.filter(({ truth, said }) => nearLinear(said) !== nearLinear(truth));
      const wrong = missed.filter(({ said }) => said);
      const alarms = wrong.filter(
        ({ truth, said }) => ['O(1)', 'O(n)'].includes(truth) && said.includes('^'),
      );
      const right = 1 - missed.length / all.length;
      const examples = [...new Set(wrong.map(({ name, said }) => `${name} as ${said}`))].join(', ');
      const allowsWrong = kind === 'known';
      yield {
        work: `growth of ${algorithms.length} ${kind} algorithms, ${calls}, Node ${major}`,
        result:
          `${Math.round(right * 100)}% right over ${RUNS} runs; of ${all.length} verdicts ${missed.length - wrong.length} withheld, ` +
          `${wrong.length} wrong${examples && ` (${examples})`}, ${alarms.length} constant or linear called quadratic or worse`,
        target: `${hasTarget ? '90% right, ' : ''}none ${allowsWrong ? 'called quadratic' : 'wrong'}`,
        met: (allowsWrong ? alarms : wrong).length === 0 && (!hasTarget || right >= 0.9),
      };
    }
  }
}
