/**
 * OTLP traces as protobuf: the body of a request, or what the collector's file exporter writes,
 * which is requests that each follow their length in four bytes. They are decoded to the shape of
 * OTLP JSON.
 */
import type { Progress } from '../json/parse';
import { type JsonObject, refuse } from '../json/values';
import { MAX_ATTRIBUTE_DEPTH, pastLimit } from '../limits';
import { refuseAs } from './foreign';
import { LENGTH_DELIMITED, ProtobufReader } from './protobuf';

type Scalar = 'string' | 'id' | 'bytes' | 'bool' | 'int' | 'double' | 'time';
type MessageName =
  | 'ResourceSpans'
  | 'Resource'
  | 'ScopeSpans'
  | 'Span'
  | 'Event'
  | 'Status'
  | 'KeyValue'
  | 'AnyValue'
  | 'ArrayValue'
  | 'KeyValueList';
type Field = [name: string, type: Scalar | MessageName, repeated?: true];

/** The fields that the importer reads, by their numbers in opentelemetry-proto. */
const MESSAGES: Record<MessageName, Record<number, Field>> = {
  ResourceSpans: {
    1: ['resource', 'Resource'],
    2: ['scopeSpans', 'ScopeSpans', true],
    1000: ['scopeSpans', 'ScopeSpans', true],
  },
  Resource: { 1: ['attributes', 'KeyValue', true] },
  ScopeSpans: { 2: ['spans', 'Span', true] },
  Span: {
    1: ['traceId', 'id'],
    2: ['spanId', 'id'],
    4: ['parentSpanId', 'id'],
    5: ['name', 'string'],
    6: ['kind', 'int'],
    7: ['startTimeUnixNano', 'time'],
    8: ['endTimeUnixNano', 'time'],
    9: ['attributes', 'KeyValue', true],
    11: ['events', 'Event', true],
    15: ['status', 'Status'],
  },
  Event: { 2: ['name', 'string'], 3: ['attributes', 'KeyValue', true] },
  Status: { 2: ['message', 'string'], 3: ['code', 'int'] },
  KeyValue: { 1: ['key', 'string'], 2: ['value', 'AnyValue'] },
  AnyValue: {
    1: ['stringValue', 'string'],
    2: ['boolValue', 'bool'],
    3: ['intValue', 'int'],
    4: ['doubleValue', 'double'],
    5: ['arrayValue', 'ArrayValue'],
    6: ['kvlistValue', 'KeyValueList'],
    7: ['bytesValue', 'bytes'],
  },
  ArrayValue: { 1: ['values', 'AnyValue', true] },
  KeyValueList: { 1: ['values', 'KeyValue', true] },
};
const WIRE_TYPES: Record<string, number> = { bool: 0, int: 0, double: 1, time: 1 };
/** Each level of an attribute takes up to three messages, under the few that lead to a span. */
const MAX_DEPTH = 3 * MAX_ATTRIBUTE_DEPTH + 10;
/** The tags of fields 1 and 2 when they hold a message. */
const [FIRST_MESSAGE, SECOND_MESSAGE] = [0x0a, 0x12];
const FRAME_BYTES = 4;
const HEAD_BYTES = 512;
const NOT_TRACES = 'OTLP metrics or logs, or damaged protobuf';
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const decoder = new TextDecoder();

/**
 * Protobuf has no signature. A request opens with a message inside a message, and pprof with a
 * number inside one.
 */
export function isOtlpProtobuf(bytes: Uint8Array): boolean {
  const head = bytes.subarray(isFramed(bytes) ? FRAME_BYTES : 0, HEAD_BYTES);
  if (head[0] !== FIRST_MESSAGE || head[1] === 0) return false;
  const inner = head[head.findIndex((byte, at) => at > 0 && byte < 0x80) + 1];
  // Text that starts with blank lines has the first of these tags, but never the second.
  return (inner === FIRST_MESSAGE || inner === SECOND_MESSAGE) && head.includes(SECOND_MESSAGE);
}

/** A length that starts with the byte of a tag would be over 160 MB. */
function isFramed(bytes: Uint8Array): boolean {
  return bytes[0] < FIRST_MESSAGE;
}

/** A request for each resource in the file, so that only one is decoded at a time. */
export function* otlpRequestsIn(bytes: Uint8Array, onProgress?: Progress): Generator<JsonObject> {
  const reader = new ProtobufReader(bytes);
  while (reader.at < bytes.length) {
    const end = isFramed(bytes)
      ? reader.endAfter(reader.bigEndian32(), bytes.length)
      : bytes.length;
    while (reader.at < end) {
      if (reader.varint() !== FIRST_MESSAGE) refuseAs(NOT_TRACES);
      yield { resourceSpans: [decodeMessage(reader, 'ResourceSpans', end, 0)] };
      onProgress?.(reader.at / bytes.length);
    }
  }
}

function decodeMessage(
  reader: ProtobufReader,
  type: MessageName,
  outerEnd: number,
  depth: number,
): JsonObject {
  if (depth > MAX_DEPTH)
    throw pastLimit("the nesting of a span's attributes", MAX_ATTRIBUTE_DEPTH, 'levels');
  const end = reader.endAfter(reader.varint(), outerEnd);
  const message: JsonObject = {};
  while (reader.at < end) {
    const tag = reader.varint();
    const field = MESSAGES[type][tag >>> 3] as Field | undefined;
    if (!field) {
      reader.skip(tag & 7, end);
      continue;
    }
    const [name, fieldType, repeated] = field;
    if ((tag & 7) !== (WIRE_TYPES[fieldType] ?? LENGTH_DELIMITED)) refuseAs(NOT_TRACES);
    const value = decodeValue(reader, fieldType, end, depth);
    if (repeated) ((message[name] ??= []) as unknown[]).push(value);
    else message[name] = value;
  }
  if (reader.at > end) refuse('its protobuf is damaged');
  return message;
}

function decodeValue(reader: ProtobufReader, type: Field[1], end: number, depth: number): unknown {
  switch (type) {
    case 'string':
      return decoder.decode(reader.delimited(end));
    case 'id':
      return hexId(reader.delimited(end));
    case 'bytes':
      return btoa(Array.from(reader.delimited(end), (byte) => String.fromCharCode(byte)).join(''));
    case 'bool':
      return reader.varint() !== 0;
    case 'int':
      return reader.int64();
    case 'double':
      return reader.double();
    case 'time':
      return String(reader.fixed64());
    default:
      return decodeMessage(reader, type, end, depth + 1);
  }
}

/** A metric has its name where a span has its trace's id. */
function hexId(id: Uint8Array): string {
  if (![0, 8, 16].includes(id.length)) refuseAs(NOT_TRACES);
  return id.reduce((hex, byte) => hex + HEX[byte], '');
}
