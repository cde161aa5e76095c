// How much longer a run of tests takes under the profiler, for each runner, from start to end.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { installProject, nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, outputOf, profiling, reportOf, scratchFolder } from '../profiled.mjs';

const FILES = 3;
const TESTS_PER_FILE = 20;
const ROUNDS = 3;
const MOST_COST = 1.5;

const ORDERS = `function makeOrder(id) {
  return { id, customer: 'customer ' + ((id * 7919) % 500), total: (id * 31) % 977 };
}
function totalsOf(orders) {
  const totals = new Map();
  for (const { customer, total } of orders) totals.set(customer, (totals.get(customer) ?? 0) + total);
  return [...totals].sort((a, b) => b[1] - a[1]);
}
async function report(count) {
  const stored = JSON.stringify(Array.from({ length: count }, (_, id) => makeOrder(id)));
  await new Promise((resolve) => setTimeout(resolve, 2));
  return totalsOf(JSON.parse(stored));
}
`;
const TESTS = `describe('report', () => {
  for (let index = 0; index < ${TESTS_PER_FILE}; index++) {
    it('adds up ' + index, async () => assert.equal((await report(10000)).length, 500));
  }
});
`;
const REQUIRES =
  "const assert = require('node:assert'); const { report } = require('./orders.js');";
const COMMON_JS = { head: REQUIRES, exports: 'module.exports = { report };' };

const names = Array.from({ length: FILES }, (_, index) => `orders-${index}.test.js`);
const RUNNERS = {
  'node:test': {
    ...COMMON_JS,
    head: `const { describe, it } = require('node:test'); ${REQUIRES}`,
    args: ['--test', ...names],
  },
  Mocha: { ...COMMON_JS, args: ['node_modules/mocha/bin/mocha.js', ...names] },
  Jest: { ...COMMON_JS, args: ['node_modules/jest/bin/jest.js', '--cacheDirectory=.cache'] },
  Vitest: {
    head: "import assert from 'node:assert'; import { report } from './orders.js';",
    exports: 'export { report };',
    args: ['node_modules/vitest/vitest.mjs', 'run', '--globals'],
  },
};

function projectFor({ head, exports }) {
  const folder = path.join(scratchFolder(), 'project');
  const modules = path.join(
    installProject(path.join(root, 'test', 'projects', 'runners')),
    'node_modules',
  );
  mkdirSync(folder);
  symlinkSync(modules, path.join(folder, 'node_modules'), 'junction');
  writeFileSync(path.join(folder, 'package.json'), '{}');
  writeFileSync(path.join(folder, 'orders.js'), ORDERS + exports);
  for (const name of names) writeFileSync(path.join(folder, name), `${head}\n${TESTS}`);
  return folder;
}

export default async function* runners() {
  for (const [name, runner] of Object.entries(RUNNERS)) {
    for (const major of MAJORS) {
      const node = nodeBinary(major);
      const folder = projectFor(runner);
      const file = path.join(folder, '..', 'run.json');
      const timed = (args) => async () => {
        const startMs = performance.now();
        await outputOf(node, args, folder);
        return performance.now() - startMs;
      };
      const profiled = timed(profiling(file, '--', node, ...runner.args));
      // This fills the runner's cache and ours, as any earlier run would have.
      await profiled();
      const ms = await alternate({ bare: timed(runner.args), profiled }, ROUNDS);
      const { calls } = (await reportOf(file)).functions.find((row) => row.name === 'totalsOf');
      if (calls !== FILES * TESTS_PER_FILE) throw new Error(`${name} counted ${calls} calls.`);
      const cost = ratios(ms.profiled, ms.bare);
      yield {
        work: `${calls} tests under ${name}, with the saving of the profile, Node ${major}`,
        result: `${spread(cost, 'x')} of ${(median(ms.bare) / 1e3).toFixed(1)} s`,
        target: `${MOST_COST}x`,
        met: median(cost) <= MOST_COST,
      };
    }
  }
}
