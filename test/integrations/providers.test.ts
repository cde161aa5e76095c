import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { installProject, nodeBinary, profileRun, root } from '../support/run';
import { OFFLINE } from './agent-server';
import { startProviderServers } from './provider-server';

async function profiled(project, program, major) {
  const cwd = installProject(path.join(root, 'test', 'projects', project));
  const servers = await startProviderServers();
  try {
    const env = { ...OFFLINE, ...servers.env };
    const run = await profileRun([`programs/${program}`], { cwd, env, node: nodeBinary(major) });
    assert.equal(run.status, 0, run.stderr);
    assert.deepEqual(run.report.notices, []);
    const calls = run.report.spans
      .filter(({ type }) => type === 'llm-call')
      .sort((a, b) => a.startMs - b.startMs);
    const streams = calls.filter(({ attributes }) => 'ttftMs' in attributes);
    assert.deepEqual(
      streams.map(({ attributes }, index) => attributes.ttftMs >= servers.firstTokenMs[index]),
      servers.firstTokenMs.map(() => true),
    );
    return { ...run, calls };
  } finally {
    servers.close();
  }
}

function describeCall({ name, error, unfinished, attributes }) {
  const { provider, inputTokens, cachedInputTokens, outputTokens, aborted } = attributes;
  const tokens = [inputTokens, cachedInputTokens, outputTokens].map((count) => count ?? '-');
  const ending = [error?.code, aborted && 'aborted', unfinished && 'unfinished'].filter(Boolean);
  return [provider, name, ...tokens, ...ending].join(' ');
}

describe("model calls through the providers' SDKs", () => {
  for (const major of [20, 24]) {
    it(`are read from Bedrock and Groq on Node ${major}`, async () => {
      const { calls, stdout, file } = await profiled('agents', 'providers.mjs', major);
      assert.deepEqual(calls.map(describeCall), [
        'bedrock chat us.amazon.nova-v1:0 100 60 20',
        'bedrock chat amazon.nova-v1:0 100 60 20',
        'bedrock chat broken.model - - - throttling_exception',
        'bedrock chat refused.model - - - 429',
        'bedrock chat meta.llama 100 60 20',
        'bedrock embeddings amazon.titan-embed 100 - -',
        'bedrock chat meta.llama 100 60 20',
        'bedrock chat anthropic.claude 100 60 20',
        'openai chat groq 100 60 20',
      ]);
      const refusal = 'ThrottlingException';
      assert.deepEqual(JSON.parse(stdout), ['end_turn', 5, refusal, refusal, 22, 19, 3, 3, 3]);
      assert.doesNotMatch(readFileSync(file, 'utf8'), /123456789012|MADEUP/);
    });
  }

  it('count once where they are stored, compacted or run in the background', async () => {
    const { calls, report } = await profiled('llm', 'stored.mjs', 22);
    assert.deepEqual(calls.map(describeCall), [
      'openai chat compacting 100 60 20',
      'openai chat background 100 60 20',
      'openai chat cancelled - - - aborted',
      'gemini chat whole 100 60 20',
      'gemini chat streamed 100 60 20',
      'gemini chat research 100 60 20',
      'gemini embeddings text-embedding-005 100 - -',
      'ollama embeddings older - - -',
    ]);
    const endOf = ({ startMs, durationMs }) => startMs + durationMs;
    const [submitted] = report.spans.filter(({ name }) => name === 'POST 127.0.0.1/v1/responses');
    const polls = report.spans.filter(({ name }) => name.endsWith('/responses/background'));
    assert.equal(polls.length, 3);
    assert.equal(calls[1].startMs, submitted.startMs);
    assert.ok(Math.abs(endOf(calls[1]) - endOf(polls[1])) < 0.001);
  });
});
