/**
 * Spans as an OTLP ExportTraceServiceRequest in JSON: ids in hex, 64-bit numbers as strings, enums
 * as numbers.
 */
import { spanError, spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import {
  NONE,
  type Profile,
  SPAN_ORIGINS,
  type SpanIndex,
  SpanTypeCode,
} from '../../profile/model';
import { jsonChunks } from '../../profile/saved/json-chunks';
import { hashLines, lineHashes } from '../../profile/text-hash';
import { MAX_ATTRIBUTE_DEPTH } from '../limits';
import { marksOf } from '../span-marks';
import { withConventions } from './otlp-conventions';
import { startedAtOf } from './stacks';

const KINDS = { internal: 1, server: 2, client: 3 };
const STATUS_ERROR = 2;

export function writeOtlp(profile: Profile, service = profile.meta.name): Iterable<string> {
  return new OtlpWriter(profile, service).request(0, profile.spans.length);
}

export class OtlpWriter {
  private readonly roots: Int32Array;
  private readonly startNs: bigint;
  /** Ids follow from the run, so a collector can tell that spans sent twice are the same. */
  private readonly runId: string;

  constructor(
    private readonly profile: Profile,
    private readonly service: string,
  ) {
    const { spans, meta } = profile;
    const startedAt = Math.max(0, startedAtOf(profile));
    this.startNs = BigInt(Math.round(startedAt * 1000)) * 1000n;
    this.runId = hex(hashLines(lineHashes(`${meta.name} ${startedAt} ${meta.durationMs}`)));
    this.roots = new Int32Array(spans.length);
    spans.parent.forEach(
      (parent, span) => (this.roots[span] = parent === NONE ? span : this.roots[parent]),
    );
  }

  /** The spans from `from` up to `to`, with a resource for each process. */
  request(from: SpanIndex, to: SpanIndex): Iterable<string> {
    const { spans, threads } = this.profile;
    const byProcess = new Map<number | undefined, SpanIndex[]>();
    for (let span = from; span < to; span++)
      intern(byProcess, threads[spans.thread[span]].pid, () => []).push(span);
    const resourceSpans = Array.from(byProcess, ([pid, some]) => ({
      resource: { attributes: keyValues({ 'service.name': this.service, 'process.pid': pid }) },
      scopeSpans: [{ scope: { name: 'flamelens' }, spans: this.spansOf(some) }],
    }));
    return jsonChunks({ resourceSpans });
  }

  private *spansOf(some: SpanIndex[]): Generator<object> {
    const { profile } = this;
    const { spans, threads } = profile;
    for (const span of some) {
      const error = spanError(profile, span);
      const attributes = {
        ...withConventions(profile, span, kindOf(profile, span) !== KINDS.internal),
        ...marksOf(profile, span, error?.code),
        'thread.name': threads[spans.thread[span]].name,
      };
      yield {
        traceId: this.traceId(span),
        spanId: this.spanId(span),
        parentSpanId: spans.parent[span] === NONE ? undefined : this.spanId(spans.parent[span]),
        name: spanName(profile, span),
        kind: kindOf(profile, span),
        startTimeUnixNano: this.nanoseconds(spans.start[span]),
        endTimeUnixNano: this.nanoseconds(spans.end[span]),
        attributes: keyValues(attributes),
        status: error ? { code: STATUS_ERROR, message: error.message } : {},
      };
    }
  }

  /** Each root starts a trace. Samplers look at an id's last bytes, so those are scrambled. */
  private traceId(span: SpanIndex): string {
    const root = this.roots[span];
    const scrambled = Math.imul(root + 1, 0x9e3779b1) ^ parseInt(this.runId, 16);
    return (
      this.runId +
      hex(Number(this.startNs / 1_000_000_000n)) +
      hex(Math.imul(scrambled, 0x85ebca6b)) +
      hex(scrambled)
    );
  }

  private spanId(span: SpanIndex): string {
    return this.runId + hex(span + 1);
  }

  private nanoseconds(ms: number): string {
    return String(this.startNs + BigInt(Math.round(ms * 1e6)));
  }
}

function hex(word: number): string {
  return (word >>> 0).toString(16).padStart(8, '0');
}

function kindOf({ spans }: Profile, span: SpanIndex): number {
  const origin = SPAN_ORIGINS[spans.origin[span]];
  if (origin === 'http-server') return KINDS.server;
  if (origin === 'database') return KINDS.client;
  return origin === 'http-client' && spans.type[span] !== SpanTypeCode.streaming
    ? KINDS.client
    : KINDS.internal;
}

function keyValues(attributes: object, depth = 0): object[] {
  return Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ({ key, value: anyValue(value, depth + 1) }));
}

function anyValue(value: unknown, depth: number): object {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value === 'number')
    return Number.isSafeInteger(value) ? { intValue: String(value) } : { doubleValue: value };
  if (typeof value !== 'object' || value === null) return {};
  if (depth >= MAX_ATTRIBUTE_DEPTH) return { stringValue: JSON.stringify(value) };
  if (Array.isArray(value))
    return { arrayValue: { values: value.map((item) => anyValue(item, depth + 1)) } };
  return { kvlistValue: { values: keyValues(value, depth) } };
}
