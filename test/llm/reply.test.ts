import assert from 'node:assert/strict';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { JsonSplitter, MAX_OBJECT_CHARS } from '../../src/agent/integrations/models/json-splitter';
import { MAX_EVENT_CHARS, Reply } from '../../src/agent/integrations/models/reply';
import { MODEL, openAiEmbeddings, TOOL, USAGE, WIRE } from './support/wire.mjs';

const SEEDED = { seed: 20260101, numRuns: 60 };
const ENCODINGS: [string, (bytes) => Buffer][] = [
  ['', Buffer.from],
  ['gzip', zlib.gzipSync],
  ['deflate', zlib.deflateSync],
  ['deflate', zlib.deflateRawSync],
  ['br', zlib.brotliCompressSync],
];
const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 20 });
const anyText = fc.oneof(
  fc.string({ unit: 'grapheme', minLength: 1 }),
  fc.constantFrom('"}', '\\', '{"a":', '\n\ndata: [DONE]\n\n'),
);

function cut(whole, lengths) {
  const pieces: any[] = [];
  for (let at = 0; at < whole.length; at += pieces.at(-1).length)
    pieces.push(whole.slice(at, at + lengths[pieces.length % lengths.length]));
  return pieces;
}

/** A chunk's time of arrival is its index. */
function read(chunks, type = 'text/event-stream', encoding = '') {
  const tools: string[] = [];
  const reply = new Reply(type, encoding, (name) => tools.push(name));
  chunks.forEach((chunk, index) => reply.write(Buffer.from(chunk), index));
  reply.close();
  return Object.assign(reply, { tools });
}

const events = (...messages) => messages.map((message) => `data: ${JSON.stringify(message)}\n\n`);
const delta = (fields) => ({ choices: [{ delta: fields }] });

describe("reading a model's reply", () => {
  for (const [name, format] of Object.entries<any>(WIRE)) {
    const usage = name === 'ollama' ? { inputTokens: 100, outputTokens: 20 } : USAGE;

    it(`${name}: gives the same for any words, chunking and compression`, () => {
      fc.assert(
        fc.property(
          fc.array(anyText),
          fc.boolean(),
          fc.constantFrom(...ENCODINGS),
          sizes,
          (words, streamed, [encoding, encode], lengths) => {
            const { whole, type, opening, tokens, closing } = format({
              words,
              tool: true,
              usage: true,
            });
            const body = streamed
              ? [...opening, ...tokens, ...closing].join('')
              : JSON.stringify(whole);
            const reply = read(
              cut(encode(body), lengths),
              streamed ? type : 'application/json',
              encoding,
            );
            assert.deepEqual(
              [reply.model, reply.usage, reply.tools, reply.abandoned],
              [MODEL, usage, [TOOL], false],
            );
            assert.equal(reply.firstTokenMs !== undefined, streamed);
            assert.ok(reply.done || !streamed);
          },
        ),
        SEEDED,
      );
    });

    it(`${name}: takes the first token from the first frame with text or a tool call`, () => {
      for (const content of [{ words: ['a', 'b'] }, { words: [], tool: true }]) {
        const { type, opening, tokens, closing } = format({ ...content, usage: true });
        const reply = read([...opening, ...tokens, ...closing], type);
        assert.deepEqual(
          [reply.firstTokenMs, reply.lastTokenMs],
          [opening.length, opening.length + tokens.length - 1],
        );
      }
    });

    it(`${name}: survives any value in any field`, () => {
      const { whole, opening, tokens, closing } = format({ words: ['a'], tool: true, usage: true });
      const messages = [whole];
      new JsonSplitter((message) => messages.push(message)).write(
        [...opening, ...tokens, ...closing].join(''),
      );
      fc.assert(
        fc.property(
          fc.nat(150),
          fc.oneof(fc.constant(null), fc.jsonValue({ maxDepth: 2 })),
          (target, junk) => {
            let field = 0;
            const reply = read(
              messages.map(
                (message) =>
                  `data: ${JSON.stringify(message, (_key, value) => (field++ === target ? junk : value))}\n\n`,
              ),
            );
            for (const count of Object.values(reply.usage))
              assert.ok(Number.isInteger(count) && count >= 0);
          },
        ),
        { ...SEEDED, numRuns: 600 },
      );
    });
  }

  it('counts reasoning as a first token', () => {
    const streams = [
      [delta({ role: 'assistant' }), delta({ reasoning_content: 'hm' })],
      [
        { type: 'response.created' },
        { type: 'response.reasoning_summary_text.delta', delta: 'hm' },
      ],
      [
        { type: 'message_start', message: { model: 'm' } },
        { type: 'content_block_delta', delta: { type: 'thinking_delta', thinking: 'hm' } },
      ],
      [
        { usageMetadata: { promptTokenCount: 1 } },
        { candidates: [{ content: { parts: [{ text: 'hm', thought: true }] } }] },
      ],
      [
        { model: 'm', done: false, message: {} },
        { model: 'm', done: false, message: { content: '', thinking: 'hm' } },
      ],
    ];
    for (const messages of streams) {
      const { firstTokenMs, showedReasoning } = read(events(...messages));
      assert.deepEqual([firstTokenMs, showedReasoning], [1, true], JSON.stringify(messages));
    }
  });

  it("passes over a content filter's opening frame, and reads a last event without its blank line", () => {
    const verdict = { choices: [], object: '', prompt_filter_results: [] };
    const reply = read([
      ...events(verdict, delta({ content: 'a' })),
      'data: {"usage":{"prompt_tokens":4}}',
    ]);
    assert.deepEqual([reply.firstTokenMs, reply.usage], [1, { inputTokens: 4 }]);
  });

  it("stops reading a stream that is not a model's", () => {
    const reply = read(events(...Array(20).fill({ price: 1 }), delta({ content: 'a' })));
    assert.deepEqual([reply.format, reply.abandoned], [undefined, true]);
  });

  it('finds the usage of a batch that is too large to keep, at either end', () => {
    const { data, ...members } = openAiEmbeddings(30);
    for (const body of [
      JSON.stringify(openAiEmbeddings(30), null, 1),
      JSON.stringify({ ...members, data }),
    ]) {
      assert.ok(body.length > MAX_OBJECT_CHARS);
      for (const size of [1000, 65536, body.length])
        assert.deepEqual(read(cut(body, [size]), 'application/json').usage, { inputTokens: 100 });
    }
  });

  it('gives up on an endless event, damaged compression and an unknown encoding', () => {
    const endless = zlib.gzipSync(
      `${events(delta({ content: 'a' }))}data: ${'x'.repeat(MAX_EVENT_CHARS + 1)}`,
    );
    assert.equal(read([endless], undefined, 'gzip').abandoned, true);
    for (const encoding of ['gzip', 'br', 'constructor', 'gzip, br']) {
      assert.equal(read(['\xff not compressed', 'at all'], undefined, encoding).abandoned, true);
    }
  });

  it('survives any bytes', () => {
    fc.assert(
      fc.property(
        fc.array(fc.uint8Array()),
        fc.constantFrom('', 'gzip', 'deflate', 'br'),
        (chunks, encoding) => {
          assert.deepEqual(read(chunks, undefined, encoding).usage, {});
        },
      ),
      { ...SEEDED, numRuns: 300 },
    );
  });

  it('splits any objects out of any chunking', () => {
    const objects = fc.array(
      fc.dictionary(anyText, fc.oneof(anyText, fc.jsonValue({ maxDepth: 3 }))),
    );
    fc.assert(
      fc.property(objects, sizes, (values, lengths) => {
        const found: object[] = [];
        const splitter = new JsonSplitter((object) => found.push(object));
        for (const piece of cut(
          JSON.stringify(values),
          lengths.map((length) => 1 + (length % 7)),
        ))
          splitter.write(piece);
        assert.equal(JSON.stringify(found), JSON.stringify(values));
      }),
      { ...SEEDED, numRuns: 200 },
    );
  });
});
