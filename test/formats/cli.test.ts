import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { openProfile } from '../../src/io/open';
import { SPAN_TYPES } from '../../src/profile/model';
import { writeSavedProfile } from '../../src/profile/saved/write';
import { manySpans } from '../support/large-profiles';
import { profileFrom } from '../support/profiles';
import { CLI, flamelens, makeProject, reportOf, root, startNode } from '../support/run';
import { busyStacksOf, exampleRun, fileWith, smallCpuProfile, VERSION_1 } from './support';

const savedFile = (profile) => fileWith([...writeSavedProfile(profile)].join(''));
const pick = (object, keys: string) =>
  Object.fromEntries(keys.split(' ').map((key) => [key, object[key]]));

// Scripts depend on these names. A change here breaks them.
describe('flamelens report --json', () => {
  it('gives every published field under its name', async () => {
    const report = await reportOf(VERSION_1);
    assert.deepEqual(pick(report, 'name format durationMs partial notices threads'), {
      name: 'server.js',
      format: 'flamelens',
      durationMs: 100,
      partial: true,
      notices: ['The program was killed, so the end of the run is missing.'],
      threads: [
        { name: 'main', pid: 4100, cpuMs: 19.5 },
        { name: 'worker 1', pid: 4100, cpuMs: 6 },
      ],
    });
    const rank = report.functions.find(({ name }) => name === 'Index.rank');
    assert.deepEqual(
      pick(
        rank,
        'file line column package selfCpuMs totalCpuMs calls errors totalMs p50Ms p95Ms p99Ms maxMs estimated',
      ),
      {
        file: '/app/server.js',
        line: 15,
        column: 7,
        package: 'shop',
        selfCpuMs: 8,
        totalCpuMs: 8,
        calls: 6,
        errors: 1,
        totalMs: 8,
        p50Ms: 1.0078125,
        p95Ms: 2.5,
        p99Ms: 2.5,
        maxMs: 2.5,
        estimated: true,
      },
    );
    const [shop, parser] = ['shop', 'parser'].map((name) =>
      report.packages.find((row) => row.name === name),
    );
    assert.deepEqual(pick(shop, 'version firstParty waitMs waitCount'), {
      version: '1.0.0',
      firstParty: true,
      waitMs: 70,
      waitCount: 2,
    });
    assert.deepEqual(pick(parser, 'firstParty cpuMs depChain'), {
      firstParty: false,
      cpuMs: 10,
      depChain: ['client', 'parser'],
    });
    assert.deepEqual(
      pick(report.spans[1], 'id parentId name type startMs durationMs attributes file line'),
      {
        id: '2',
        parentId: '1',
        name: 'answer',
        type: 'custom',
        startMs: 3,
        durationMs: 96,
        attributes: {},
        file: '/app/server.js',
        line: 3,
      },
    );
    assert.deepEqual(report.spans[5].error, { message: 'timed out', code: 'ETIMEDOUT' });
    const { percentageByType, totalOverheadDurationMs, ...metrics } = report.metrics;
    assert.deepEqual(metrics, {
      totalDurationMs: 100,
      totalLlmCallDurationMs: 70,
      totalToolExecutionDurationMs: 12,
      firstTtftMs: 20,
      averageTps: 1000,
      totalInputTokens: 1000,
      totalOutputTokens: 50,
      llmCallCount: 2,
      toolExecutionCount: 2,
    });
    assert.deepEqual(
      [percentageByType['llm-call'], percentageByType.overhead],
      [70, totalOverheadDurationMs],
    );
    assert.deepEqual(
      report.criticalPath.find(({ spanId }) => spanId === '5'),
      { spanId: '5', ms: 40 },
    );
  });

  it('gives the growth of a function', async () => {
    const profile = profileFrom('calls pairs 1');
    const size = Array.from({ length: 60 }, (_, index) => 50 * (index + 1));
    profile.timings[0].sizes = { size, ms: size.map((count) => count ** 2 / 1e4) };
    const { growth } = (await reportOf(savedFile(profile))).functions[0];
    assert.deepEqual([Object.keys(growth), growth.best], [['best', 'runnerUp', 'r2'], 'O(n^2)']);
  });

  it('has one shape for every format, and leaves out what is not known', async () => {
    const [real, cpu, counts] = await Promise.all([
      exampleRun().then(({ report }) => report),
      reportOf(fileWith(smallCpuProfile())),
      reportOf(fileWith('a;b 1')),
    ]);
    for (const report of [real, cpu, counts]) {
      for (const list of ['notices', 'threads', 'functions', 'packages', 'spans', 'criticalPath'])
        assert.ok(Array.isArray(report[list]), list);
      assert.doesNotMatch(JSON.stringify(report), /[:,[]null[,}\]]/);
    }
    assert.deepEqual(
      [
        counts.durationMs,
        cpu.functions[0].calls,
        cpu.functions[0].p50Ms,
        cpu.packages[0].waitMs,
        cpu.metrics.firstTtftMs,
      ],
      Array(5).fill(undefined),
    );
    assert.ok(real.spans.every(({ type }) => SPAN_TYPES.includes(type)));
    assert.equal(
      real.functions.find(({ name }) => name === 'answer').file,
      path.join(root, 'examples', 'qa-pipeline', 'main.mjs'),
    );
  });

  it('has no field that the manual lacks', async () => {
    const manual = readFileSync(path.join(root, 'docs', 'cli.md'), 'utf8');
    const fields = new Set<string>();
    for (const report of [await reportOf(VERSION_1), (await exampleRun()).report]) {
      JSON.stringify(report, function collect(key, value) {
        if (key && !Array.isArray(this)) fields.add(key);
        return key === 'attributes' || key === 'percentageByType' ? undefined : value;
      });
    }
    assert.deepEqual(
      [...fields].filter((field) => !manual.includes(`\`${field}\``)),
      [],
    );
  });

  it('ends quietly when its reader leaves', async () => {
    const { child, done, printed } = startNode([
      CLI,
      'report',
      savedFile(manySpans(20_000)),
      '--json',
    ]);
    await printed('{');
    child.stdout.destroy();
    assert.deepEqual(pick(await done, 'status stderr'), { status: 0, stderr: '' });
  });
});

describe('flamelens compare', () => {
  const run = (count) =>
    savedFile(
      profileFrom(`a 1x300\nb 1x300\nc 1x300\nparse\u001b[2J 1x${count}`, { intervalUs: 1000 }),
    );

  it('exits with 1 past --fail-over and names the cause, as plain text', async () => {
    const { status, stdout } = await flamelens(['compare', run(60), run(120), '--fail-over', '10']);
    assert.match(
      stdout,
      /Failed: slower by more than 10%\n {2}parse.* CPU 60 ms → 120 ms, up 100% +main\.js:40\n$/,
    );
    assert.deepEqual([status, stdout.includes('\u001b')], [1, false]);
  });

  it('exits with 0 for noise, and without --fail-over', async () => {
    const [noise, ungated] = await Promise.all([
      flamelens(['compare', run(60), run(70), '--fail-over', '10%']),
      flamelens(['compare', run(60), run(120)]),
    ]);
    assert.match(
      noise.stdout,
      /No function, package or span changed.*Passed: no regression over 10%/s,
    );
    assert.match(ungated.stdout, /up 100%/);
    assert.deepEqual([noise.status, ungated.status], [0, 0]);
  });

  it('prints JSON', async () => {
    const { status, stdout } = await flamelens([
      'compare',
      run(60),
      run(120),
      '--json',
      '--fail-over',
      '10',
    ]);
    const json = JSON.parse(stdout);
    assert.deepEqual(
      [status, Object.keys(json)],
      [
        1,
        [
          'sampleUnit',
          'notices',
          'wallMs',
          'cpuMs',
          'stalledShare',
          'functions',
          'packages',
          'spans',
          'queries',
          'regressions',
        ],
      ],
    );
    assert.deepEqual(pick(json.regressions[0], 'kind file figure base head fraction verdict'), {
      kind: 'function',
      file: '/app/main.js',
      figure: 'totalCpuMs',
      base: 60,
      head: 120,
      fraction: 1,
      verdict: 'slower',
    });
  });
});

describe('the command', () => {
  it('prints a summary', async () => {
    const { status, stdout, stderr } = await flamelens(['report', fileWith(smallCpuProfile())]);
    assert.match(stdout, /5 ms +83%.* parse /);
    assert.deepEqual([status, stderr], [0, '']);
  });

  it('exports into a new folder', async () => {
    const file = path.join(makeProject(), 'new', 'out');
    assert.equal(
      (await flamelens(['export', VERSION_1, '--to', 'speedscope', '-o', file])).status,
      0,
    );
    assert.deepEqual(
      busyStacksOf(await openProfile(file)),
      busyStacksOf(await openProfile(VERSION_1)),
    );
  });

  for (const [args, cause] of [
    ['report', /missing required argument 'profile'/],
    ['report gone', /Cannot open gone: there is no such file/],
    ['report cut --json', /Cannot open cut: it is cut off/],
    ['report good --jsno', /unknown option '--jsno'/],
    ['compare good cut --fail-over 10', /Cannot open cut/],
    ['compare good good --fail-over ten', /must be a percentage/],
    [
      'export good --to svg -o out',
      /Allowed choices are speedscope, cpuprofile, chrome-trace, collapsed, pprof, otlp/,
    ],
    ['export good --to pprof', /-o FILE or --endpoint URL/],
    ['export good --to otlp -o out', /this profile has none/],
    ['export good --to pprof -o .', /Cannot write \.: it is a folder/],
    ['export good --to collapsed --endpoint somewhere', /Only otlp and pprof/],
  ] as const) {
    it(`exits with 2 and one line for: ${args}`, async () => {
      const cwd = makeProject({ good: JSON.stringify(smallCpuProfile()), cut: '{"nodes":[' });
      const { status, stdout, stderr } = await flamelens(args.split(' '), { cwd });
      assert.match(stderr, new RegExp(`^flamelens: .*${cause.source}.*\\n$`));
      assert.deepEqual([status, stdout, existsSync(path.join(cwd, 'out'))], [2, '', false]);
    });
  }
});
