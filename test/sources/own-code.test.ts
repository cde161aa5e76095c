import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { formatLocation } from '../../src/analysis/text/format';
import { guessFrameKind } from '../../src/profile/frame-kind';
import { isOwnCode } from '../../src/sources/own-code';
import { isFileOfAnyProfiler, isProfilerFile } from '../../src/sources/profiler-files';
import { makeProject, profileRun } from '../support/run';

const spinning = (name) =>
  `function ${name}() { for (const end = Date.now() + 30; Date.now() < end; ); }`;
const rowOf = (report, name) => report.functions.find((row) => row.name === name);

describe('own code', () => {
  it("includes a workspace's linked package, in a run from another package's folder", async () => {
    const repository = makeProject({
      'package.json': '{ "workspaces": ["libs/*", "apps/*"] }',
      'libs/prices/package.json': '{ "name": "prices" }',
      'libs/prices/index.js': `${spinning('quote')} module.exports = quote;`,
      'node_modules/installed/index.js': `${spinning('theirs')} module.exports = theirs;`,
      'apps/shop/package.json': '{ "name": "shop", "dependencies": { "prices": "*" } }',
      'apps/shop/main.js':
        "for (const i of [1, 2, 3]) require('prices')(), require('installed')();",
    });
    const link = path.join(repository, 'node_modules', 'prices');
    symlinkSync(path.join(repository, 'libs', 'prices'), link, 'junction');
    const { report } = await profileRun(['main.js'], { cwd: path.join(repository, 'apps/shop') });
    assert.deepEqual([rowOf(report, 'quote').kind, rowOf(report, 'quote').calls], ['own', 3]);
    assert.equal(rowOf(report, 'theirs').kind, 'dependency');
    assert.equal(report.packages.find(({ name }) => name === 'prices').firstParty, true);
  });

  for (const mark of ['.git/HEAD', '.git', 'pnpm-workspace.yaml', 'lerna.json']) {
    it(`reaches as far as the folder with ${mark}`, () => {
      const folder = makeProject({ [`repo/${mark}`]: '' });
      const isOwn = (file) => isOwnCode(path.join(folder, 'repo/app'), path.join(folder, file));
      const others = [
        'other/a.js',
        'repo/node_modules/b/a.js',
        'repo/.cache/a.js',
        'repo/b/.next/a.js',
      ];
      assert.ok(isOwn('repo/lib/a.js'));
      assert.deepEqual(others.filter(isOwn), []);
    });
  }

  it('is shown by its path from the root, also in a linked package', () => {
    const shown = (file, root = '/repo/apps/shop') => formatLocation({ file }, root);
    assert.equal(shown('/repo/libs/prices/a.js'), '../../libs/prices/a.js');
    assert.equal(shown('C:\\repo\\lib\\a.js', 'C:\\repo\\app'), '..\\lib\\a.js');
    assert.equal(shown('/repo/node_modules/b/a.js'), 'b/a.js');
    assert.equal(shown('/opt/a.js', '/app'), '/opt/a.js');
  });

  it('ends at the root where there is no repository', () => {
    const folder = makeProject();
    assert.ok(!isOwnCode(path.join(folder, 'app'), path.join(folder, 'lib/a.js')));
  });

  it("leaves out a build folder's runtime, but not the pages that were built into it", async () => {
    const cwd = makeProject({
      'package.json': '{ "name": "site" }',
      'page.js': `export ${spinning('page')}`,
      '.next/server/webpack-runtime.js': `${spinning('load')} load(); require('./page.js').page();`,
      'main.js': "require('./.next/server/webpack-runtime.js');",
    });
    const outfile = '.next/server/page.js';
    buildSync({
      absWorkingDir: cwd,
      entryPoints: ['page.js'],
      outfile,
      format: 'cjs',
      sourcemap: true,
    });
    const { report } = await profileRun(['main.js'], { cwd });
    const { kind, calls, file } = rowOf(report, 'page');
    assert.deepEqual([kind, calls, file], ['own', 1, path.join(cwd, 'page.js')]);
    assert.equal(rowOf(report, 'load').kind, 'dependency');
    assert.equal(report.packages.find(({ name }) => name === '.next').firstParty, false);
  });

  it("leaves out WebAssembly and Node's type stripper in another tool's profile", () => {
    assert.equal(guessFrameKind('$parse', 'wasm://wasm/0098dfc6'), 'native');
    assert.equal(guessFrameKind('$parse', 'https://example.invalid/a.wasm'), 'native');
    assert.equal(guessFrameKind('js-to-wasm:i:', '/app/main.js'), 'native');
    assert.equal(guessFrameKind('transform', 'node:internal/deps/amaro/dist/index'), 'node');
    assert.equal(guessFrameKind('load', 'C:\\app\\.next\\server\\runtime.js'), 'dependency');
  });
});

describe("Flamelens's own bundles", () => {
  it('are known by their folder, in any copy, and a look-alike is not one', () => {
    const copy = makeProject({ 'package.json': '{ "name": "flamelens" }' });
    const app = makeProject({ 'package.json': '{ "name": "assistant" }' });
    const bundleIn = (folder) => path.join(folder, 'dist', 'agent', 'new-bundle.js');
    assert.ok(isProfilerFile(bundleIn(copy), path.join(copy, 'dist')));
    assert.ok(!isProfilerFile(bundleIn(app), path.join(copy, 'dist')));
    assert.ok(isFileOfAnyProfiler(pathToFileURL(bundleIn(copy)).href, '/elsewhere'));
    assert.ok(!isFileOfAnyProfiler(bundleIn(app), '/elsewhere'));
  });
});
