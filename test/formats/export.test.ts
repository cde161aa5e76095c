import assert from 'node:assert/strict';
import { readFileSync, renameSync } from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { buildReport } from '../../src/analysis/report';
import { exportProfile } from '../../src/io/export';
import { openProfile } from '../../src/io/open';
import type { Profile } from '../../src/profile/model';
import { profileFrom } from '../support/profiles';
import { makeProject, nodeBinary, root, runNode } from '../support/run';
import { readOtlpSpans } from './otlp-reader';
import { startSpeedscope } from './speedscope-reader';
import {
  busyStacksOf,
  exampleRun,
  exported,
  fileWith,
  opened,
  peersFolder,
  roundedValues,
  smallCpuProfile,
  stacksOf,
  v8Node,
  VERSION_1,
} from './support';

const STACKS = { 'main;parse': 10, 'main;get': 4, 'main;parse;parse': 2.5, work: 3 };
const small = () =>
  profileFrom(`
  main;parse 5x2
  (idle) 30
  main;get@node_modules/got/a.js:7 4
  main;parse;parse 2.5
  span answer 0..40
    span search 5..20
    span rank 10..30
  thread worker
  work 3`);
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe('an export read by speedscope', () => {
  let speedscope;
  before(async () => (speedscope = await startSpeedscope()));
  after(() => speedscope?.close());

  async function cpuStacks(file) {
    const profiles = (await speedscope.read(file)).filter(({ name }) => !name.includes('spans'));
    const stacks = {};
    for (const [stack, weight] of profiles.flatMap((each) => Object.entries<number>(each.stacks))) {
      const bare = stack.replace(/ \(\/[^;]*\)/g, '');
      if (bare !== '(idle)') stacks[bare] = (stacks[bare] ?? 0) + weight;
    }
    return roundedValues(stacks);
  }

  for (const format of [
    'speedscope',
    'cpuprofile',
    'chrome-trace',
    'collapsed',
    'pprof',
  ] as const) {
    it(`has the same stacks as ${format}`, async () => {
      const stacks = await cpuStacks(await exported(small(), format));
      assert.deepEqual(
        stacks,
        Object.fromEntries(
          Object.entries(STACKS).map(([stack, ms]) => [
            stack,
            format === 'collapsed' ? ms * 1000 : ms,
          ]),
        ),
      );
    });
  }

  it('has concurrent spans on lanes of their own, and follows its schema', async () => {
    const file = await exported(small(), 'speedscope');
    const lanes = (await speedscope.read(file)).filter(({ name }) => name.includes('spans'));
    assert.deepEqual(
      lanes.map(({ stacks }) => stacks),
      [{ answer: 25, 'answer;search': 15 }, { rank: 20 }],
    );
    const schema = JSON.parse(
      readFileSync(
        path.join(root, 'node_modules/speedscope/dist/release/file-format-schema.json'),
        'utf8',
      ),
    );
    const ajv = new Ajv({ strict: false });
    assert.ok(ajv.validate(schema, JSON.parse(readFileSync(file, 'utf8'))), ajv.errorsText());
  });

  it("has a real run's total", async () => {
    const { file, report } = await exampleRun();
    const stacks = await cpuStacks(await exported(await openProfile(file), 'pprof'));
    assert.ok(Math.abs(sum(Object.values(stacks)) - report.cpuMs) < 0.01);
  });

  it('and a .cpuprofile read by both of us give one total', async () => {
    const cwd = makeProject();
    await runNode(
      [
        '--cpu-prof',
        '--cpu-prof-name=run',
        '-e',
        'for (const end = Date.now() + 100; Date.now() < end;);',
      ],
      { cwd },
    );
    for (const file of [
      path.join(cwd, 'run'),
      fileWith({
        ...smallCpuProfile(),
        samples: [2, 3, 2, 3],
        timeDeltas: [500, 3000, -2000, 5000],
        endTime: 20_000,
      }),
    ]) {
      renameSync(file, `${file}.cpuprofile`);
      const ours = busyStacksOf(await openProfile(`${file}.cpuprofile`));
      assert.equal(
        sum(Object.values(await cpuStacks(`${file}.cpuprofile`))).toFixed(3),
        sum(Object.values(ours)).toFixed(3),
      );
    }
  });
});

describe('a Chrome trace read by the trace engine of Chrome DevTools', () => {
  it('has the CPU profiles on their threads, and the spans', async () => {
    const script = `
      const { analyzeTrace } = await import('@paulirish/trace_engine/analyze-trace.mjs');
      const { parsedTrace: { data } } = await analyzeTrace(process.env.TRACE);
      const threads = [...data.Renderer.processes.values()].flatMap((each) => [...each.threads.values()]);
      const profiles = [...data.Samples.profilesInProcess.values()].flatMap((each) => [...each.values()]);
      console.log(JSON.stringify({
        spans: threads.flatMap(({ entries }) => entries.filter(({ cat }) => cat === 'flamelens').map(({ name, dur }) => [name, dur])),
        roots: profiles.flatMap(({ parsedProfile }) => parsedProfile.root.children.map(({ functionName }) => functionName)),
      }));`;
    const env = { TRACE: await exported(small(), 'chrome-trace') };
    const { stdout, stderr, status } = await runNode(['--input-type=module', '-e', script], {
      node: nodeBinary(24),
      cwd: peersFolder(),
      env,
    });
    assert.equal(status, 0, stderr);
    const { spans, roots } = JSON.parse(stdout);
    assert.deepEqual(spans, [
      ['answer', 40_000],
      ['search', 15_000],
      ['rank', 20_000],
    ]);
    assert.deepEqual(roots.filter((name) => name !== '(idle)').sort(), ['main', 'work']);
  });
});

describe("OTLP read by OpenTelemetry's own definitions", () => {
  const spansIn = async (profile: Profile) =>
    readOtlpSpans(readFileSync(await exported(profile, 'otlp'), 'utf8'));

  it('has a trace for each root, and model calls in the gen_ai conventions', async () => {
    const spans = await spansIn(await openProfile(VERSION_1));
    const [request, answer, call, tool, index] = [
      'POST /ask',
      'answer',
      'chat small',
      'weather',
      'index',
    ].map((name) => spans.find((span) => span.name === name));
    assert.deepEqual(
      [call.parentSpanId, call.traceId, call.kind, request.kind],
      [answer.spanId, request.traceId, 3, 2],
    );
    assert.notEqual(index.traceId, request.traceId);
    assert.deepEqual(
      [call.startTimeUnixNano, call.endTimeUnixNano],
      ['1700000000020000000', '1700000000080000000'],
    );
    assert.deepEqual(call.resource, { 'service.name': 'server.js', 'process.pid': '4100' });
    const keys = [
      'gen_ai.request.model',
      'gen_ai.usage.input_tokens',
      'gen_ai.response.time_to_first_chunk',
      'http.response.status_code',
    ];
    assert.deepEqual(
      keys.map((key) => call.attributes[key]),
      ['small', '900', 0.02, '200'],
    );
    assert.deepEqual(
      [tool.status, tool.attributes['error.type']],
      [{ code: 2, message: 'timed out' }, 'ETIMEDOUT'],
    );
  });

  it("has every span of a real run, and opens again with the run's model figures", async () => {
    const { file, report } = await exampleRun();
    const profile = await openProfile(file);
    assert.equal(
      new Set((await spansIn(profile)).map(({ spanId }) => spanId)).size,
      report.spans.length,
    );
    const { metrics } = buildReport(await openProfile(await exported(profile, 'otlp')));
    for (const name of ['llmCallCount', 'totalInputTokens', 'totalOutputTokens', 'firstTtftMs'])
      assert.equal(metrics[name], report.metrics[name], name);
  });
});

describe('an export', () => {
  it('is refused where it would be empty or untrue, with the formats that would work', async () => {
    await assert.rejects(
      exported(profileFrom('main 1'), 'otlp'),
      /it holds spans, and this profile has none/,
    );
    await assert.rejects(
      exported(profileFrom('span a 0..1'), 'pprof'),
      /would work: speedscope, chrome-trace, otlp/,
    );
    await assert.rejects(
      exported(await opened('a;b 1'), 'cpuprofile'),
      /it holds times, and this profile has only samples/,
    );
  });

  it('is refused where deep recursion would fill the disk', async () => {
    const samples = Array.from({ length: 20_000 }, (_, index) => index + 1);
    const profile = await opened({
      nodes: samples.map((id) => v8Node(id, 'descend', { parent: id - 1 })),
      samples,
      timeDeltas: samples,
    });
    await assert.rejects(
      exported(profile, 'collapsed'),
      /past the limit of 100,000,000 frames. These would work: cpuprofile, chrome-trace/,
    );
  });

  it('keeps counts as counts', async () => {
    for (const format of ['speedscope', 'collapsed', 'pprof'] as const) {
      const copy = await openProfile(await exported(await opened('a;b 7'), format));
      assert.deepEqual([copy.meta.sampleUnit, stacksOf(copy)], ['samples', { 'a;b': 7 }], format);
    }
  });

  it('keeps a name with a semicolon or a line break in one collapsed frame', async () => {
    const profile = await opened([{ ph: 'X', name: 'a;b\nc', ts: 1, dur: 5 }]);
    assert.equal(readFileSync(await exported(profile, 'collapsed'), 'utf8'), 'a,b c 5\n');
  });

  it('says that a .cpuprofile joins threads', async () => {
    assert.match(
      (await exportProfile(small(), 'cpuprofile', fileWith(''))).join(),
      /2 threads are laid end to end/,
    );
  });
});
