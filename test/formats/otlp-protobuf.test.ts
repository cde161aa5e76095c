import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { buildReport } from '../../src/analysis/report';
import { importProfile } from '../../src/formats/import';
import { opened, outlineOf, refused, requirePeer, SEED, spansOf } from './support';

/** What the collector's file exporter puts before each request. */
function framed(request) {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(request.length);
  return Buffer.concat([length, request]);
}

describe('OTLP as protobuf', () => {
  const attributes = { text: 'größe', yes: true, none: 0, below: -5, half: 0.5, list: ['a', 'b'] };
  let spans;
  let encode;
  let json;
  before(() => {
    const { trace, ROOT_CONTEXT } = requirePeer('@opentelemetry/api');
    const sdk = requirePeer('@opentelemetry/sdk-trace-base');
    const { JsonTraceSerializer, ProtobufTraceSerializer } = requirePeer(
      '@opentelemetry/otlp-transformer',
    );
    const exporter = new sdk.InMemorySpanExporter();
    const provider = new sdk.BasicTracerProvider({
      spanProcessors: [new sdk.SimpleSpanProcessor(exporter)],
    });
    const tracer = provider.getTracer('shop');
    const at = (ms) => [1_700_000_000, ms * 1e6];
    const parent = tracer.startSpan('checkout', { startTime: at(0), attributes });
    const child = tracer.startSpan(
      'charge',
      { startTime: at(2) },
      trace.setSpan(ROOT_CONTEXT, parent),
    );
    child.recordException(new RangeError('declined'));
    child.setStatus({ code: 2 }).end(at(5));
    parent.end(at(10));
    spans = exporter.getFinishedSpans();
    encode = (some) => Buffer.from(ProtobufTraceSerializer.serializeRequest(some));
    json = JsonTraceSerializer.serializeRequest(spans);
  });

  it("opens as the SDK's JSON does, as one request and as the collector's file", async () => {
    const expected = spansOf(await opened(json));
    const file = Buffer.concat(spans.map((span) => framed(encode([span]))));
    for (const contents of [encode(spans), file, gzipSync(file)]) {
      const profile = await opened(contents);
      assert.deepEqual(outlineOf(profile), ['checkout 0..10', 'checkout;charge 2..5']);
      assert.deepEqual(spansOf(profile), expected);
    }
    assert.deepEqual(expected[0].attributes, attributes);
    assert.deepEqual(expected[1].error, { message: 'declined', code: 'RangeError' });
  });

  it('is refused when it is cut off, or holds logs', async () => {
    await refused(encode(spans).subarray(0, -3), /cut off/);
    await refused(framed(encode(spans)).subarray(0, -3), /cut off/);
    const generated = requirePeer(
      '@opentelemetry/otlp-proto-exporter-base/build/src/generated/root',
    );
    const Logs = generated.opentelemetry.proto.collector.logs.v1.ExportLogsServiceRequest;
    const logs = { resourceLogs: [{ scopeLogs: [{ logRecords: [{ timeUnixNano: 5 }] }] }] };
    await refused(Logs.encode(Logs.fromObject(logs)).finish(), /OTLP metrics or logs/);
  });

  it('opens or is refused, with any bytes changed', () =>
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }), (changes) => {
        const bytes = encode(spans);
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        try {
          buildReport(importProfile(bytes, { name: 'any' }).profile);
        } catch (error: any) {
          assert.equal(error.name, 'InputError', error.stack);
        }
      }),
      { seed: SEED, numRuns: 600, interruptAfterTimeLimit: 5000 },
    ));
});

describe("an imported model call's tokens per second", () => {
  it('leave out reasoning, which took place before the first token', async () => {
    const attributes = Object.entries({
      'gen_ai.request.model': { stringValue: 'thinker' },
      'gen_ai.usage.output_tokens': { intValue: 1100 },
      'gen_ai.usage.reasoning.output_tokens': { intValue: 1000 },
      'gen_ai.response.time_to_first_chunk': { doubleValue: 8 },
    }).map(([key, value]) => ({ key, value }));
    const call = { name: 'chat', startTimeUnixNano: 1e9, endTimeUnixNano: 11e9, attributes };
    const profile = await opened({ resourceSpans: [{ scopeSpans: [{ spans: [call] }] }] });
    assert.equal(spansOf(profile)[0].attributes.tps, 50);
  });
});
