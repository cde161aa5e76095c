import assert from 'node:assert/strict';
import path from 'node:path';
import fc from 'fast-check';
import { functionRows } from '../../src/analysis/functions/rows';
import { packageRows } from '../../src/analysis/cpu/packages';
import { totals } from '../../src/analysis/totals';
import { PackageFinder } from '../../src/sources/packages';
import { profileFrom } from '../support/profiles';
import { flamelens, makeProject, NODE_MAJORS, nodeBinary, profileRun } from '../support/run';
import { described, LAYOUTS } from './layouts';
import { anyScope, profileText, sumOf } from './random-profiles';

describe('package blame', () => {
  it('gives Node, the collector and idle time rows of their own, and a native function to its caller', () => {
    const rows = packageRows(
      profileFrom(`
      main 1
      main;get@node_modules/got/get.js 2
      main;get@node_modules/got/get.js;exec@ 6
      main;get@node_modules/got/get.js;write@node:net 4
      (garbage collector) 3
      (idle) 50`),
    );
    assert.deepEqual(
      rows.map(({ name, firstParty, cpuMs, totalCpuMs, idleMs }) => [
        name,
        firstParty,
        cpuMs,
        totalCpuMs,
        idleMs,
      ]),
      [
        ['got', false, 8, 12, undefined],
        ['(node)', false, 4, 4, undefined],
        ['(garbage collector)', false, 3, 3, undefined],
        ['app', true, 1, 13, undefined],
        ['(idle)', false, 0, 0, 50],
      ],
    );
    assert.deepEqual(
      rows[0].files.map(({ path: file, functions }) => [
        file,
        functions.map(({ name, cpuMs }) => `${name} ${cpuMs}`),
      ]),
      [['/app/node_modules/got/get.js', ['exec 6', 'get 2']]],
    );
  });

  it('has the total of the functions and of the run, at every level and in any scope', () => {
    fc.assert(
      fc.property(profileText, anyScope, (text, scope) => {
        const profile = profileFrom(text);
        const [rows, { cpuMs }] = [packageRows(profile, scope), totals(profile, scope)];
        assert.deepEqual(
          [sumOf(rows, 'cpuMs'), sumOf(functionRows(profile, scope), 'selfCpuMs')],
          [cpuMs, cpuMs],
        );
        for (const row of rows) {
          assert.ok(row.totalCpuMs! <= cpuMs!);
          assert.deepEqual(
            [
              sumOf(row.files, 'cpuMs'),
              sumOf(
                row.files.flatMap((file) => file.functions),
                'cpuMs',
              ),
            ],
            [row.cpuMs, row.cpuMs],
          );
        }
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  describe("under Yarn's Plug'n'Play", () => {
    const archived = (name, version) =>
      `.yarn/cache/${name}-npm-${version}.zip/node_modules/${name}/`;
    const VIRTUAL = '.yarn/__virtual__/web-virtual-1/0/cache/web-npm-4.0.0.zip/node_modules/web/';
    const entry = (location, ...packageDependencies) => ({
      packageLocation: `./${location}`,
      packageDependencies,
    });
    const state = JSON.stringify(
      {
        ignorePatternData: "\\.it's",
        packageRegistryData: [
          [
            'app',
            [['workspace:.', entry('', ['web', 'virtual:1#npm:4.0.0'], ['parse', 'npm:2.0.0'])]],
          ],
          [
            'web',
            [
              [
                'virtual:1#npm:4.0.0',
                entry(VIRTUAL, ['old-parse', ['parse', 'npm:1.0.0']], ['peer', null]),
              ],
            ],
          ],
          [
            'parse',
            ['1.0.0', '2.0.0'].map((version) => [
              `npm:${version}`,
              entry(archived('parse', version)),
            ]),
          ],
        ],
      },
      null,
      2,
    );

    function packagesIn(files) {
      const root = makeProject({ 'package.json': '{ "name": "app" }', ...files });
      const finder = new PackageFinder(root);
      const sources = [
        ...[VIRTUAL, archived('parse', '1.0.0'), archived('parse', '2.0.0')].map(
          (folder) => `${folder}index.js`,
        ),
        '.pnp.cjs',
      ];
      return sources.map((file) => finder.describe(finder.folderOf(path.join(root, file))));
    }

    it('reads versions and chains from its map, inlined or not, and keeps its loader from own code', () => {
      const inlined = `const RAW_RUNTIME_STATE =\n'${state.replace(/['\\\n]/g, '\\$&')}';\nthrow new Error('ran');`;
      for (const files of [{ '.pnp.cjs': inlined }, { '.pnp.cjs': '', '.pnp.data.json': state }]) {
        const packages = packagesIn(files);
        assert.deepEqual(described(packages), [
          'parse@1.0.0 web > old-parse',
          'parse@2.0.0 direct',
          'web@4.0.0 direct',
        ]);
        assert.deepEqual(packages[3], { name: '.yarn', firstParty: false });
      }
    });

    it('still has names when the map is damaged', () => {
      const packages = packagesIn({
        '.pnp.cjs': '',
        '.pnp.data.json': '{ "packageRegistryData": [3] }',
      });
      assert.deepEqual(
        packages.map(({ name, version }) => version ?? name),
        ['web', 'parse', 'parse', '.yarn'],
      );
    });
  });

  it('leads no chain through a package of type declarations', () => {
    const needs = (...names) =>
      JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, '1'])) });
    const root = makeProject({
      'package.json': needs('@types/pg', 'pg'),
      'node_modules/@types/pg/package.json': needs('pg-types'),
      'node_modules/pg/package.json': needs('pg-types'),
      'node_modules/pg-types/package.json': needs(),
    });
    const { depChain } = new PackageFinder(root).describe(path.join(root, 'node_modules/pg-types'));
    assert.deepEqual(depChain, ['pg', 'pg-types']);
  });

  Object.entries<any>(LAYOUTS).forEach(([layout, { files, links, expected }], index) => {
    const major = NODE_MAJORS[index];
    it(`gives versions, chains, waits and loading in the layout of ${layout}, on Node ${major}`, async () => {
      const cwd = makeProject({ ...files, 'main.cjs': "require('./index.js')();" }, links);
      const { report, file } = await profileRun(['main.cjs'], { cwd, node: nodeBinary(major) });
      assert.deepEqual(described(report.packages), expected);
      assert.ok(Math.abs(sumOf(report.packages, 'cpuMs') - report.cpuMs) < 1e-6);
      for (const { name, firstParty, cpuMs, waitMs, waitCount, loadMs } of report.packages.filter(
        ({ version }) => version,
      )) {
        assert.ok(cpuMs > 0 && waitMs >= 15 && waitCount === 1 && (firstParty || loadMs > 0), name);
      }
      assert.match((await flamelens(['report', file])).stdout, /^ +parse@\d\.0\.0 .* via web/m);
    });
  });
});
