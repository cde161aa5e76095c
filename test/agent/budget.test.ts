import assert from 'node:assert/strict';
import { Recording } from '../../src/recorder/recording';
import { makeProject, profileRun } from '../support/run';
import { row } from './recording';

describe('past the budget', () => {
  it('the agent thins spans but keeps counts exact, and the slowest and failed spans', async () => {
    const source = `
      async function step(i) {
        if (i === 250000) await new Promise((resolve) => setTimeout(resolve, 1500));
        if (i % 10000 === 9999) throw new Error('failed');
      }
      async function main() { for (let i = 0; i < 300000; i++) await step(i).catch(String); }
      main();`;
    const { report } = await profileRun(['main.js'], { cwd: makeProject({ 'main.js': source }) });
    const steps = report.spans.filter(({ name }) => name === 'step');
    assert.deepEqual([row(report, 'step').calls, row(report, 'step').errors], [300_000, 30]);
    assert.equal(steps.filter(({ error }) => error).length, 30);
    assert.ok(steps.some(({ durationMs }) => durationMs >= 1490));
    const thinned = Number(
      /([\d,]+) spans were thinned/.exec(report.notices.join())[1].replaceAll(',', ''),
    );
    assert.equal(steps.length + thinned, 300_000);
  });

  it('the recorder keeps few spans and samples, the same CPU totals, and says so', () => {
    const recording = new Recording(
      { name: 'long', root: makeProject() },
      { dist: 'dist' },
      { spans: 1000, samples: 1000 },
    );
    const node = (id, functionName, children = []) => ({
      id,
      children,
      callFrame: { functionName, url: 'node:x', scriptId: '1', lineNumber: id, columnNumber: 0 },
    });
    const originMs = Number(process.hrtime.bigint()) / 1e6;
    let thread;
    for (let round = 0; round < 100; round++) {
      const startMs = round * 300;
      const samples = Array.from({ length: 300 }, (_, index) => (index % 3 === 2 ? 2 : 3));
      const spans = Array.from({ length: 200 }, (_, index) => {
        const id = round * 200 + index + 1;
        return {
          id,
          name: id === 77 ? 'slowest' : 'usual',
          origin: 'manual',
          startMs,
          endMs: startMs + (id === 77 ? 200 : id === 99 ? 0 : 1),
          error: id === 99 ? { message: 'x' } : undefined,
        };
      });
      const batch: any = {
        type: 'batch',
        threadId: 0,
        threadName: 'main',
        originMs,
        startMs: 0,
        nowMs: startMs + 300,
        spans,
        scripts: [],
        samples: {
          nodes: [node(1, '(root)', [2, 3]), node(2, 'third'), node(3, 'rest')],
          samples,
          timeDeltas: samples.map((_, index) => (index ? 1000 : 0)),
          startMs,
          readyMs: startMs,
          endMs: startMs + 300,
        },
      };
      recording.add((thread ??= recording.addThread(1, batch)), 1, batch);
    }
    const {
      spans,
      threads: [{ samples }],
      meta,
      strings,
      frames,
      stacks,
    } = recording.snapshot();
    assert.ok(
      spans.length <= 1000 && samples.length <= 1000,
      `${spans.length} spans, ${samples.length} samples`,
    );
    assert.equal(spans.length + meta.thinned.count, 20_000);
    const durations = Array.from(spans.start, (start, span) => Math.round(spans.end[span] - start));
    assert.deepEqual([Math.max(...durations), Math.min(...durations)], [200, 0]);
    const totalOf = (name) =>
      Math.round(
        samples.weight.reduce(
          (sum, ms, at) =>
            sum + (strings[frames.name[stacks.frame[samples.stack[at]]]] === name ? ms : 0),
          0,
        ),
      );
    assert.deepEqual([totalOf('third'), totalOf('rest')], [10_000, 20_000]);
    assert.match(meta.notices.join(), /spans were thinned.*CPU samples were thinned/);
  });
});
