import assert from 'node:assert/strict';
import fc from 'fast-check';
import { functionRows } from '../../src/analysis/functions';
import { packageRows } from '../../src/analysis/packages';
import { totals } from '../../src/analysis/totals';
import { profileFrom } from '../support/profiles';
import { flamelens, makeProject, NODE_MAJORS, nodeBinary, profileRun } from '../support/run';
import { described, LAYOUTS } from './layouts';
import { anyScope, profileText, sumOf } from './random-profiles';

describe('package blame', () => {
  it('gives Node, the collector and idle time rows of their own, and a native function to its caller', () => {
    const rows = packageRows(profileFrom(`
      main 1
      main;get@node_modules/got/get.js 2
      main;get@node_modules/got/get.js;exec@ 6
      main;get@node_modules/got/get.js;write@node:net 4
      (garbage collector) 3
      (idle) 50`));
    assert.deepEqual(rows.map(({ name, firstParty, cpuMs, totalCpuMs, idleMs }) => [name, firstParty, cpuMs, totalCpuMs, idleMs]), [
      ['got', false, 8, 12, undefined], ['(node)', false, 4, 4, undefined], ['(garbage collector)', false, 3, 3, undefined],
      ['app', true, 1, 13, undefined], ['(idle)', false, 0, 0, 50],
    ]);
    assert.deepEqual(rows[0].files.map(({ path, functions }) => [path, functions.map(({ name, cpuMs }) => `${name} ${cpuMs}`)]), [
      ['/app/node_modules/got/get.js', ['exec 6', 'get 2']],
    ]);
  });

  it('has the total of the functions and of the run, at every level and in any scope', () => {
    fc.assert(fc.property(profileText, anyScope, (text, scope) => {
      const profile = profileFrom(text);
      const [rows, { cpuMs }] = [packageRows(profile, scope), totals(profile, scope)];
      assert.deepEqual([sumOf(rows, 'cpuMs'), sumOf(functionRows(profile, scope), 'selfCpuMs')], [cpuMs, cpuMs]);
      for (const row of rows) {
        assert.ok(row.totalCpuMs! <= cpuMs!);
        assert.deepEqual([sumOf(row.files, 'cpuMs'), sumOf(row.files.flatMap((file) => file.functions), 'cpuMs')], [row.cpuMs, row.cpuMs]);
      }
    }), { seed: 1, numRuns: 300 });
  });

  Object.entries<any>(LAYOUTS).forEach(([layout, { files, links, expected }], index) => {
    const major = NODE_MAJORS[index];
    it(`gives versions, chains, waits and loading in the layout of ${layout}, on Node ${major}`, async () => {
      const cwd = makeProject({ ...files, 'main.cjs': "require('./index.js')();" }, links);
      const { report, file } = await profileRun(['main.cjs'], { cwd, node: nodeBinary(major) });
      assert.deepEqual(described(report.packages), expected);
      assert.ok(Math.abs(sumOf(report.packages, 'cpuMs') - report.cpuMs) < 1e-6);
      for (const { name, firstParty, cpuMs, waitMs, waitCount, loadMs } of report.packages.filter(({ version }) => version)) {
        assert.ok(cpuMs > 0 && waitMs >= 15 && waitCount === 1 && (firstParty || loadMs > 0), name);
      }
      assert.match((await flamelens(['report', file])).stdout, /^ +parse@\d\.0\.0 .* via web/m);
    });
  });
});
