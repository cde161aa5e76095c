import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { makeProject, NODE_MAJORS, nodeBinary, profileRun } from '../support/run';
import { record, row, until } from './recording';

const BUSY = 'function busy() { const until = Date.now() + 60; while (Date.now() < until); }';

for (const major of NODE_MAJORS) {
  describe(`threads and processes on Node ${major}`, () => {
    const run = (files, args) =>
      profileRun(args, { cwd: makeProject(files), node: nodeBinary(major) });

    it('gives workers, children and cluster workers a track each, on one clock', async () => {
      const task = (name) => `${BUSY}\nasync function ${name}() { busy(); }\n${name}();`;
      const { report, stdout, stderr } = await run(
        {
          'main.mjs': `
          import { execFileSync, fork } from 'node:child_process';
          import cluster from 'node:cluster';
          import { once } from 'node:events';
          import { Worker } from 'node:worker_threads';
          import './shared.cjs';
          async function withWorker() { await once(new Worker('./worker.mjs'), 'exit'); }
          async function withFork() { const child = fork('./forked.cjs'); console.log((await once(child, 'message'))[0]); await once(child, 'exit'); }
          async function withSync() { execFileSync(process.execPath, ['sync.cjs']); }
          async function withCluster() { cluster.setupPrimary({ exec: 'member.cjs' }); await once(cluster.fork(), 'exit'); }
          await withWorker(); await withFork(); await withSync(); await withCluster();`,
          'shared.cjs': 'function shared() { return Date.now(); } shared();',
          'worker.mjs': `import './shared.cjs'; ${task('inWorker')}`,
          'forked.cjs': `require('./shared.cjs'); process.send('hello'); ${task('inFork')} process.disconnect();`,
          'sync.cjs': task('inSync'),
          'member.cjs': `${task('inCluster')} process.disconnect();`,
        },
        ['main.mjs'],
      );
      assert.deepEqual([stdout, stderr, report.partial], ['hello\n', '', false]);
      assert.deepEqual(report.threads.map(({ name }) => name.replace(/ \d+\)/, ')')).sort(), [
        'forked.cjs',
        'main.mjs',
        'member.cjs',
        'sync.cjs',
        'worker.mjs (worker)',
      ]);
      assert.equal(new Set(report.threads.map(({ pid }) => pid)).size, 4);
      assert.equal(row(report, 'shared').calls, 3);
      for (const kind of ['Worker', 'Fork', 'Sync', 'Cluster']) {
        const [outer, inner] = ['with', 'in'].map((prefix) =>
          report.spans.find(({ name }) => name === prefix + kind),
        );
        assert.ok(
          inner.startMs > outer.startMs &&
            inner.startMs + inner.durationMs < outer.startMs + outer.durationMs,
          kind,
        );
      }
    });

    it('charges a package of ES modules for loading, with what it imports', async () => {
      const files = { 'main.mjs': "import 'outer'; setTimeout(() => import('late'), 2000);" };
      for (const name of ['outer', 'inner', 'late'])
        files[`node_modules/${name}/package.json`] = JSON.stringify({
          name,
          type: 'module',
          main: 'index.js',
        });
      files['node_modules/outer/index.js'] = "import 'inner';";
      files['node_modules/late/index.js'] = '';
      files['node_modules/inner/index.js'] = Array.from(
        { length: 200 },
        (_, index) => `import './${index}.js';`,
      ).join('');
      for (let index = 0; index < 200; index++) files[`node_modules/inner/${index}.js`] = '';
      const { packages } = JSON.parse(readFileSync((await run(files, ['main.mjs'])).file, 'utf8'));
      const [outer, inner, late] = ['outer', 'inner', 'late'].map(
        (wanted) => packages.find(({ name }) => name === wanted).loadMs,
      );
      assert.ok(outer >= inner && inner > 2 && late < 1900, JSON.stringify(packages));
    });

    it('keeps the work of a worker that is terminated, or left running at exit', async () => {
      const { report, stderr } = await run(
        {
          'main.cjs': `
          const { once } = require('node:events');
          const { Worker } = require('node:worker_threads');
          (async () => {
            const first = new Worker('./worker.cjs');
            await once(first, 'message');
            await first.terminate();
            await once(new Worker('./worker.cjs'), 'message');
            process.exit();
          })();`,
          'worker.cjs': `${BUSY} busy(); require('node:worker_threads').parentPort.postMessage(0); while (true);`,
        },
        ['main.cjs'],
      );
      assert.deepEqual([stderr, report.threads.length, row(report, 'busy').calls], ['', 3, 2]);
    });

    it('keeps the work of children that the program kills', async () => {
      const { recorder, touch, finish } = await record(
        {
          'main.js': `
          const { fork } = require('node:child_process');
          const first = fork('./child.js').on('message', () => first.kill());
          const second = fork('./child.js').on('message', () => process.kill(second.pid, 'SIGKILL'));`,
          'child.js': `${BUSY} while (!require('node:fs').existsSync('go')); busy(); process.on('message', busy).send(0);`,
        },
        { node: nodeBinary(major) },
      );
      await until(() => assert.equal(recorder.snapshot().threads.length, 3));
      touch('go');
      const report = await finish();
      assert.deepEqual(
        [report.partial, report.threads.length, row(report, 'busy').calls],
        [false, 3, 2],
      );
    });

    it('adds nothing to an environment that the program makes for a child or a worker', async () => {
      const { stdout, stderr } = await run(
        {
          'main.cjs': `
          const env = { ONLY: 'this' };
          require('node:child_process').execFileSync(process.execPath, ['task.cjs'], { env, stdio: 'inherit' });
          new (require('node:worker_threads').Worker)('./task.cjs', { env });`,
          'task.cjs': 'console.log(process.env.ONLY, process.env.NODE_OPTIONS);',
        },
        ['main.cjs'],
      );
      assert.deepEqual([stdout, stderr], ['this undefined\nthis undefined\n', '']);
    });
  });
}
