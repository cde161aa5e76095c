import assert from 'node:assert/strict';
import { only, runPlain, runProfiled, SECRET, tokensOf } from './support/scenario';
import { USAGE } from './support/wire.mjs';

for (const major of [22, 24]) {
  describe(`the Vercel AI SDK, LangChain and undici on Node ${major}`, () => {
    let run;
    before(async () => (run = await runProfiled('frameworks.mjs', major)));
    const ofType = (type, name) => run.under(name).filter((span) => span.type === type);

    for (const [name, operation] of [
      ['generated', 'ai.generateText'],
      ['streamed', 'ai.streamText'],
    ]) {
      it(`${operation}: joins steps and tools to the tree, and counts each call and tool once`, () => {
        const calls = ofType('llm-call', name);
        assert.deepEqual(calls.map(tokensOf), [USAGE, USAGE]);
        for (const call of calls)
          assert.deepEqual(run.lineage(call), [name, operation, 'ai.step', 'chat asked-model']);
        assert.notEqual(calls[0].parentId, calls[1].parentId);
        const tool = only(ofType('tool-execution', name));
        assert.deepEqual(run.lineage(only(run.childrenOf(tool))), [
          name,
          operation,
          'ai.step',
          'get_weather',
          'getWeather',
        ]);
      });
    }

    it('puts a retry beside the attempt that failed', () => {
      const [refused, retry, ...others] = ofType('llm-call', 'retried');
      assert.deepEqual(
        [refused.attributes.status, retry.attributes.status, retry.parentId, others],
        [429, 200, refused.parentId, []],
      );
    });

    it('fails the span of a tool that threw', () => {
      for (const tool of ofType('tool-execution', 'failingTool'))
        assert.deepEqual(tool.error, { message: 'RangeError' });
      assert.equal(ofType('tool-execution', 'failingTool').length, 2);
    });

    it('counts an embedding once', () => {
      assert.deepEqual(run.lineage(only(ofType('llm-call', 'embedded'))), [
        'embedded',
        'ai.embed',
        'embeddings asked-model',
      ]);
    });

    it('takes a model that is not reached over HTTP from the channel', () => {
      const [whole, streamed, ...others] = ofType('llm-call', 'inProcess');
      assert.deepEqual(
        [whole.attributes.model, tokensOf(whole)],
        ['local-model', { inputTokens: 7, cachedInputTokens: 2, outputTokens: 3 }],
      );
      assert.deepEqual([tokensOf(streamed), others], [{}, []]);
      assert.ok(streamed.durationMs >= 35);
    });

    it("sees LangChain's calls", () => {
      const calls = ofType('llm-call', 'langChain');
      assert.deepEqual(
        calls.map((call) => [tokensOf(call), 'ttftMs' in call.attributes]),
        [
          [USAGE, false],
          [USAGE, true],
        ],
      );
    });

    it('sees both bodies through the undici package', () => {
      const [refused, retry] = ofType('llm-call', 'newestUndici');
      assert.deepEqual([refused.attributes.model, tokensOf(retry)], ['asked-model', USAGE]);
    });

    it('changes no result or request, and saves no secret', async () => {
      const plain = await runPlain('frameworks.mjs', major);
      assert.equal(run.stdout, plain.stdout);
      assert.deepEqual(
        run.requests.map(({ body }) => body),
        plain.requests.map(({ body }) => body),
      );
      assert.ok(run.stdout.includes(SECRET) && !run.saved.includes(SECRET));
    });
  });
}
