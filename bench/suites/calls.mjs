// What each mode costs a program that does little but call its own functions.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, scratchFolder } from '../profiled.mjs';

const ROUNDS = 9;
const TINY_LIMITS = { 20: 2.0, 24: 1.4 };
const { resolve } = createRequire(import.meta.url);

export default async function* calls() {
  const folder = scratchFolder();
  copyFileSync(resolve('acorn'), path.join(folder, 'acorn.cjs'));
  for (const name of ['parse.cjs', 'tiny-callbacks.cjs']) {
    copyFileSync(path.join(root, 'bench', 'programs', name), path.join(folder, name));
  }
  for (const major of MAJORS) {
    /**
     * Times a program in each of some ways, and gives a function that makes a row of two of them.
     */
    async function measure(program, ways) {
      const time = (before) => async () =>
        Number(await outputOf(nodeBinary(major), [...before, ...program], folder));
      const contenders = Object.fromEntries(
        Object.entries(ways).map(([name, before]) => [name, time(before)]),
      );
      // Fills the cache of rewritten files.
      await contenders.full();
      const times = await alternate(contenders, ROUNDS);
      return (work, name, peer, limit) => {
        const slowdown = ratios(times[name], times[peer]);
        return {
          work: `${work} (Node ${major})`,
          result: spread(slowdown, 'x'),
          ...(limit && { target: `${limit}x or less`, met: median(slowdown) <= limit }),
        };
      };
    }

    const ways = { bare: [], full: profiling('run.json') };
    const samplers = { cpuProf: ['--cpu-prof'], sample: profiling('run.json', '--mode', 'sample') };
    const acorn = await measure(['parse.cjs', resolve('typescript')], { ...ways, ...samplers });
    yield acorn(
      'acorn as own code parsing typescript.js, against no profiler',
      'full',
      'bare',
      1.3,
    );
    yield acorn('the same under `node --cpu-prof`', 'cpuProf', 'bare');
    yield acorn(
      'the same with `--mode sample`, against `node --cpu-prof`',
      'sample',
      'cpuProf',
      1.05,
    );

    const tiny = await measure(['tiny-callbacks.cjs'], ways);
    yield tiny(
      '`find` inside `map`, 360 million calls, against no profiler',
      'full',
      'bare',
      TINY_LIMITS[major],
    );
  }
}
