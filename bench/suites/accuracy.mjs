// Whether the p50 that we report is the one that a function has with no profiler.
import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, reportOf, scratchFolder } from '../profiled.mjs';

const ROUNDS = 7;
const COSTS = [
  { label: '10 µs', ms: 0.01, calls: 20_000 },
  { label: '100 µs', ms: 0.1, calls: 2000 },
  { label: '1 ms', ms: 1, calls: 200 },
  { label: '10 ms', ms: 10, calls: 31 },
  { label: '100 ms', ms: 100, calls: 7 },
];

export default async function* accuracy() {
  const folder = scratchFolder();
  const file = path.join(folder, 'run.json');
  copyFileSync(path.join(root, 'bench', 'programs', 'known-costs.cjs'), path.join(folder, 'main.cjs'));
  for (const major of MAJORS) {
    const run = async (before, plan) => JSON.parse(await outputOf(nodeBinary(major), [...before, 'main.cjs', JSON.stringify(plan)], folder));
    const [[, msPerMillion]] = await run([], [{ steps: 1e6, calls: 101 }]);
    const plan = COSTS.map(({ ms, calls }) => ({ steps: Math.round((1e6 * ms) / msPerMillion), calls }));
    const medians = await alternate({
      bare: async () => (await run([], plan)).map(([, ms]) => ms),
      reported: async () => {
        const names = (await run(profiling(file), plan)).map(([name]) => name);
        const { functions } = await reportOf(file);
        return names.map((name) => functions.find((row) => row.name === name).p50Ms);
      },
    }, ROUNDS);
    for (const [index, { label }] of COSTS.entries()) {
      const ratio = ratios(...[medians.reported, medians.bare].map((runs) => runs.map((times) => times[index])));
      yield { work: `p50 of a ${label} function, against no profiler (Node ${major})`, result: spread(ratio, 'x'), target: 'within 5%', met: Math.abs(median(ratio) - 1) <= 0.05 };
    }
  }
}
