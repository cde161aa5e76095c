import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import {
  CLI,
  makeProject,
  newProfilePath,
  NODE_MAJORS,
  nodeBinary,
  profileRun,
  reportOf,
  startNode,
} from '../support/run';
import { isAlive, record, row, until } from './recording';

const WORK = `
function work(n) { return Math.abs(n); }
async function step() { work(1); }
async function open() { await new Promise(() => {}); }
for (let i = 0; i < 20000; i++) step();
open();
`;
const KEEP_ALIVE = 'setInterval(() => {}, 1000);';
const POSIX = process.platform !== 'win32';

function assertHasTheWork(report, partial) {
  assert.equal(report.partial, partial);
  assert.equal(row(report, 'work').calls, 20_000);
  assert.equal(report.spans.filter((span) => span.name === 'step').length, 20_000);
  assert.equal(report.spans.find((span) => span.name === 'open').unfinished, true);
}

for (const major of NODE_MAJORS) {
  describe(`how a program ends on Node ${major}`, () => {
    const run = (source) =>
      profileRun(['main.js'], { cwd: makeProject({ 'main.js': source }), node: nodeBinary(major) });

    const WHOLE = {
      'process.exit with megabytes unsent': ['process.exit(7);', 7],
      'process.exit inside an exit handler': ["process.on('exit', () => process.exit(9));", 9],
      'an uncaught error': ["throw new Error('boom');", 1],
      'an unhandled rejection': ["Promise.reject(new Error('boom'));", 1],
    };
    for (const [ending, [source, status]] of Object.entries(WHOLE)) {
      it(`keeps everything after ${ending}`, async () => {
        const result = await run(WORK + source);
        assert.equal(result.status, status);
        assert.doesNotMatch(result.stderr, /debugger|flamelens:/i);
        assertHasTheWork(result.report, false);
      });
    }

    it('keeps a script that is over at once, and what its exit handler does', async () => {
      const { report } = await run(
        "function last() { return Date.now(); } process.on('exit', last);",
      );
      assert.deepEqual(
        [row(report, 'last').calls, report.partial, report.threads.length],
        [1, false, 1],
      );
    });

    it('stops a program that is stuck in a loop, with its children, and keeps everything', async () => {
      const source = `${WORK}
        const { pid } = require('child_process').spawn(process.execPath, ['-e', '${KEEP_ALIVE}'], { env: {} });
        require('fs').writeSync(1, pid + ' spinning');
        (function spin() { while (true) Math.sqrt(2); })();`;
      const { recorder, program, finish } = await record(
        { 'main.js': source },
        { node: nodeBinary(major) },
      );
      const childPid = parseInt(await program.printed('spinning'));
      await until(() => assert.equal(recorder.snapshot().threads.length, 2));
      await recorder.stop(program.child.pid);
      const report = await finish();
      assertHasTheWork(report, false);
      assert.equal(row(report, 'spin').calls, 1);
      assert.deepEqual([program.child.pid, childPid].filter(isAlive), []);
    });

    it('is whole after Stop, though a launcher kills the program as it shuts down', async () => {
      const source = `${WORK}
        process.on('SIGTERM', () => console.log('shutting down'));
        console.log('serving');
        ${KEEP_ALIVE}`;
      const { recorder, program, finish } = await record(
        { 'main.js': source },
        { node: nodeBinary(major) },
      );
      await program.printed('serving');
      await until(() => assert.equal(recorder.snapshot().threads.length, 1));
      const stopped = recorder.stop(program.child.pid);
      await program.printed('shutting down');
      program.child.kill('SIGKILL');
      await stopped;
      assertHasTheWork(await finish(), false);
    });

    it('keeps what came before SIGKILL, marked partial', async () => {
      const { recorder, program, finish } = await record(
        { 'main.js': `${WORK} while (true);` },
        { node: nodeBinary(major) },
      );
      await until(() => assert.ok(recorder.snapshot().spans.length > 20_000));
      program.child.kill('SIGKILL');
      assertHasTheWork(await finish(), true);
    });

    it('lets the program go on when the recorder goes away', async () => {
      const source = `${WORK} console.log('ready');
        const timer = setInterval(() => { step(); if (require('fs').existsSync('go')) { clearInterval(timer); console.log('done'); } }, 10);`;
      const { recorder, program, touch } = await record(
        { 'main.js': source },
        { node: nodeBinary(major) },
      );
      await until(() => assert.ok(recorder.snapshot().spans.length > 0));
      recorder.dispose();
      await delay(500);
      touch('go');
      assert.deepEqual(await program.done, {
        stdout: 'ready\ndone\n',
        stderr: '',
        status: 0,
        signal: null,
      });
    });
  });
}

describe('a program that is ended from outside', () => {
  function start(source, options = {}) {
    const file = newProfilePath();
    return {
      file,
      ...startNode([CLI, 'run', '-q', '-o', file, 'main.js'], {
        cwd: makeProject({ 'main.js': source }),
        ...options,
      }),
    };
  }

  it('keeps what came before running out of memory, marked partial', async () => {
    const source = `${WORK} setTimeout(() => { const held = []; for (;;) held.push(new Array(1e5).fill(1)); }, 3000);`;
    const { report, status } = await profileRun(
      ['--', process.execPath, '--max-old-space-size=96', 'main.js'],
      { cwd: makeProject({ 'main.js': source }) },
    );
    assert.notEqual(status, 0);
    assertHasTheWork(report, true);
  });

  // Windows has no signals to send or to handle.
  if (!POSIX) return;

  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    it(`passes ${signal} on, dies of it too, and leaves no process`, async () => {
      const { child, done, printed, file } = start(
        `${WORK} ${KEEP_ALIVE} setTimeout(() => console.log(process.pid, 'ready'), 3000);`,
      );
      const pid = parseInt(await printed('ready'));
      child.kill(signal);
      assert.equal((await done).signal, signal);
      assertHasTheWork(await reportOf(file), true);
      assert.equal(isAlive(pid), false);
    });
  }

  it("gives Ctrl+C to the program's own handler once, and lets it finish", async () => {
    const source = `${WORK} const timer = ${KEEP_ALIVE}
      process.on('SIGINT', () => { console.log('closing'); setTimeout(() => { console.log('closed'); clearInterval(timer); }, 900); });
      setImmediate(() => console.log('ready'));`;
    const { child, done, printed, file } = start(source, { detached: true });
    await printed('ready');
    process.kill(-child.pid, 'SIGINT');
    assert.deepEqual(await done, {
      stdout: 'ready\nclosing\nclosed\n',
      stderr: '',
      status: 0,
      signal: null,
    });
    assertHasTheWork(await reportOf(file), false);
  });

  it('is partial if a child survives the signal of its parent and is then killed', async () => {
    const { recorder, program, finish, touch } = await record({
      'main.js': `const child = require('child_process').fork('child.js');
        child.once('message', () => child.kill('SIGTERM'));`,
      'child.js': `${KEEP_ALIVE}
        process.on('SIGTERM', () => console.log(process.pid, 'survived'));
        const poll = setInterval(() => {
          if (!require('fs').existsSync('go')) return;
          clearInterval(poll);
          process.send('ready');
        }, 10);`,
    });
    // The recorder knows nothing of a child that is killed before it has connected.
    await until(() => assert.equal(recorder.snapshot().threads.length, 2));
    touch('go');
    process.kill(parseInt(await program.printed('survived')), 'SIGKILL');
    assert.equal((await finish()).partial, true);
  });

  it("takes the program's word for its exit code if nobody else knows it", async () => {
    const { recorder, program } = await record({
      'main.js': `require('child_process').spawnSync(process.execPath, ['-e', 'process.exit(3)']);
        process.on('exit', () => { process.exitCode = 5; });`,
    });
    await program.done;
    assert.equal((await recorder.finish()).meta.exitCode, 5);
  });

  it('keeps everything when the program signals itself', async () => {
    const { child, file } = start(`${WORK} process.kill(process.pid, 'SIGTERM'); ${KEEP_ALIVE}`);
    assert.deepEqual(await once(child, 'exit'), [null, 'SIGTERM']);
    assert.equal(row(await reportOf(file), 'work').calls, 20_000);
  });
});
