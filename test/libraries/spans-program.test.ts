import assert from 'node:assert/strict';
import path from 'node:path';
import { installProject, NODE_MAJORS, nodeBinary, profileRun, root, runNode } from '../support/run';
import { jsonFrom, projectWith } from './support';

const CHAIN = `
const profiler = createProfiler({ name: 'rag' });
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
async function search() { await pause(5); }
async function main() {
  await profiler.span('chain', async () => {
    await profiler.span('retrieval', search, { type: 'tool-execution' });
    await profiler.span('ask', async () => {
      const stream = profiler.startSpan('tokens', { type: 'streaming' });
      await pause(5);
      stream.setTTFT(4);
      stream.end({ attributes: { tps: 50 } });
    }, { type: 'llm-call', attributes: { model: 'demo', inputTokens: 30, outputTokens: 7 } });
    const parent = profiler.startSpan('parent', { type: 'step' });
    await profiler.span('risky', () => Promise.reject(new Error('limited')), { parentId: parent.id }).catch(() => {});
    parent.end();
  }, { type: 'chain' });
  profiler.report({ color: false });
  const { allSpans, metrics, ...profile } = JSON.parse(profiler.toJSON());
  const nameOf = (id) => allSpans.find((span) => span.id === id)?.name;
  console.log(JSON.stringify({
    fields: [profile, metrics, allSpans[1]].map((holder) => Object.keys(holder).sort()),
    spans: allSpans.map(({ name, type, parentId, attributes, error }) => ({ name, type, parent: nameOf(parentId), attributes, error })),
    figures: ['llmCallCount', 'toolExecutionCount', 'totalInputTokens', 'totalOutputTokens', 'firstTtftMs', 'averageTps'].map((key) => metrics[key]),
  }));
}
main();`;

const required = (library) => `const { createProfiler } = require('${library}');${CHAIN}`;
const withoutTimes = (text) => text.replace(/[\d.]+ms/g, 'ms');

describe('a program that uses createProfiler', () => {
  let cwd;
  let plain;
  before(async () => {
    const peer = path.join(
      installProject(path.join(root, 'test', 'projects', 'llm')),
      'node_modules',
      'llm-chain-profiler',
    );
    cwd = projectWith(
      {
        'main.cjs': required('flamelens'),
        'main.mjs': `import { createProfiler } from 'flamelens';${CHAIN}`,
        'peer.cjs': required('llm-chain-profiler'),
      },
      { 'node_modules/llm-chain-profiler': peer },
    );
    plain = await jsonFrom('main.cjs', { cwd });
  });

  it('gets the spans, figures and tree that llm-chain-profiler gives', async () => {
    assert.deepEqual(plain, await jsonFrom('peer.cjs', { cwd }));
    const treeFrom = async (file) =>
      withoutTimes((await runNode([file], { cwd })).stdout).match(/\+- .*/g);
    const tree = await treeFrom('main.cjs');
    assert.equal(tree.length, 6);
    assert.deepEqual(tree, await treeFrom('peer.cjs'));
  });

  it('runs on Node 18, by import and by require', async () => {
    for (const file of ['main.cjs', 'main.mjs'])
      assert.deepEqual(await jsonFrom(file, { cwd, node: nodeBinary(18) }), plain);
  });

  for (const major of NODE_MAJORS) {
    it(`has its spans in the profile, on their source lines, on Node ${major}`, async () => {
      const { stdout, report } = await profileRun(['main.mjs'], { cwd, node: nodeBinary(major) });
      assert.deepEqual(JSON.parse(stdout.trim().split('\n').at(-1)), plain);
      const manual = report.spans.filter((span) => span.origin === 'manual');
      assert.deepEqual(
        manual.map(({ name, type, line }) => [name, type, line]),
        [
          ['chain', 'chain', 6],
          ['retrieval', 'tool-execution', 7],
          ['ask', 'llm-call', 8],
          ['tokens', 'streaming', 9],
          ['parent', 'step', 14],
          ['risky', 'custom', 15],
        ],
      );
      assert.deepEqual([...new Set(manual.map((span) => span.file))], [path.join(cwd, 'main.mjs')]);
      const parentOf = (name) =>
        report.spans.find(
          ({ id }) => id === report.spans.find((span) => span.name === name).parentId,
        ).name;
      assert.deepEqual(['chain', 'search', 'risky'].map(parentOf), ['main', 'retrieval', 'parent']);
      assert.deepEqual(
        [manual[3].attributes, manual[5].error],
        [{ ttftMs: 4, tps: 50 }, { message: 'Error: limited' }],
      );
      const {
        llmCallCount,
        toolExecutionCount,
        totalInputTokens,
        totalOutputTokens,
        firstTtftMs,
        averageTps,
      } = report.metrics;
      assert.deepEqual(
        [
          llmCallCount,
          toolExecutionCount,
          totalInputTokens,
          totalOutputTokens,
          firstTtftMs,
          averageTps,
        ],
        plain.figures,
      );
    });
  }

  it('keeps awkward attributes and an open span under the profiler, and leaves a rejection unhandled', async () => {
    const awkward = projectWith({
      'main.cjs': `
        const profiler = require('flamelens').createProfiler();
        const attributes = { big: 5n, long: 'x'.repeat(5000) };
        attributes.self = { attributes };
        profiler.startSpan('open', { attributes: { big: 1n } });
        profiler.span('awkward', async () => { throw null; }, { attributes });`,
    });
    const { status, report } = await profileRun(['main.cjs'], { cwd: awkward });
    const [open, span] = report.spans.filter(({ origin }) => origin === 'manual');
    assert.deepEqual(
      [status, open.unfinished, span.error, span.attributes.big, span.attributes.long.length],
      [1, true, { message: 'null' }, '5', 1001],
    );
    assert.match(JSON.stringify(span.attributes.self), /\[Circular\]/);
  });
});
