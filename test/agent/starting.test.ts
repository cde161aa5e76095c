import assert from 'node:assert/strict';
import { chmodSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import {
  CLI,
  flamelens,
  makeProject,
  newProfilePath,
  NODE_MAJORS,
  nodeBinary,
  profileRun,
  reportOf,
  root,
  runNode,
} from '../support/run';
import { row } from './recording';

const POSIX = process.platform !== 'win32';
const TASK = 'function task() { return Date.now(); } task();';
const MODULE = 'export function task() { return Date.now(); }';
const TEST = `
const test = require('node:test');
function pause(ms) { return new Promise((done) => setTimeout(done, ms)); }
test('outlasts a batch', () => pause(900));
`;

/** Runs `node <args>` both ways, checks that the program notices nothing, and gives the report. */
async function sameBothWays(files, args, version, options = {}) {
  const cwd = makeProject(files);
  const node = nodeBinary(version);
  const [plain, profiled] = await Promise.all([
    runNode(args, { cwd, node, ...options }),
    profileRun(['--', node, ...args], { cwd, ...options }),
  ]);
  const seen = ({ stdout, stderr, status }) => ({ stdout, stderr, status });
  assert.deepEqual(seen(profiled), seen(plain));
  return profiled;
}

for (const major of NODE_MAJORS) {
  describe(`ways of starting Node ${major}`, () => {
    const isolation = major === 22 ? '--experimental-test-isolation' : '--test-isolation';
    for (const flags of major === 20 ? [[]] : [[], [`${isolation}=none`]]) {
      it(['--test', ...flags].join(' '), async () => {
        const args = ['--test', '--test-reporter=dot', ...flags, 'a.test.js'];
        const { status, report } = await sameBothWays({ 'a.test.js': TEST }, args, major);
        assert.deepEqual([status, row(report, 'pause').calls, report.notices], [0, 1, []]);
      });
    }

    it('--env-file with NODE_OPTIONS of its own, also for a child', async () => {
      const files = {
        'a.env': 'NODE_OPTIONS=--max-http-header-size=32768',
        'main.js': `${TASK}
          console.log(require('http').maxHeaderSize, process.env.NODE_OPTIONS, process.execArgv);
          if (!process.send) require('child_process').fork(__filename);`,
      };
      const run = await sameBothWays(files, ['--env-file=a.env', 'main.js'], major);
      assert.match(run.stdout, /^32768 /);
      assert.equal(row(run.report, 'task').calls, 2);
    });

    it('-e, -p and standard input', async () => {
      const code = "import('./lib.mjs').then((lib) => console.log(lib.task() > 0)), 7";
      const files = { 'lib.mjs': MODULE };
      const runs = await Promise.all([
        sameBothWays(files, ['-e', code], major),
        sameBothWays(files, ['-p', code], major),
        sameBothWays(files, [], major, { input: code }),
      ]);
      for (const { report } of runs) assert.equal(row(report, 'task').calls, 1);
    });

    it('--permission runs with its own status, and names the flags to add', async () => {
      const flag = major === 20 ? '--experimental-permission' : '--permission';
      const cwd = makeProject({ 'main.js': "console.log('ran');" });
      const args = ['run', '--', nodeBinary(major), flag, `--allow-fs-read=${cwd}`, 'main.js'];
      const { stdout, stderr, status } = await flamelens(args, { cwd });
      assert.deepEqual([stdout, status], ['ran\n', 0]);
      assert.match(
        stderr,
        /--permission forbids.*--allow-inspector --allow-worker --allow-fs-read/,
      );
    });

    it('--inspect', async () => {
      const cwd = makeProject({ 'main.js': `${TASK} setTimeout(task, 900);` });
      const args = ['--', nodeBinary(major), '--inspect=127.0.0.1:0', 'main.js'];
      const { stderr, status, report } = await profileRun(args, { cwd });
      assert.match(stderr, /^Debugger listening on .*\nFor help.*\n$/);
      assert.deepEqual([status, row(report, 'task').calls], [0, 2]);
    });

    it('profiles children and workers with an env of their own, which they see unchanged', async () => {
      const files = {
        'main.js': `
          const { execFileSync, spawn } = require('node:child_process');
          const { once } = require('node:events');
          const { Worker } = require('node:worker_threads');
          const env = { ONLY: 'this' };
          (async () => {
            execFileSync(process.execPath, ['task.js', 'again'], { env, stdio: 'inherit' });
            const withOptions = { NODE_OPTIONS: '--no-deprecation' };
            const child = spawn(process.execPath, ['task.js'], { env: withOptions, stdio: 'inherit' });
            await once(child, 'exit');
            console.log(child.spawnargs.slice(1), env, withOptions);
            await once(new Worker('./task.js', { env }), 'exit');
            await once(new Worker('./task.js', { env, execArgv: ['--no-warnings'] }), 'exit');
          })();`,
        'task.js': `${TASK}
          require('node:fs').writeSync(1, JSON.stringify([process.env, process.execArgv]) + '\\n');
          if (process.argv[2]) require('node:child_process').fork(__filename);`,
      };
      const { report } = await sameBothWays(files, ['main.js'], major);
      assert.deepEqual([row(report, 'task').calls, report.threads.length], [5, 6]);
    });

    it('gives a recursion the stack that it has without us, and ends an endless one', async () => {
      const cwd = makeProject({ 'main.js': RECURSION });
      const node = nodeBinary(major);
      const depths = (await runNode(['main.js', 'measure'], { cwd, node })).stdout.split('\n');
      const { stdout, stderr, status } = await profileRun(['main.js', ...depths], { cwd, node });
      assert.deepEqual([stdout, stderr, status], ['fits RangeError\nfits RangeError\n', '', 0]);
    });
  });
}

/** Measures how deep it can go, or checks that it can go as deep as it is told. Then a worker does. */
const RECURSION = `
const { isMainThread, Worker, workerData } = require('node:worker_threads');
let reached = 0;
function down(left) {
  reached++;
  if (left === 0) return 0;
  const below = down(left - 1);
  return below + 1;
}
function endless() {
  try { down(-1); } catch (error) { return error.name; }
}
const [mine, workers = mine] = isMainThread ? process.argv.slice(2) : [workerData];
const outcome = mine === 'measure' ? endless() && reached : down(Number(mine)) && 'fits ' + endless();
require('node:fs').writeSync(1, outcome + '\\n');
if (isMainThread) new Worker(__filename, { workerData: workers });
`;

describe('starting Node', () => {
  for (const version of [24, 26]) {
    it(`profiles Node ${version} under --permission with the flags that the message names`, async () => {
      const flags = [
        '--permission',
        '--allow-inspector',
        '--allow-worker',
        '--allow-fs-read=.',
        `--allow-fs-read=${path.join(root, 'dist', 'agent')}`,
        ...(version > 24 ? ['--allow-net'] : []),
      ];
      const cwd = makeProject({ 'main.js': TASK });
      const { report } = await profileRun(['--', nodeBinary(version), ...flags, 'main.js'], {
        cwd,
      });
      assert.equal(row(report, 'task').calls, 1);
    });
  }

  it("keeps V8's code caches valid although the stack is larger", async () => {
    const files = { 'main.js': "console.log(require('v8').cachedDataVersionTag());" };
    for (const major of NODE_MAJORS) await sameBothWays(files, ['main.js'], major);
  });

  it("leaves the wait for a child to the program, and does not take it for the profiler's", async () => {
    const cwd = makeProject({
      'main.js': `const before = performance.now();
        require('child_process').execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 1000)']);
        console.log(performance.now() - before);`,
    });
    const { stdout, report } = await profileRun(['main.js'], { cwd });
    assert.ok(report.blockedMs > Number(stdout) / 2, `${report.blockedMs} of ${stdout}`);
  });

  it('says that a Node is too old, and lets it run', async () => {
    const cwd = makeProject({ 'main.js': "console.log('ran');" });
    const { stdout, stderr, status } = await flamelens(['run', '--', nodeBinary(18), 'main.js'], {
      cwd,
    });
    assert.deepEqual([stdout, status], ['ran\n', 0]);
    assert.match(stderr, /needs Node 20 or later, and this is v18/);
  });

  // Windows has neither these shells nor a stand-in for `node`.
  if (!POSIX) return;

  it('reaches Node through npm scripts, whatever they do to NODE_OPTIONS', async () => {
    const scripts = [
      'node main.js',
      'NODE_OPTIONS=--max-http-header-size=20000 node main.js',
      'node --env-file=a.env main.js "it\'s"',
      './main.js',
    ];
    const cwd = makeProject({
      'package.json': JSON.stringify({ scripts: { start: scripts.join(' && ') } }),
      'a.env': 'NODE_OPTIONS=--max-http-header-size=30000',
      'main.js': `#!/usr/bin/env node
        function down(left) { return left ? 1 + down(left - 1) : 0; }
        console.log(down(9000), require('http').maxHeaderSize, process.execArgv, process.argv[2]);
        console.log(process.env.PATH);`,
    });
    chmodSync(path.join(cwd, 'main.js'), 0o755);
    const [plain, profiled] = await Promise.all([
      runNode(['start', '--silent'], { cwd, node: 'npm' }),
      profileRun(['--', 'npm', 'start', '--silent'], { cwd }),
    ]);
    assert.deepEqual([profiled.stdout, profiled.stderr], [plain.stdout, '']);
    assert.equal(row(profiled.report, 'down').calls, 4 * 9001);
  });

  it('follows an env of its own through a shell and a script, and leaves other programs alone', async () => {
    const cwd = makeProject({
      'main.js': `
        const { execFileSync, execSync } = require('node:child_process');
        const options = { env: { PATH: process.env.PATH }, stdio: 'inherit' };
        execSync('cd . && node task.js', options);
        execFileSync('./task.js', options);
        execFileSync('env', options);
        execSync('env -i "' + process.execPath + '" task.js', options);`,
      'task.js': `#!/usr/bin/env node\n${TASK}`,
    });
    chmodSync(path.join(cwd, 'task.js'), 0o755);
    const { stdout, report } = await profileRun(['main.js'], { cwd });
    assert.deepEqual([stdout, row(report, 'task').calls], [`PATH=${process.env.PATH}\n`, 2]);
    assert.match(report.notices.join(), /ran without the profiler, because `env -i`/);
  });

  it('knows Node behind a link of another name', async () => {
    const cwd = makeProject({
      'main.js': 'const down = (left) => (left ? 1 + down(left - 1) : 0); console.log(down(9000));',
    });
    symlinkSync(nodeBinary(24), path.join(cwd, 'runtime'));
    assert.equal((await profileRun(['--', './runtime', 'main.js'], { cwd })).stdout, '9000\n');
  });

  it('asks for no more stack than the system has', async () => {
    const cwd = makeProject({
      'main.js': 'function down() { down(); } try { down(); } catch (e) { console.log(e.name); }',
    });
    for (const command of ['main.js', '-- sh -c "node main.js"']) {
      const file = newProfilePath();
      const script = `ulimit -s 2048; exec "$0" "$1" run -q -o "$2" ${command}`;
      const run = await runNode(['-c', script, process.execPath, CLI, file], { cwd, node: 'sh' });
      assert.deepEqual([run.stdout, run.status], ['RangeError\n', 0]);
      assert.ok(row(await reportOf(file), 'down').calls > 0);
    }
  });
});
