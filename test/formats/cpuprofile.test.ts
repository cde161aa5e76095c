import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { buildReport } from '../../src/analysis/report';
import { openProfile } from '../../src/io/open';
import { scriptPath } from '../../src/formats/import/source';
import { makeProject, runNode } from '../support/run';
import { opened, refused, reportFor, smallCpuProfile, stacksOf, v8Node } from './support';

const SMALL_STACKS = { main: 1, 'main;parse': 5 };

describe('a .cpuprofile', () => {
  it('gives each sample the time until the next, and counts lines from 1', async () => {
    const profile = await opened(smallCpuProfile());
    assert.deepEqual(stacksOf(profile), SMALL_STACKS);
    const { format, durationMs, functions } = buildReport(profile);
    assert.deepEqual({ format, durationMs }, { format: 'cpuprofile', durationMs: 6 });
    assert.deepEqual(
      functions.map(({ name, file, line, column, selfCpuMs, totalCpuMs }) => [
        name,
        file,
        line,
        column,
        selfCpuMs,
        totalCpuMs,
      ]),
      [
        ['parse', '/app/main.js', 4, 1, 5, 5],
        ['main', '/app/main.js', 3, 1, 1, 6],
      ],
    );
  });

  it('gives a lone sample the rest of the run', async () => {
    assert.deepEqual(
      stacksOf(await opened({ ...smallCpuProfile(), samples: [3], timeDeltas: [1000] })),
      { 'main;parse': 5 },
    );
  });

  it('may link by parent, in any order, with any ids', async () => {
    const nodes = [
      v8Node(9e9, 'parse', { parent: 2 }),
      v8Node(2, 'main', { parent: 1 }),
      v8Node(1, '(root)', { parent: 0 }),
    ];
    assert.deepEqual(
      stacksOf(await opened({ ...smallCpuProfile(), nodes, samples: [2, 9e9, 9e9, 2] })),
      SMALL_STACKS,
    );
  });

  it('may be the whole reply to Profiler.stop', async () => {
    assert.deepEqual(stacksOf(await opened({ profile: smallCpuProfile() })), SMALL_STACKS);
  });

  it('may be in the older nested form', async () => {
    const node = (id, functionName, children) => ({
      id,
      functionName,
      url: '/app/main.js',
      lineNumber: id,
      hitCount: 1,
      children,
    });
    const profile = await opened({
      head: node(1, '(root)', [node(2, 'main', [node(3, 'parse', [])])]),
      samples: [2, 3, 2],
      timestamps: [7000, 8000, 13_000],
    });
    assert.deepEqual(stacksOf(profile), SMALL_STACKS);
    assert.equal(buildReport(profile).functions[0].line, 3);
  });

  it('counts no time twice when a delta is negative', async () => {
    const profile = await opened({
      ...smallCpuProfile(),
      samples: [2, 3, 2, 3],
      timeDeltas: [0, 3000, -2000, 5000],
    });
    assert.deepEqual(stacksOf(profile), { main: 6 });
    assert.match(profile.meta.notices.join(), /out of order/);
  });

  it('shares the run out evenly without deltas, or by hits without samples, and says so', async () => {
    const nodes = [
      v8Node(1, '(root)', { children: [2] }),
      v8Node(2, 'main', { children: [3], hitCount: 1 }),
      v8Node(3, 'parse', { hitCount: 2 }),
    ];
    for (const samples of [[2, 3, 3], undefined]) {
      const profile = await opened({ nodes, samples, startTime: 0, endTime: 6000 });
      assert.deepEqual(stacksOf(profile), { main: 2, 'main;parse': 4 });
      assert.match(profile.meta.notices.join(), /equal share/);
    }
    const { sampleUnit, durationMs, cpuMs } = await reportFor({ nodes });
    assert.deepEqual([sampleUnit, durationMs, cpuMs], ['samples', undefined, 3]);
  });

  it('opens a stack 50,000 deep, and counts its recursion once', async () => {
    const nodes = Array.from({ length: 50_000 }, (_, index) => ({
      ...v8Node(1, 'descend'),
      id: index + 1,
      parent: index,
    }));
    const { cpuMs, functions, packages } = await reportFor({
      nodes,
      samples: [50_000, 20_000, 1],
      timeDeltas: [0, 4000, 3000],
    });
    assert.deepEqual(
      [cpuMs, functions.length, functions[0].selfCpuMs, functions[0].totalCpuMs, packages[0].cpuMs],
      [7, 1, 7, 7, 7],
    );
  });

  it('takes idle for waiting, and names the package after the last node_modules', async () => {
    const url = 'file:///app/node_modules/.pnpm/@scope+lib@1.0.0/node_modules/@scope/lib/index.js';
    const nodes = [
      v8Node(1, '(root)', { children: [2, 3] }),
      v8Node(2, '(idle)'),
      { id: 3, callFrame: { functionName: 'work', url } },
    ];
    const { cpuMs, waitingMs, functions } = await reportFor({ ...smallCpuProfile(), nodes });
    assert.deepEqual(
      [cpuMs, waitingMs, functions.map((row) => row.package)],
      [5, 1, ['@scope/lib']],
    );
  });

  it("shares a function's time among its lines", async () => {
    const given = smallCpuProfile();
    Object.assign(given.nodes[2], {
      hitCount: 5,
      positionTicks: [
        { line: 5, ticks: 4 },
        { line: 6, ticks: 1 },
      ],
    });
    const { lines } = await opened(given);
    assert.deepEqual(
      [[...lines.line], [...lines.ms]],
      [
        [5, 6],
        [4, 1],
      ],
    );
  });

  it('spells a file one way', () => {
    assert.equal(scriptPath('file:///app/my%20code/a.mjs?v=2'), '/app/my code/a.mjs');
    for (const url of ['file:///c:/app/a.js', 'file:///C%3A/app/a.js', 'c:\\app\\a.js'])
      assert.equal(scriptPath(url), 'C:\\app\\a.js');
    assert.equal(scriptPath('file://share/app/a.js'), '\\\\share\\app\\a.js');
  });

  it('from node --cpu-prof is led through a source map on disk', async () => {
    const source =
      '// Spins.\n\nfunction spin(ms: number): void {\n  const end = Date.now() + ms;\n  while (Date.now() < end);\n}\nfor (const ms of [100, 100]) spin(ms);\n';
    const cwd = makeProject({ 'main.ts': source, 'package.json': '{ "name": "spinner" }' });
    buildSync({
      absWorkingDir: cwd,
      entryPoints: ['main.ts'],
      outfile: 'out.js',
      format: 'iife',
      minifyWhitespace: true,
      minifyIdentifiers: true,
      sourcemap: true,
    });
    await runNode(['--cpu-prof', '--cpu-prof-name=run', 'out.js'], { cwd });
    const report = buildReport(await openProfile(path.join(cwd, 'run'), { root: cwd }));
    const spin = report.functions.find(({ name }) => name === 'spin')!;
    assert.deepEqual(
      [spin.file, spin.line, spin.package],
      [path.join(cwd, 'main.ts'), 3, 'spinner'],
    );

    const { startTime, endTime } = JSON.parse(readFileSync(path.join(cwd, 'run'), 'utf8'));
    assert.equal(report.durationMs, (endTime - startTime) / 1000);
    const sums = [
      report.functions.map((row) => row.selfCpuMs),
      report.packages.map((row) => row.cpuMs),
      report.threads.map((row) => row.cpuMs),
    ];
    for (const parts of sums)
      assert.ok(Math.abs(parts.reduce((sum, ms) => sum! + ms!)! - report.cpuMs!) < 1e-6);
  });

  const withNodes = (...nodes) => ({ ...smallCpuProfile(), nodes });
  for (const [fault, contents, cause] of [
    [
      'a cycle of children',
      withNodes(
        v8Node(1, '(root)'),
        v8Node(2, 'a', { children: [3] }),
        v8Node(3, 'b', { children: [2] }),
      ),
      /cycle among its nodes/,
    ],
    [
      'a cycle under the root',
      withNodes(
        v8Node(1, '(root)', { children: [2] }),
        v8Node(2, 'a', { children: [3] }),
        v8Node(3, 'b', { children: [2] }),
      ),
      /cycle/,
    ],
    ['a node that is its own parent', withNodes(v8Node(1, 'a', { parent: 1 })), /cycle/],
    [
      'two nodes of one id',
      withNodes(v8Node(1, 'a'), v8Node(1, 'b')),
      /two of its nodes have the id 1/,
    ],
    [
      'a sample of no node',
      { ...smallCpuProfile(), samples: [2, 3, 9, 2] },
      /node "9", which is missing/,
    ],
    ['too few deltas', { ...smallCpuProfile(), timeDeltas: [0] }, /4 samples but 1 timeDeltas/],
    [
      'a delta that is no number',
      { ...smallCpuProfile(), timeDeltas: [0, 'soon', 1, 1] },
      /time delta is not a usable number/,
    ],
  ] as const)
    it(`is refused for ${fault}`, () => refused(contents, cause));
});
