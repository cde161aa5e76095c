import assert from 'node:assert/strict';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { makeProject, NODE_MAJORS, nodeBinary, profileRun, root, runNode } from '../support/run';
import { only } from './support/scenario';

const ENTRY = `
  import { Integrations } from './attach';
  import { INTEGRATIONS } from './list';
  export const installWatchers = (tracer) => new Integrations(INTEGRATIONS, tracer);`;

const INSTALL = `
  const before = new Set(process.moduleLoadList);
  require('./watch.cjs').installWatchers({});
  const added = process.moduleLoadList.filter((name) => !before.has(name));
  console.log(added.join());`;

const HANG_UP = `
  const server = require('node:net').createServer((socket) => socket.destroy());
  server.listen(0, '127.0.0.1', () => require('node:http').get({ host: '127.0.0.1', port: server.address().port }));`;

const ROUND_TRIP = `
  const server = require('node:http').createServer((request, response) => response.end('served'));
  server.listen(0, '127.0.0.1', async () => {
    const url = 'http://127.0.0.1:' + server.address().port + '/v1/messages';
    console.log(await (await fetch(url, { method: 'POST', body: '{}' })).text());
    require('node:http').get(url, (response) => response.on('end', () => server.close()).pipe(process.stdout));
  });`;

describe('the watchers on their own', () => {
  let cwd;
  before(() => {
    cwd = makeProject({ 'install.cjs': INSTALL, 'hang-up.cjs': HANG_UP });
    buildSync({
      stdin: { contents: ENTRY, resolveDir: path.join(root, 'src/agent/integrations') },
      outfile: path.join(cwd, 'watch.cjs'),
      bundle: true,
      platform: 'node',
    });
  });

  for (const major of NODE_MAJORS) {
    it(`load nothing heavy on Node ${major}`, async () => {
      const { stdout, status } = await runNode(['install.cjs'], { cwd, node: nodeBinary(major) });
      assert.equal(status, 0);
      assert.doesNotMatch(stdout, /http|undici|zlib|tls|crypto/);
    });

    it(`keep their faults from the program on Node ${major}, and say so once`, async () => {
      const faulty = `require('./watch.cjs').installWatchers({ now: Date.now, current() {}, start() { throw new RangeError('fault'); }, notice: console.error });`;
      const { stdout, stderr, status } = await runNode(['-e', faulty + ROUND_TRIP], {
        cwd,
        node: nodeBinary(major),
      });
      assert.deepEqual([status, stdout], [0, 'served\nserved']);
      assert.deepEqual(stderr.trimEnd().split('\n').sort(), [
        'Some calls of fetch or undici could not be followed (RangeError).',
        'Some calls of node:http could not be followed (RangeError).',
        'Some calls of the HTTP server could not be followed (RangeError).',
      ]);
    });
  }

  it("leave a request's unhandled error unhandled", async () => {
    const { status, stderr, report } = await profileRun(['hang-up.cjs'], { cwd });
    assert.equal(status, 1);
    assert.match(stderr, /Unhandled 'error' event/);
    assert.equal(
      only(report.spans.filter(({ attributes }) => attributes?.host)).error.code,
      'ECONNRESET',
    );
  });
});
