import assert from 'node:assert/strict';
import { only, runPlain, runProfiled, SECRET, tokensOf } from './support/scenario';
import { USAGE } from './support/wire.mjs';

const CASES: any[] = [
  [20, 'telemetry.cjs', []],
  [20, 'telemetry.mjs', ['sdk']],
  [22, 'telemetry.mjs', []],
  [22, 'telemetry.cjs', ['sdk']],
  [24, 'telemetry.cjs', []],
  [24, 'telemetry.mjs', ['sdk']],
];

for (const [major, program, args] of CASES) {
  describe(`${program} ${args.length > 0 ? 'with' : 'without'} an SDK on Node ${major}`, () => {
    let run;
    before(async () => (run = await runProfiled(program, major, { args })));
    const span = (name) => only(run.named(name));
    const NAMED = [
      'traced',
      'agent',
      'wrapped',
      'local',
      'chained',
      'pipeline',
      'declared',
      'callModel',
    ];
    const above = (child) =>
      run.lineage(run.parentOf(child)).filter((name) => NAMED.includes(name));

    it('joins OpenTelemetry spans, functions and requests in one tree', () => {
      assert.deepEqual(above(only(run.sent('wrapped-tool'))), [
        'traced',
        'agent',
        'wrapped',
        'callModel',
      ]);
      assert.deepEqual(above(span('adopted')), ['traced', 'agent', 'local']);
      assert.ok(span('adopted').durationMs >= 29);
      assert.deepEqual(span('agent').attributes, { documents: 3 });
      assert.deepEqual(span('GET /search').error, { message: 'TypeError' });
      assert.deepEqual(run.named('instrumented'), []);
    });

    it('leaves out spans that their library dropped', () => {
      assert.deepEqual(
        [run.named('dropped').length, run.named('unsampled').length],
        [0, args.length],
      );
      assert.deepEqual(above(only(run.sent('unsampled'))), ['traced', 'agent', 'callModel']);
    });

    it('reads a model call that only telemetry tells of', () => {
      assert.equal(span('local').type, 'llm-call');
      assert.deepEqual(span('local').attributes, {
        model: 'asked-model',
        inputTokens: 7,
        outputTokens: 3,
        ttftMs: 250,
      });
    });

    it("joins llm-chain-profiler's spans", () => {
      assert.deepEqual(above(only(run.sent('declared'))), [
        'chained',
        'pipeline',
        'declared',
        'callModel',
      ]);
      assert.deepEqual(
        [span('prompt').type, span('prompt').attributes],
        ['prompt-assembly', { passages: 4 }],
      );
      assert.equal(span('throws').error.code, 'ETIMEOUT');
    });

    it('counts once what two routes report', () => {
      for (const name of ['wrapped', 'beside', 'declared', 'by hand']) {
        assert.deepEqual([span(name).type, tokensOf(span(name))], ['step', {}], name);
      }
      const { llmCallCount, toolExecutionCount, totalInputTokens, totalOutputTokens } =
        run.report.metrics;
      assert.deepEqual([llmCallCount, toolExecutionCount], [6, 1]);
      assert.deepEqual(
        [totalInputTokens, totalOutputTokens],
        [5 * USAGE.inputTokens + 7, 5 * USAGE.outputTokens + 3],
      );
    });

    it('leaves what the libraries report as it was, and saves no secret', async () => {
      const plain = await runPlain(program, major, { args });
      assert.deepEqual(run.printed, JSON.parse(plain.stdout));
      assert.equal(run.printed.exported.length, args.length > 0 ? 9 : 0);
      assert.ok(run.stdout.includes(SECRET) && !run.saved.includes(SECRET));
    });
  });
}
