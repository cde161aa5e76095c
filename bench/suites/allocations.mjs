// How true the bytes of --memory are, and what the flag costs, beside node --heap-prof.
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, reportOf, scratchFolder } from '../profiled.mjs';

const PROGRAMS = path.join(root, 'bench', 'programs', 'memory');
const ROUNDS = 3;
const MOST_COST = 1.3;
const MOST_ERROR = 0.15;
const WORKLOADS = {
  orders: 'building, sorting and serialising records',
  parser: "a library's parser",
};

async function* accuracy(node, major, file) {
  const printed = await outputOf(node, profiling(file, '--memory', 'known.cjs'), PROGRAMS);
  const { functions } = await reportOf(file);
  const truths = Object.entries(JSON.parse(printed));
  const worst = (measure) => {
    const known = truths.filter(([, truth]) => truth[measure] > 0);
    const errors = known.map(([name, truth]) => {
      const row = functions.find((each) => each.name === name);
      return Math.abs(row[measure] / truth[measure] - 1);
    });
    return Math.max(...errors);
  };
  const percent = (measure) => `${(worst(measure) * 100).toFixed(1)}%`;
  yield {
    work: `largest error of six functions of known allocation, Node ${major}`,
    result: `${percent('allocatedBytes')} allocated, ${percent('liveBytes')} kept`,
    target: '15% allocated',
    met: worst('allocatedBytes') <= MOST_ERROR,
  };
}

export default async function* allocations() {
  const folder = scratchFolder();
  const file = path.join(folder, 'run.json');
  for (const major of MAJORS) {
    const node = nodeBinary(major);
    yield* accuracy(node, major, file);
    for (const [name, description] of Object.entries(WORKLOADS)) {
      const timed = (args) => async () => {
        const startMs = performance.now();
        await outputOf(node, [...args, 'work.cjs', name], PROGRAMS);
        return performance.now() - startMs;
      };
      const contenders = {
        bare: timed([]),
        heapProf: timed(['--heap-prof', `--heap-prof-dir=${folder}`]),
        without: timed(profiling(file)),
        memory: timed(profiling(file, '--memory')),
      };
      const ms = await alternate(contenders, ROUNDS);
      const cost = ratios(ms.memory, ms.without);
      const peer = spread(ratios(ms.heapProf, ms.bare), 'x');
      yield {
        work: `--memory against the same run without it: ${description}, Node ${major}`,
        result: `${spread(cost, 'x')}; node --heap-prof, which sees no garbage, ${peer}`,
        target: `${MOST_COST}x`,
        met: median(cost) <= MOST_COST,
      };
    }
  }
}
