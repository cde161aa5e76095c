import assert from 'node:assert/strict';
import { requirePeer } from './support';

const ID = /^(trace|span|parentSpan)Id$/;

/**
 * Reads an OTLP request with the classes that OpenTelemetry generates from its .proto files, through
 * protobuf's bytes and back. A field that the protocol lacks, or of the wrong type, does not survive that.
 */
export function readOtlpSpans(text: string) {
  const generated = requirePeer('@opentelemetry/otlp-proto-exporter-base/build/src/generated/root');
  const Request = generated.opentelemetry.proto.collector.trace.v1.ExportTraceServiceRequest;
  // OTLP's JSON differs from protobuf's in one way: ids are hex, not base64.
  const given = JSON.parse(text, (key, value) => {
    if (!ID.test(key)) return value;
    assert.match(value, key === 'traceId' ? /^(?!0+$)[\da-f]{32}$/ : /^(?!0+$)[\da-f]{16}$/);
    return Buffer.from(value, 'hex').toString('base64');
  });
  const read = Request.toObject(
    Request.decode(Request.encode(Request.fromObject(given)).finish()),
    { longs: String, bytes: String },
  );
  assert.deepEqual(read, given);
  const plain = (pairs) =>
    Object.fromEntries(pairs.map(({ key, value }) => [key, Object.values(value)[0]]));
  return read.resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans.flatMap(({ spans }) =>
      spans.map((span) => ({
        ...span,
        attributes: plain(span.attributes),
        resource: plain(resource.attributes),
      })),
    ),
  );
}
