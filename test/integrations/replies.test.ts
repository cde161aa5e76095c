import assert from 'node:assert/strict';
import fc from 'fast-check';
import { bedrock } from '../../src/agent/integrations/models/providers/bedrock';
import { Reply } from '../../src/agent/integrations/models/reply';
import { awsFrame, CONVERSE_STREAM } from './provider-server';

const SEEDED = { seed: 20260101, numRuns: 200 };

function usageIn(...messages) {
  const reply = new Reply('text/event-stream', '', () => {});
  for (const message of messages)
    reply.write(Buffer.from(`data: ${JSON.stringify(message)}\n\n`), 0);
  reply.close();
  return reply.usage;
}

function readBedrock(chunks) {
  const tools: string[] = [];
  const reply = new Reply('application/vnd.amazon.eventstream', '', (name) => tools.push(name));
  reply.expect(bedrock, undefined);
  for (const chunk of chunks) reply.write(chunk, 0);
  reply.close();
  return Object.assign(reply, { tools });
}

describe("providers' own ways of counting", () => {
  const chat = (usage) => usageIn({ object: 'chat.completion', usage });

  it('add reasoning to the output only where the total shows that it was left out', () => {
    const counts = { prompt_tokens: 100, completion_tokens_details: { reasoning_tokens: 30 } };
    assert.equal(chat({ ...counts, completion_tokens: 10, total_tokens: 140 }).outputTokens, 40);
    assert.equal(chat({ ...counts, completion_tokens: 40, total_tokens: 140 }).outputTokens, 40);
    assert.equal(chat({ ...counts, completion_tokens: 40 }).outputTokens, 40);
  });

  it("read DeepSeek's cache hits", () => {
    const usage = { prompt_tokens: 100, prompt_cache_hit_tokens: 60, prompt_cache_miss_tokens: 40 };
    assert.deepEqual(chat(usage), { inputTokens: 100, cachedInputTokens: 60 });
  });

  it("add Anthropic's compactions, whole or streamed, and no other iteration", () => {
    const answer = { input_tokens: 20, cache_read_input_tokens: 5, output_tokens: 10 };
    const compaction = { input_tokens: 900, cache_read_input_tokens: 75, output_tokens: 90 };
    const iterations = [
      { type: 'compaction', ...compaction },
      { type: 'message', ...answer },
    ];
    const usage = { ...answer, iterations };
    const expected = { inputTokens: 1000, cachedInputTokens: 80, outputTokens: 100 };
    assert.deepEqual(usageIn({ type: 'message', model: 'model', usage }), expected);
    const start = { type: 'message_start', message: { model: 'model', usage: answer } };
    const events = [start, { type: 'message_delta', usage }, { type: 'message_stop' }];
    assert.deepEqual(usageIn(...events), expected);
  });
});

describe("Amazon's event stream", () => {
  const whole = Buffer.concat(CONVERSE_STREAM);

  it('reads the same however it is cut', () => {
    fc.assert(
      fc.property(fc.array(fc.nat(whole.length)), (cuts) => {
        const ends = [...cuts.sort((a, b) => a - b), whole.length];
        const reply = readBedrock(ends.map((end, index) => whole.subarray(ends[index - 1], end)));
        assert.deepEqual(
          [reply.usage, reply.tools, reply.done],
          [{ inputTokens: 100, cachedInputTokens: 60, outputTokens: 20 }, ['weather'], true],
        );
      }),
      SEEDED,
    );
  });

  it('never throws, whatever is damaged and whatever an event holds', () => {
    fc.assert(
      fc.property(fc.nat(whole.length - 1), fc.nat(255), fc.jsonValue(), (at, byte, value) => {
        readBedrock([Buffer.from(whole).fill(byte, at, at + 1)]);
        for (const key of ['bytes', 'delta', 'usage', 'output', 'contentBlockDelta']) {
          readBedrock([awsFrame('event', 'chunk', { [key]: value })]);
        }
      }),
      SEEDED,
    );
  });

  it('gives up at once on a frame that is too large', () => {
    assert.equal(readBedrock([Buffer.from(whole).fill(0x7f, 0, 1)]).abandoned, true);
  });
});
