import assert from 'node:assert/strict';
import path from 'node:path';
import { packageManagerOf, scriptsOf } from '../../src/extension/run/npm-scripts';
import { makeProject } from '../support/run';

describe("A project's scripts", () => {
  it('are run by the package manager that its workspace uses', async () => {
    const managerWith = (files) => {
      const root = makeProject({ 'packages/api/package.json': '{}', ...files });
      return packageManagerOf(path.join(root, 'packages', 'api'), root);
    };
    assert.equal(await managerWith({}), 'npm');
    assert.equal(await managerWith({ 'pnpm-workspace.yaml': '' }), 'pnpm');
    assert.equal(await managerWith({ 'yarn.lock': '' }), 'yarn');
    assert.equal(
      await managerWith({
        'package.json': '{ "packageManager": "pnpm@9.0.0" }',
        'package-lock.json': '',
      }),
      'pnpm',
    );
    assert.equal(
      await managerWith({ 'yarn.lock': '', 'packages/api/package-lock.json': '' }),
      'npm',
    );
  });

  it('are offered with those that run the program first', async () => {
    const scripts = { build: 'tsc', test: 'jest', lint: 'eslint', start: 'node .' };
    const offered = await scriptsOf(makeProject({ 'package.json': JSON.stringify({ scripts }) }));
    assert.deepEqual(
      offered.map(([name]) => name),
      ['start', 'test', 'build', 'lint'],
    );
  });

  it('are read past a byte-order mark, and a damaged package.json is named', async () => {
    assert.deepEqual(
      await scriptsOf(
        makeProject({ 'package.json': '\uFEFF{ "scripts": { "start": "node .", "odd": 1 } }' }),
      ),
      [['start', 'node .']],
    );
    await assert.rejects(
      scriptsOf(makeProject({ 'package.json': '{ "scripts"' })),
      /package\.json cannot be read/,
    );
  });
});
