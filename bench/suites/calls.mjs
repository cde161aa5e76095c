// What each mode costs a program that does little but call its own functions.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, scratchFolder } from '../profiled.mjs';

const ROUNDS = 9;
const { resolve } = createRequire(import.meta.url);

export default async function* calls() {
  const folder = scratchFolder();
  copyFileSync(resolve('acorn'), path.join(folder, 'acorn.cjs'));
  copyFileSync(path.join(root, 'bench', 'programs', 'parse.cjs'), path.join(folder, 'parse.cjs'));
  for (const major of MAJORS) {
    const time = (before) => async () =>
      Number(
        await outputOf(nodeBinary(major), [...before, 'parse.cjs', resolve('typescript')], folder),
      );
    const contenders = {
      bare: time([]),
      full: time(profiling('run.json')),
      cpuProf: time(['--cpu-prof']),
      sample: time(profiling('run.json', '--mode', 'sample')),
    };
    // Fills the cache of rewritten files.
    await contenders.full();
    const times = await alternate(contenders, ROUNDS);
    const row = (work, name, peer, limit) => {
      const slowdown = ratios(times[name], times[peer]);
      return {
        work: `${work} (Node ${major})`,
        result: spread(slowdown, 'x'),
        ...(limit && { target: `${limit}x or less`, met: median(slowdown) <= limit }),
      };
    };
    yield row('acorn as own code parsing typescript.js, against no profiler', 'full', 'bare', 1.3);
    yield row('the same under `node --cpu-prof`', 'cpuProf', 'bare');
    yield row(
      'the same with `--mode sample`, against `node --cpu-prof`',
      'sample',
      'cpuProf',
      1.05,
    );
  }
}
