// What each mode costs a program that does little but call its own functions.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { installProject, nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, scratchFolder } from '../profiled.mjs';

const ROUNDS = 9;
const TINY_LIMITS = { 20: 2.0, 24: 1.4 };
const { resolve } = createRequire(import.meta.url);

export default async function* calls() {
  const folder = scratchFolder();
  copyFileSync(resolve('acorn'), path.join(folder, 'acorn.cjs'));
  const packages = installProject(path.join(root, 'bench', 'projects', 'server'));
  const marked = path.join(packages, 'node_modules', 'marked', 'lib', 'marked.umd.js');
  copyFileSync(marked, path.join(folder, 'marked.cjs'));
  for (const name of ['parse.cjs', 'render.cjs', 'tiny-callbacks.cjs']) {
    copyFileSync(path.join(root, 'bench', 'programs', name), path.join(folder, name));
  }
  for (const major of MAJORS) {
    /**
     * Times a program in each of some ways, and gives a function that makes a row of two of them.
     */
    async function measure(program, ways) {
      const time = (name, before) => async () => {
        // With CI set a run learns nothing from those before it, and so is like a first one.
        const env = { ...process.env, CI: name === 'first' ? 'true' : '' };
        return Number(await outputOf(nodeBinary(major), [...before, ...program], folder, env));
      };
      const contenders = Object.fromEntries(
        Object.entries(ways).map(([name, before]) => [name, time(name, before)]),
      );
      // The first finds the hot functions, and the second fills the cache of rewritten files.
      await contenders.full();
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
    const withFirst = { ...ways, first: ways.full };
    const samplers = { cpuProf: ['--cpu-prof'], sample: profiling('run.json', '--mode', 'sample') };
    const acorn = await measure(['parse.cjs', resolve('typescript')], {
      ...withFirst,
      ...samplers,
    });
    yield acorn(
      'acorn as own code parsing typescript.js, against no profiler',
      'full',
      'bare',
      1.3,
    );
    yield acorn('the same in a first run, with every function timed', 'first', 'bare');
    yield acorn('the same under `node --cpu-prof`', 'cpuProf', 'bare');
    yield acorn(
      'the same with `--mode sample`, against `node --cpu-prof`',
      'sample',
      'cpuProf',
      1.05,
    );

    const changelog = path.join(path.dirname(resolve('acorn/package.json')), 'CHANGELOG.md');
    const render = await measure(['render.cjs', changelog], withFirst);
    yield render('marked as own code rendering Markdown, against no profiler', 'full', 'bare');
    yield render('the same in a first run', 'first', 'bare');

    const tiny = await measure(['tiny-callbacks.cjs'], ways);
    yield tiny(
      '`find` inside `map`, 360 million calls, against no profiler',
      'full',
      'bare',
      TINY_LIMITS[major],
    );
  }
}
