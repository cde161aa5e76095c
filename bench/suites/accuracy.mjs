// Whether the p50 that we report is the one that a function has with no profiler.
import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, reportOf, scratchFolder } from '../profiled.mjs';

const ROUNDS = 5;
const COSTS = [
  { label: '10 µs', ms: 0.01, calls: 20_000 },
  { label: '100 µs', ms: 0.1, calls: 2000 },
  { label: '1 ms', ms: 1, calls: 200 },
  { label: '10 ms', ms: 10, calls: 31 },
  { label: '100 ms', ms: 100, calls: 7 },
  {
    label: '10 ms',
    ms: 10,
    calls: 31,
    name: 'toConstant',
    note: ' whose loop reads an outer constant',
  },
];

export default async function* accuracy() {
  const folder = scratchFolder();
  const file = path.join(folder, 'run.json');
  copyFileSync(
    path.join(root, 'bench', 'programs', 'known-costs.cjs'),
    path.join(folder, 'main.cjs'),
  );
  for (const major of MAJORS) {
    const run = async (before, ...args) =>
      Number(
        await outputOf(nodeBinary(major), [...before, 'main.cjs', ...args].map(String), folder),
      );
    const msPerMillion = await run([], 'toArgument', 1e6, 101);
    // A process for each cost, or what V8 compiled for one would decide the speed of the next.
    for (const { label, ms, calls, name = 'toArgument', note = '' } of COSTS) {
      const steps = Math.round((1e6 * ms) / msPerMillion);
      const medians = await alternate(
        {
          bare: () => run([], name, steps, calls),
          reported: async () => {
            await run(profiling(file), name, steps, calls);
            return (await reportOf(file)).functions.find((row) => row.name === name).p50Ms;
          },
        },
        ROUNDS,
      );
      const ratio = ratios(medians.reported, medians.bare);
      yield {
        work: `p50 of a ${label} function${note}, against no profiler (Node ${major})`,
        result: spread(ratio, 'x'),
        target: 'within 5%',
        met: Math.abs(median(ratio) - 1) <= 0.05,
      };
    }
  }
}
