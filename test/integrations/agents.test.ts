import assert from 'node:assert/strict';
import path from 'node:path';
import { flamelens, installProject, nodeBinary, profileRun, root } from '../support/run';
import { OFFLINE, startAgentServer, TOOL_RUNS } from './agent-server';

async function profiled(program, major) {
  const cwd = installProject(path.join(root, 'test', 'projects', 'agents'));
  const server = await startAgentServer();
  try {
    const env = { ...OFFLINE, MODEL_URL: server.url };
    const run = await profileRun([`programs/${program}`], { cwd, env, node: nodeBinary(major) });
    assert.equal(run.status, 0, run.stderr);
    const byId = new Map<string, any>(run.report.spans.map((span) => [span.id, span]));
    const above = (span) => {
      const parent = byId.get(span.parentId);
      return parent ? [parent, ...above(parent)] : [];
    };
    const ownerOf = (id) => above(byId.get(id)).at(-1)?.name;
    return { ...run, byId, above, ownerOf };
  } finally {
    server.close();
  }
}

for (const major of [20, 24]) {
  describe(`agents on Node ${major}`, () => {
    let run;
    let agents;
    before(async () => {
      run = await profiled('agents.mjs', major);
      agents = Object.keys(JSON.parse(run.stdout));
    });
    const tools = () => run.report.spans.filter(({ type }) => type === 'tool-execution');
    const isAlone = (span) => run.above(span).some(({ name }) => name === 'mcpAlone');
    const toolsOf = (agent) =>
      tools().filter((span) => run.ownerOf(span.id) === agent && !isAlone(span));
    const eachAgent = (actual, expected) =>
      assert.deepEqual(
        Object.fromEntries(agents.map((agent) => [agent, actual(agent)])),
        Object.fromEntries(agents.map((agent) => [agent, expected(agent)])),
      );

    it('give their answers, with no notice and no advice to run turns together', () => {
      assert.deepEqual(Object.values(JSON.parse(run.stdout)), Array(13).fill('mild'));
      assert.deepEqual(run.report.notices, []);
      assert.ok(!run.report.findings.some(({ kind }) => kind === 'serial-calls'));
    });

    it("have one span for each run of a tool, under the tool's name", () => {
      eachAgent(
        (agent) => toolsOf(agent).map(({ name }) => name),
        () => Array(TOOL_RUNS).fill('weather'),
      );
      assert.equal(run.report.metrics.toolExecutionCount, agents.length * TOOL_RUNS + 2);
    });

    it("have the tool's own code beneath that span, and its failure on it", () => {
      const bodies = run.report.spans.filter(({ name }) => name === 'lookOutside').slice(0, -1);
      assert.equal(bodies.length, (agents.length - 1) * TOOL_RUNS);
      for (const body of bodies) {
        const tool = run.above(body).find(({ type }) => type === 'tool-execution');
        assert.ok(tool.durationMs >= body.durationMs, run.ownerOf(body.id));
      }
      // The OpenAI Agents SDK catches the error inside the tool. The MCP server's tool never fails.
      eachAgent(
        (agent) => toolsOf(agent).map(({ error }) => error?.message),
        (agent) => [undefined, /^openAi|Mcp/.test(agent) ? undefined : 'RangeError', undefined],
      );
    });

    it('have their turns, with the tools and the growing input of each', () => {
      const turnsOf = (agent) =>
        run.report.conversations
          .filter(({ turns }) => run.ownerOf(turns[0].spanId) === agent)
          .map(({ turns }) =>
            turns.map((turn) => `${turn.inputTokens} ${turn.addedInputTokens} ${turn.tools}`),
          );
      eachAgent(turnsOf, () => [
        ['100 undefined weather', '200 100 weather', '300 100 weather', '400 100 '],
      ]);
      for (const { turns, toolMs } of run.report.conversations) {
        const spans = toolsOf(run.ownerOf(turns[0].spanId));
        const spansMs = spans.reduce((sum, { durationMs }) => sum + durationMs, 0);
        assert.ok(Math.abs(toolMs - spansMs) < 0.01);
        assert.equal(turns[0].modelMs, run.byId.get(turns[0].spanId).durationMs);
      }
    });

    it("have an MCP client's calls, and the server's functions on its own track", () => {
      const calls = tools().filter(isAlone);
      assert.deepEqual(
        calls.map(({ name, error }) => [name, error?.message]),
        [
          ['broken', 'The tool reported an error'],
          ['weather', undefined],
        ],
      );
      const served = run.report.spans.filter(({ name }) => name === 'readGauge');
      assert.equal(served.length, 1 + TOOL_RUNS);
      assert.ok(served.every(({ thread }) => thread !== calls[0].thread));
    });
  });
}

describe('loops of model calls that are written by hand', () => {
  let run;
  before(async () => (run = await profiled('loops.mjs', 22)));

  it('are conversations where a call continues the one before', () => {
    assert.deepEqual(
      run.report.conversations.map(
        ({ turns }) => `${run.ownerOf(turns[0].spanId)} ${turns.map(({ turn }) => turn)}`,
      ),
      ['chat', 'stored', 'agents', 'agents', 'agents', 'twins', 'twins'].map(
        (loop) => `${loop} 1,2,3,4`,
      ),
    );
    for (const { turns } of run.report.conversations) {
      const loops = turns.map(({ spanId }) => run.above(run.byId.get(spanId))[1].id);
      assert.equal(new Set(loops).size, 1);
    }
  });

  it('get the advice to run together only where the turns are independent', () => {
    const serial = run.report.findings.filter(({ kind }) => kind === 'serial-calls');
    assert.deepEqual(serial.map(({ spanIds }) => run.byId.get(spanIds[0]).name).sort(), [
      'agent',
      'ask',
    ]);
    assert.deepEqual(serial.map(({ spanIds }) => run.ownerOf(spanIds[0])).sort(), [
      'agents',
      'batch',
    ]);
  });

  it('have their turns in the summary', async () => {
    const { stdout } = await flamelens(['report', run.file]);
    assert.match(stdout, /Turns in .*\n +4 turns · .*\n +turn +model +tokens in +added +out\n/);
    assert.match(stdout, /the longest of 7 conversations/);
  });
});
