import assert from 'node:assert/strict';
import { makeProject, nodeBinary, profileRun } from '../support/run';

const QUEUE = `class Queue {
  tasks = [];
  add(task) { this.tasks.push(task); }
}`;
const manifest = (version, type) =>
  JSON.stringify({ name: 'p-queue', version, type, main: 'dist/index.js' });

// Tells of each method whether something stands in its place.
const MAIN = (load) => `
  import { createRequire } from 'node:module';
  import { types } from 'node:util';
  import Module from 'p-queue';
  import script from 'p-queue-old';
  const require = createRequire(import.meta.url);
  const http = ${load};
  const methods = [Module.prototype.add, script.default.prototype.add, http.Agent.prototype.addRequest];
  console.log(JSON.stringify([methods.map(types.isProxy), Object.keys(await import('p-queue'))]));`;

describe('attaching an integration', () => {
  for (const [version, load] of [
    [20, `require('http')`],
    [20, `process.getBuiltinModule('node:https')`],
    ['20.9.0', `await import('node:http')`],
    [22, `require('http')`],
    [24, `require('http')`],
  ] as any) {
    it(`patches both kinds of module, and names an unknown version, on Node ${version} with ${load}`, async () => {
      const cwd = makeProject({
        'main.mjs': MAIN(load),
        'node_modules/p-queue/package.json': manifest('99.0.0', 'module'),
        'node_modules/p-queue/dist/index.js': `export default ${QUEUE} // no line break`,
        'node_modules/p-queue-old/package.json': manifest('6.0.0', 'commonjs'),
        'node_modules/p-queue-old/dist/index.js': `exports.default = ${QUEUE}`,
      });
      const { stdout, report } = await profileRun(['main.mjs'], { cwd, node: nodeBinary(version) });
      // Only old releases of Node need their HTTP agent patched.
      assert.deepEqual(JSON.parse(stdout), [[true, true, parseInt(version) === 20], ['default']]);
      assert.equal(report.notices.length, 1);
      assert.match(report.notices[0], /does not know p-queue 99\.0\.0/);
    });
  }

  it('keeps a patch that fails from the program', async () => {
    const cwd = makeProject({
      'main.cjs': `console.log(require('p-queue').changed)`,
      'node_modules/p-queue/package.json': manifest('6.0.0', 'commonjs'),
      'node_modules/p-queue/dist/index.js': 'exports.changed = true;',
    });
    const { stdout, status, report } = await profileRun(['main.cjs'], { cwd });
    assert.deepEqual(
      [stdout, status, report.notices],
      ['true\n', 0, ['Some calls of p-queue could not be followed (TypeError).']],
    );
  });
});
