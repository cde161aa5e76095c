import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import {
  flamelens,
  makeProject,
  nodeBinary,
  profileRun,
  reportOf,
  root,
  runNode,
} from '../support/run';

const PROGRAMS = path.join(root, 'bench', 'programs', 'memory');
const rowOf = (report, name) => report.functions.find((row) => row.name === name);
const leaksOf = (report) => report.findings.filter(({ kind }) => kind === 'leak');

function assertNear(actual, expected, share, what) {
  const message = `${what}: ${actual} is not within ${share * 100}% of ${expected}`;
  assert.ok(Math.abs(actual - expected) <= expected * share, message);
}

/** Runs each step until the profiler has had time for its readings, however busy the machine is. */
const steadily = (step) => `
  const { PerformanceObserver, constants } = require('node:perf_hooks');
  let readings = 0;
  new PerformanceObserver((list) => {
    for (const { detail } of list.getEntries()) {
      if (detail.kind === constants.NODE_PERFORMANCE_GC_MAJOR) readings++;
    }
  }).observe({ entryTypes: ['gc'] });
  const startMs = performance.now();
  let turn = 0;
  const timer = setInterval(() => {
    const elapsedMs = performance.now() - startMs;
    for (; turn < elapsedMs / 10; turn++) { ${step} }
    if (elapsedMs > 2500 && readings >= 10) clearInterval(timer);
  }, 10);
`;

describe('a run with --memory', () => {
  for (const major of [20, 24]) {
    it(`gives each function's bytes within 15% on Node ${major}`, async () => {
      const options = { cwd: PROGRAMS, node: nodeBinary(major) };
      // Sampling is random, so each figure is the middle one of three runs.
      const runs = await Promise.all(
        [1, 2, 3].map(() => profileRun(['--memory', 'known.cjs'], options)),
      );
      const middle = (figureOf) => runs.map((run) => figureOf(run.report)).sort((a, b) => a - b)[1];
      const [{ stdout, stderr, report }] = runs;
      assert.equal(stderr, '');
      let keptBytes = 0;
      for (const [name, truth] of Object.entries<any>(JSON.parse(stdout))) {
        const allocatedBytes = middle((each) => rowOf(each, name).allocatedBytes);
        assertNear(allocatedBytes, truth.allocatedBytes, 0.15, name);
        keptBytes += truth.liveBytes;
      }
      assertNear(
        middle((each) => each.memory.liveBytes),
        keptBytes,
        0.15,
        'all that is kept',
      );
      const keptBy = (name) => middle((each) => rowOf(each, name).liveBytes);
      assert.ok(keptBy('load') > 3 * keptBy('medium'));
      assert.equal(rowOf(report, '(profiler)').allocatedBytes, report.memory.profilerBytes);
      assert.ok(report.memory.collections > 10 && report.memory.pauseMs > 0);
    });
  }

  it('follows workers, children, libraries and source maps', async () => {
    const allocate = (name) =>
      `let sink; function ${name}() { for (let i = 0; i < 5000; i++) sink = new Array(1000).fill(i); }`;
    const cwd = makeProject({
      'main.ts': `
        const { Worker } = require('node:worker_threads');
        const { fork } = require('node:child_process');
        interface Unused { shifts: 'the lines below' }
        function useLibrary(): void {
          require('greedy').inLibrary();
        }
        useLibrary();
        new Worker('./worker.js').on('exit', () => fork('./child.js'));
        console.log(typeof gc);`,
      'worker.js': `${allocate('inWorker')} inWorker();`,
      'child.js': `${allocate('inChild')} inChild();`,
      'node_modules/greedy/package.json': '{ "name": "greedy", "version": "1.0.0" }',
      'node_modules/greedy/index.js': `${allocate('inLibrary')} exports.inLibrary = inLibrary;`,
    });
    // Some of the garbage from compiling TypeScript may be taken for the program's. A second run
    // finds the file compiled.
    await profileRun(['main.ts'], { cwd });
    const { report, stdout, stderr } = await profileRun(['--memory', 'main.ts'], { cwd });
    assert.deepEqual([stdout, stderr], ['undefined\n', '']);
    for (const name of ['inWorker', 'inChild', 'inLibrary']) {
      assertNear(rowOf(report, name).allocatedBytes, 40e6, 0.15, name);
    }
    const caller = rowOf(report, 'useLibrary');
    assert.deepEqual([path.basename(caller.file), caller.line], ['main.ts', 5]);
    assert.ok(caller.allocatedBytes < 2e6);
    assertNear(caller.allocatedWithLibrariesBytes, 40e6, 0.15, 'with its library');
    const greedy = report.packages.find(({ name }) => name === 'greedy');
    assertNear(greedy.allocatedBytes, 40e6, 0.15, 'the package');
  });

  it('names a leak beside churn and a cache, and Buffers that pile up', async () => {
    const cwd = makeProject({
      'main.js': `const kept = new Map(), cache = [], buffers = [];
        function remember(turn) { kept.set(turn, new Array(5000).fill(turn)); }
        function render(turn) { for (let i = 0; i < 10; i++) cache[20] = new Array(3000).fill(i); }
        function recent(turn) { cache[turn % 20] = new Array(5000).fill(turn); }
        ${steadily('remember(turn); render(turn); recent(turn); buffers.push(Buffer.alloc(1e5));')}`,
    });
    const { report } = await profileRun(['--memory', 'main.js'], { cwd });
    const [outside, inside, ...others] = leaksOf(report);
    assert.deepEqual(others, []);
    assert.match(outside.title, /^Buffers or other memory outside the heap grow/);
    assertNear(outside.bytesPerSecond, 10e6, 0.3, 'the rate of the Buffers');
    assert.match(inside.title, /^"remember" leaks/);
    assert.deepEqual([inside.line, inside.path.at(-1).name], [2, 'remember']);
    assertNear(inside.bytesPerSecond, 4e6, 0.4, 'the rate');
  });

  it('finds no leak in loading, churn and a cache that stays level', async () => {
    const cwd = makeProject({
      'main.js': `const table = Array.from({ length: 50000 }, (_, id) => ({ id, tags: [id] }));
        const cache = [];
        function recent(turn) { cache[turn % 50] = table.slice(0, 10000); }
        ${steadily('recent(turn);')}`,
    });
    const { report } = await profileRun(['--memory', 'main.js'], { cwd });
    assert.deepEqual([leaksOf(report), report.memory.verdict], [[], 'no-leak']);
  });

  it('says when the run is too short to tell, and adds nothing without the flag', async () => {
    const cwd = makeProject({ 'main.js': 'function idle() {} idle();' });
    const { report } = await profileRun(['--memory', 'main.js'], { cwd });
    assert.equal(report.memory.verdict, 'too-short');
    assert.match(report.notices.join(), /too short to tell/);
    const plain = await profileRun(['main.js'], { cwd });
    assert.doesNotMatch(JSON.stringify(plain.report), /"memory"|allocatedBytes/);
  });

  const FILLER = `const rows = [];
    function hoard(turn) { for (let i = 0; i < 100; i++) rows.push(new Array(1000).fill(turn)); }
    setInterval(() => hoard(rows.length), 10);`;

  it('names what filled the heap of a program that ran out of memory', async () => {
    const cwd = makeProject({ 'main.js': FILLER });
    const command = ['--', process.execPath, '--max-old-space-size=64', 'main.js'];
    const { report, stderr } = await profileRun(['--memory', ...command], { cwd });
    assert.match(stderr, /heap out of memory/);
    assert.equal(report.memory.verdict, 'out-of-memory');
    assert.match(leaksOf(report)[0].title, /^Out of memory: "hoard" filled the heap/);
  });

  it('names what filled the heap of a worker', async () => {
    const cwd = makeProject({
      'worker.js': FILLER,
      'main.js': `const { Worker } = require('node:worker_threads');
        new Worker('./worker.js', { resourceLimits: { maxOldGenerationSizeMb: 64 } })
          .on('error', (error) => console.log(error.code));`,
    });
    const { report, stdout } = await profileRun(['--memory', 'main.js'], { cwd });
    assert.equal(stdout, 'ERR_WORKER_OUT_OF_MEMORY\n');
    assert.match(leaksOf(report)[0].title, /^Out of memory in .*worker.*"hoard" filled the heap/);
  });
});

describe('bytes in files and comparisons', () => {
  const program = (count) => `const kept = [];
    function build() { for (let i = 0; i < ${count}; i++) kept.push(new Array(1000).fill(i)); }
    function steady() { for (let i = 0; i < 4000; i++) kept[0] = new Array(1000).fill(i); }
    build(); steady(); globalThis.build = build;`;
  const run = (count) =>
    profileRun(['--memory', 'main.js'], { cwd: makeProject({ 'main.js': program(count) }) });
  let base, head;
  before(async () => {
    [base, head] = await Promise.all([run(5000), run(1000)]);
  });

  it('compare lists the function whose bytes changed, and no other', async () => {
    const json = await flamelens(['compare', base.file, head.file, '--json']);
    const { functions } = JSON.parse(json.stdout).memory;
    const changed = functions.filter((row) => row.allocatedBytes.verdict !== 'same');
    assert.deepEqual(
      changed.map((row) => [row.name, row.allocatedBytes.verdict, row.liveBytes.verdict]),
      [['build', 'less', 'less']],
    );
    const { stdout } = await flamelens(['compare', base.file, head.file]);
    assert.match(stdout, /build +allocates [\d.]+ MB → [\d.]+ MB, [\d.]+ MB less/);
  });

  it('an exported .heapprofile opens with the same bytes', async () => {
    const formats = { heapprofile: 'liveBytes', 'heapprofile-allocated': 'allocatedBytes' };
    for (const [format, measure] of Object.entries(formats)) {
      const file = path.join(makeProject(), 'out.heapprofile');
      await flamelens(['export', base.file, '--to', format, '-o', file]);
      assert.deepEqual((await reportOf(file)).memory, { [measure]: base.report.memory[measure] });
    }
  });

  it("opens the file of node --heap-prof, and agrees with V8's own total", async () => {
    const cwd = makeProject({ 'main.js': program(5000) });
    await runNode(['--heap-prof', '--heap-prof-name=v8.heapprofile', 'main.js'], { cwd });
    const file = path.join(cwd, 'v8.heapprofile');
    const totalOf = (node) =>
      node.children.reduce((sum, each) => sum + totalOf(each), node.selfSize);
    const report = await reportOf(file);
    const { liveBytes, allocatedBytes } = report.memory;
    assert.equal(liveBytes ?? allocatedBytes, totalOf(JSON.parse(readFileSync(file, 'utf8')).head));
    assert.deepEqual([report.sampleUnit, rowOf(report, 'build').line], ['bytes', 2]);
  });
});
