import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { testCommand } from '../../src/recorder/tests/command';
import { flamelens, nodeBinary, profileRun, root, runNode } from '../support/run';
import { ODD_TITLE, projectWith, SCRIPTS, SHARED_TESTS, shop, SHOP_EXPORTS } from './projects';

const env = { CI: '', NO_COLOR: '1', FORCE_COLOR: undefined };
const read = (cwd, file) => readFileSync(path.join(cwd, file), 'utf8');
const callsOf = (report, name) => report.functions.find((row) => row.name === name)?.calls;
const testsOf = (report) => report.timings.filter(({ kind }) => kind === 'test');
const profiled = (args, cwd, node = process.execPath) =>
  profileRun(['--', node, ...args], { cwd, env });

function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
}

const REQUIRE = "const { spin, fetchPrice, label } = require('./shop');";
const IMPORT = "import { spin, fetchPrice, label } from './shop';";
const JEST_EXTRAS = `
jest.mock('./rates', () => ({ rate: () => 7 }));
test('mocks, fakes and snapshots', async () => {
  jest.useFakeTimers();
  const price = fetchPrice(60_000); jest.runAllTimers(); expect(await price).toMatchInlineSnapshot();
  expect([require('./rates').rate(), document.title]).toMatchSnapshot();
});`;
const VITEST_EXTRAS = `
vi.mock('./rates', () => ({ rate: () => 7 }));
it('mocks, fakes and snapshots', async () => {
  vi.useFakeTimers();
  const price = fetchPrice(60_000); vi.runAllTimers(); expect(await price).toMatchInlineSnapshot();
  expect([(await import('./rates')).rate(), document.title]).toMatchSnapshot();
});`;
const JEST_CONFIG = {
  testEnvironment: 'jsdom',
  cacheDirectory: '.cache',
  coverageReporters: ['json-summary'],
};
const TS_JEST = {
  '\\.ts$': [
    'ts-jest',
    { tsconfig: { isolatedModules: true, target: 'es2022', module: 'commonjs' } },
  ],
};

const RUNNERS = {
  'node:test': {
    files: {
      'shop.js': shop() + SHOP_EXPORTS,
      'shop.test.js': `const { describe, it, beforeEach } = require('node:test'); ${REQUIRE}${SHARED_TESTS}`,
    },
    args: ['--test', 'shop.test.js'],
  },
  Mocha: {
    files: {
      'package.json': '{ "scripts": { "test": "mocha --timeout 60000" } }',
      'shop.js': shop() + SHOP_EXPORTS,
      'shop.test.js': REQUIRE + SHARED_TESTS,
    },
    args: [SCRIPTS.mocha, '--timeout', '60000', 'shop.test.js'],
  },
  'Jest with Babel': {
    files: {
      'package.json': JSON.stringify({ jest: JEST_CONFIG }),
      'rates.js': 'exports.rate = () => 1;',
      'shop.js': shop() + SHOP_EXPORTS,
      'shop.test.js': REQUIRE + SHARED_TESTS + JEST_EXTRAS,
    },
    args: [SCRIPTS.jest, '--coverage', '--ci=false', '--testTimeout=60000'],
    cache: '.cache',
  },
  'Jest with ts-jest': {
    files: {
      'package.json': JSON.stringify({ jest: { ...JEST_CONFIG, transform: TS_JEST } }),
      'rates.ts': 'export const rate = () => 1;',
      'shop.ts': shop('export ', ': number'),
      'shop.test.ts': IMPORT + SHARED_TESTS + JEST_EXTRAS,
    },
    args: [
      SCRIPTS.jest,
      '--coverage',
      '--coverageProvider=v8',
      '--ci=false',
      '--testTimeout=60000',
    ],
    cache: '.cache',
  },
  Vitest: {
    files: {
      'package.json': '{ "type": "module" }',
      'vitest.config.js': `export default { cacheDir: '.cache', test: { environment: 'jsdom', testTimeout: 60000,
        coverage: { reporter: ['json-summary'], reportOnFailure: true } } };`,
      'rates.ts': 'export const rate = () => 1;',
      'shop.ts': shop('export ', ': number'),
      'shop.test.ts': `import { beforeEach, describe, expect, it, vi } from 'vitest'; ${IMPORT}${SHARED_TESTS}${VITEST_EXTRAS}`,
    },
    args: [SCRIPTS.vitest, 'run', '--coverage', '--update'],
    cache: '.cache',
  },
};

for (const [name, { files, args, cache }] of Object.entries<any>(RUNNERS)) {
  describe(`tests under ${name}`, function () {
    this.timeout(300_000);
    const testFile = Object.keys(files).find((file) => file.includes('.test.'));
    const shopFile = testFile.replace('.test', '');
    let cwd, bareFolder, run, bare;
    before(async () => {
      [cwd, bareFolder] = [projectWith(files), projectWith(files)];
      [run, bare] = await Promise.all([
        profiled(args, cwd),
        runNode(args, { cwd: bareFolder, env }),
      ]);
    });

    it('end as they do without the profiler, with the failure at the same place', () => {
      const placesIn = ({ stdout, stderr }) =>
        (stdout + stderr).match(/shop\.test\.[jt]s:\d+:\d+/g);
      assert.deepEqual([run.status, placesIn(run)], [1, placesIn(bare)]);
      assert.ok(placesIn(bare).length > 0);
      assert.doesNotMatch(run.stdout + run.stderr, /dist.agent/);
      assert.deepEqual(
        run.report.notices.filter((text) => /fault|no call counts|could not/.test(text)),
        [],
      );
    });

    it('have exact counts, and times on the lines of the original source', () => {
      const { report } = run;
      assert.deepEqual([callsOf(report, 'spin'), callsOf(report, 'label')], [5, 2]);
      const lineOf = (line) =>
        report.lines.find((row) => path.basename(row.file) === shopFile && row.line === line);
      // A busy machine can stop the thread between the reading of the clock and the loop.
      const spinMs = lineOf(4).totalMs + (lineOf(3)?.totalMs ?? 0);
      assert.ok(spinMs >= 380, `${spinMs} ms`);
      assert.ok(
        lineOf(8).totalMs >= 380 && lineOf(8).waitMs > lineOf(8).cpuMs,
        JSON.stringify(lineOf(8)),
      );
    });

    it('are spans and timings, with their hooks apart', () => {
      const { report } = run;
      const tests = testsOf(report).filter((row) => !row.name.startsWith('mocks'));
      const expected = ['computes', 'waits', ODD_TITLE, 'fails'].map((title) => `shop › ${title}`);
      assert.deepEqual(tests.map((row) => row.name).sort(), [...expected, 'other › waits'].sort());
      assert.deepEqual(
        tests.filter((row) => row.errors).map((row) => row.name),
        ['shop › fails'],
      );
      const hooks = report.spans.filter((span) => span.attributes['test.hook'] === 'beforeEach');
      assert.deepEqual(
        hooks.map((span) => span.parentId),
        new Array(4).fill(undefined),
      );
      const byId = new Map<string, any>(report.spans.map((span) => [span.id, span]));
      const body = byId.get(report.spans.find((span) => span.name === 'fetchPrice').parentId);
      assert.equal(byId.get(body.parentId).name, 'shop › waits');
    });

    it('are listed slowest first, each with the line that explains it', async () => {
      const { stdout } = await flamelens(['report', run.file], { cwd });
      assert.match(stdout, /shop › computes\n +running at shop\.[jt]s:4 +while \(clock/);
      assert.match(stdout, /shop › waits\n +waiting at shop\.[jt]s:8 +await new Promise/);
      assert.doesNotMatch(stdout, /Critical path|CPU by function/);
    });

    if (cache) {
      it('write the same snapshots and coverage, and leave no probe in the cache', () => {
        assert.match(read(cwd, testFile), /toMatchInlineSnapshot\(`/);
        for (const file of [testFile, `__snapshots__/${testFile}.snap`]) {
          assert.equal(read(cwd, file), read(bareFolder, file));
        }
        const coverageIn = (folder) =>
          JSON.parse(read(folder, 'coverage/coverage-summary.json')).total;
        assert.deepEqual(coverageIn(cwd), coverageIn(bareFolder));
        assert.ok(coverageIn(cwd).lines.covered > 0);
        const cached = filesUnder(path.join(cwd, cache));
        assert.deepEqual(
          cached.filter((file) => /__fl[cp]/.test(readFileSync(file, 'latin1'))),
          [],
        );
      });
    }

    it('can be run alone, whatever their title holds', async () => {
      const line =
        read(cwd, testFile)
          .split('\n')
          .findIndex((text) => text.includes('quoted')) + 1;
      const command = testCommand(
        { file: path.join(cwd, testFile), line },
        path.join(root, 'dist'),
      );
      const { report, status } = await profiled(command.args, command.cwd, nodeBinary(24));
      assert.deepEqual(
        [status, testsOf(report).map((row) => row.name)],
        [0, [`shop › ${ODD_TITLE}`]],
      );
      assert.equal(callsOf(report, 'label'), 2);
    });
  });
}

describe('one test of node:test, whose title another suite has too,', () => {
  const EXPECTED = { 20: ['other › waits', 'shop › waits'], 22: ['other › waits'] };
  for (const [major, expected] of Object.entries(EXPECTED)) {
    it(`is chosen as narrowly as Node ${major} allows`, async () => {
      const cwd = projectWith(RUNNERS['node:test'].files);
      const node = nodeBinary(Number(major));
      const choice = { file: path.join(cwd, 'shop.test.js'), title: 'other waits', node };
      const { args } = testCommand(choice, path.join(root, 'dist'));
      const names = testsOf((await profiled(args, cwd, node)).report).map((row) => row.name);
      assert.deepEqual(names.sort(), expected);
    });
  }
});

describe('tests in several workers', function () {
  this.timeout(300_000);
  const test = `describe('labels', () => { it('label', () => { [1, 2, 3].forEach((count) => label(count)); }); });`;
  const filesOf = (head, source) => ({
    'package.json': '{}',
    'shop.js': source,
    ...Object.fromEntries(['a', 'b', 'c'].map((name) => [`${name}.test.js`, head + test])),
  });
  const commonJs = filesOf(REQUIRE, shop() + SHOP_EXPORTS);
  const modules = filesOf(IMPORT, shop('export '));
  const RUNS = {
    "Jest's processes": [commonJs, [SCRIPTS.jest, '--maxWorkers=2', '--cacheDirectory=.cache']],
    "Mocha's processes": [commonJs, [SCRIPTS.mocha, '--parallel', '--jobs=2', '*.test.js']],
    "Vitest's threads": [modules, [SCRIPTS.vitest, 'run', '--globals', '--pool=threads']],
  };
  for (const [name, [files, args]] of Object.entries<any>(RUNS)) {
    it(`add up over ${name}`, async () => {
      const { report, status } = await profiled(args, projectWith(files), nodeBinary(22));
      const tests = testsOf(report).map((row) => [row.name, row.calls]);
      assert.deepEqual([status, callsOf(report, 'label'), tests], [0, 9, [['labels › label', 3]]]);
    });
  }
});
