import assert from 'node:assert/strict';
import { NODE_MAJORS } from '../support/run';
import { only, pick, runProfiled, SECRET, tokensOf } from './support/scenario';
import { MODEL, USAGE } from './support/wire.mjs';

const PROVIDERS = {
  chat: 'openai',
  responses: 'openai',
  anthropic: 'anthropic',
  gemini: 'gemini',
  ollama: 'ollama',
};
const usageOf = (client) =>
  client === 'ollama' ? pick(USAGE, ['inputTokens', 'outputTokens']) : USAGE;

for (const major of NODE_MAJORS) {
  describe(`the providers' own clients on Node ${major}`, () => {
    let run;
    before(async () => (run = await runProfiled('clients.mjs', major)));
    const served = (script) =>
      only(run.requests.filter(({ path }) => path.startsWith(`/${script}/`)));

    for (const [client, provider] of Object.entries(PROVIDERS)) {
      it(`${client}: reads a whole reply, which has no first token`, () => {
        const call = only(run.sent(`${client}-whole`));
        assert.deepEqual([call.name, call.type], ['chat asked-model', 'llm-call']);
        const { host: _host, path: _path, ...attributes } = call.attributes;
        assert.deepEqual(attributes, {
          method: 'POST',
          status: 200,
          provider,
          model: MODEL,
          ...usageOf(client),
        });
        assert.deepEqual(run.childrenOf(call), []);
      });

      it(`${client}: reads a stream, compressed or not`, () => {
        for (const script of ['plain', 'gzip', 'deflate', 'br'].map(
          (variant) => `${client}-${variant}`,
        )) {
          const call = only(run.sent(script));
          const { ttftMs, aborted } = call.attributes;
          assert.equal(run.printed[script].text, `Grüße ${SECRET} ✓`);
          assert.deepEqual(
            [tokensOf(call), aborted, call.error],
            [usageOf(client), undefined, undefined],
            script,
          );
          assert.ok(run.lineage(call).includes('read'), script);
          // The server's delay is part of it, and the program cannot see the token before it has arrived.
          assert.ok(
            served(script).ttftMs <= ttftMs && ttftMs <= run.printed[script].ttftMs,
            `${script}: ${ttftMs}`,
          );
          const streaming = only(run.childrenOf(call));
          assert.equal(streaming.type, 'streaming');
          assert.ok(Math.abs(streaming.startMs - call.startMs - ttftMs) < 0.01, script);
          assert.ok(Math.abs(streaming.durationMs + ttftMs - call.durationMs) < 0.01, script);
        }
      });

      it(`${client}: leaves tokens unknown without usage`, () => {
        const call = only(run.sent(`${client}-nousage`));
        assert.deepEqual([tokensOf(call), call.attributes.tps], [{}, undefined]);
        assert.ok(call.attributes.ttftMs > 0);
      });
    }

    it('types a function as a tool only when a model has just asked for it', () => {
      assert.deepEqual(
        run.named('getWeather').map(({ type }) => type === 'tool-execution'),
        [...Array(10).fill(true), false],
      );
    });

    for (const client of ['chat', 'anthropic']) {
      it(`${client}: shows a retry as two attempts with the back-off between them`, () => {
        const [refused, retry, ...others] = run.sent(`${client}-retry`);
        assert.deepEqual(
          [refused.type, refused.name, refused.attributes.status, refused.error.code],
          ['llm-call', retry.name, 429, '429'],
        );
        assert.deepEqual(
          [retry.parentId, retry.error, tokensOf(retry), others],
          [refused.parentId, undefined, USAGE, []],
        );
        assert.ok(retry.startMs - refused.startMs - refused.durationMs >= 35);
      });

      it(`${client}: ends an aborted stream, whose cancel reaches the server`, () => {
        const call = only(run.sent(`${client}-stall`));
        assert.deepEqual(
          [call.attributes.aborted, call.attributes.outputTokens, call.error],
          [true, undefined, undefined],
        );
        assert.ok(call.attributes.ttftMs >= served(`${client}-stall`).ttftMs);
        assert.equal(served(`${client}-stall`).cancelled, true);
      });

      it(`${client}: fails a stream that breaks off or reports an error`, () => {
        const dropped = only(run.sent(`${client}-drop`));
        assert.deepEqual(
          [dropped.error.code, dropped.attributes.aborted],
          ['UND_ERR_SOCKET', undefined],
        );
        assert.equal(only(run.sent(`${client}-broken`)).error.code, 'overloaded_error');
      });
    }

    it("fails an attempt that the client's timeout gave up", () => {
      const { error, attributes } = only(run.sent('chat-silent'));
      assert.deepEqual(
        [error.message, attributes.aborted, attributes.status],
        ['Aborted before a response', true, undefined],
      );
    });

    it('reads embeddings, also from a batch too large to keep', () => {
      for (const [script, provider] of [
        ['embed-openai', 'openai'],
        ['embed-large-gzip', 'openai'],
        ['embed-ollama', 'ollama'],
      ]) {
        const call = only(run.sent(script));
        assert.deepEqual(
          [call.name, call.attributes.provider, tokensOf(call)],
          ['embeddings asked-model', provider, { inputTokens: 100 }],
        );
      }
      const call = only(run.sent('embed-gemini'));
      assert.deepEqual(
        [call.name, call.attributes.provider, tokensOf(call)],
        ['embeddings asked-model', 'gemini', {}],
      );
    });

    it('saves no key, prompt, completion or error text', () => {
      assert.ok(served('chat-denied').body.includes(SECRET) && only(run.named('denied')).error);
      assert.ok(!run.saved.includes(SECRET) && !run.saved.includes('Grüße'));
    });
  });
}
