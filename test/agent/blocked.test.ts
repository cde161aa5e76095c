import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { makeProject, NODE_MAJORS, nodeBinary, profileRun } from '../support/run';

/** Prints how long each function took by its own stopwatch. */
const PROGRAM = `const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const cell = new Int32Array(new SharedArrayBuffer(4));
function child() {
  execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 200)'], { env: {}, stdio: 'ignore' });
}
function atomic() {
  Atomics.wait(cell, 0, 0, 300);
}
function slowRead() {
  fs.readFileSync('pipe', 'utf8');
}
function compute() {
  const kept = [];
  for (let index = 0; index < 300000; index++) kept.push({ index, list: [index] });
}
async function sleep() {
  await new Promise((resolve) => setTimeout(resolve, 200));
}
(async () => {
  const took = {};
  execFileSync('mkfifo', ['pipe']);
  for (const work of [atomic, child, slowRead, compute, sleep]) {
    if (work === slowRead) spawn('sh', ['-c', 'exec 3>pipe; sleep 0.3'], { stdio: 'ignore' });
    const start = performance.now();
    await work();
    took[work.name] = performance.now() - start;
  }
  console.log(JSON.stringify(took));
})();
`;

const SERVER = `const http = require('node:http');
const cell = new Int32Array(new SharedArrayBuffer(4));
const server = http.createServer(async (request, response) => {
  await new Promise((resolve) => setTimeout(resolve, 100));
  Atomics.wait(cell, 0, 0, 80);
  response.end();
});
server.listen(0, '127.0.0.1', async () => {
  const get = () => new Promise((resolve) =>
    http.get({ ...server.address(), host: '127.0.0.1', agent: false }, (reply) => reply.resume().on('end', resolve)));
  if (process.argv[2] === 'together') await Promise.all([get(), get(), get(), get()]);
  else for (let turn = 0; turn < 4; turn++) await get();
  server.close();
});
`;

/** Each call blocks for 200 ms at least. */
const LEAST_BLOCKED_MS = 150;

const named = (report, name) => report.functions.find((row) => row.name === name) ?? {};

describe('blocked time in a real run', () => {
  for (const major of NODE_MAJORS) {
    it(`is told from CPU time and from waiting, on Node ${major}`, async () => {
      const cwd = makeProject({ 'main.js': PROGRAM });
      const { report, stdout, file } = await profileRun(['--', nodeBinary(major), 'main.js'], {
        cwd,
      });
      const took = JSON.parse(stdout);
      // On a loaded machine a stopwatch also holds queuing for a core, so the bounds are wide.
      for (const name of ['atomic', 'child', 'slowRead']) {
        const { blockedMs, totalCpuMs } = named(report, name);
        const figures = `${name}: ${blockedMs} ms blocked and ${totalCpuMs} ms CPU of ${took[name]}`;
        assert.ok(blockedMs > LEAST_BLOCKED_MS && blockedMs < took[name] * 1.1, figures);
        assert.ok(totalCpuMs < took[name] * 0.3, figures);
      }
      for (const name of ['compute', 'sleep']) {
        const { blockedMs } = named(report, name);
        assert.ok(blockedMs < took[name] * 0.2, `${name}: ${blockedMs} of ${took[name]}`);
      }
      const { lines } = JSON.parse(readFileSync(file, 'utf8'));
      const heatMs = lines.ms[lines.line.indexOf(8)] ?? 0;
      assert.ok(heatMs < took.atomic * 0.3, `${heatMs} ms of heat on the line that waits`);
    });
  }

  it('is found in sample mode', async () => {
    const cwd = makeProject({ 'main.js': PROGRAM });
    const { report } = await profileRun(['--mode', 'sample', 'main.js'], { cwd });
    assert.ok(named(report, 'child').blockedMs > LEAST_BLOCKED_MS);
  });

  it('gives a finding on the line only when other requests waited', async () => {
    const cwd = makeProject({ 'main.js': SERVER });
    const found = async (how) => {
      const { report } = await profileRun(['main.js', how], { cwd });
      return report.findings.filter(({ kind }) => kind === 'blocked-loop');
    };
    const [finding] = await found('together');
    assert.equal(finding.line, 5);
    assert.match(finding.title, /^Line 5 of "http.createServer callback" held up other requests/);
    assert.deepEqual(await found('in turn'), []);
  });
});
