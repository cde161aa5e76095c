/** OTLP trace requests, as parsed JSON or as decoded protobuf. */
import { ProfileBuilder } from '../../profile/builder';
import { intern } from '../../profile/maps';
import {
  type Attributes,
  NONE,
  type Profile,
  type SpanError,
  type SpanOrigin,
  type ThreadIndex,
} from '../../profile/model';
import { knownOnly, modelAttributes, spanTypeOf } from '../../profile/model-attributes';
import { tokensPerSecond } from '../../profile/token-rate';
import {
  integerOf,
  isObject,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  quoted,
  refuse,
  textOf,
} from '../json/values';
import { applyMarks } from '../span-marks';
import { applyQueryConventions, countQueriesOnce } from './otlp-queries';
import { attributesOf, field, idOf, nanosecondsOf } from './otlp-values';
import type { Source } from './source';
import { type ImportedSpan, SpanList } from './spans';

const HTTP_ORIGINS = new Map<unknown, SpanOrigin>([
  [2, 'http-server'],
  ['SPAN_KIND_SERVER', 'http-server'],
  [3, 'http-client'],
  ['SPAN_KIND_CLIENT', 'http-client'],
]);

/** Tempo calls the list `batches`. */
function resourceSpansOf(request: JsonObject): unknown {
  return field(request, 'resourceSpans') ?? request.batches;
}

export function isOtlp(item: unknown): boolean {
  const json = objectOf(item);
  const list = resourceSpansOf(json);
  return Array.isArray(list) && (list !== json.batches || 'resource' in objectOf(list[0]));
}

export class OtlpReader {
  private readonly builder: ProfileBuilder;
  private readonly spans: SpanList;
  /** The row of each span, by its trace and its id. */
  private readonly rowOf = new Map<string, number>();
  private readonly queryRows = new Set<number>();
  /** Spans end before their parents, so most are written first. */
  private readonly orphans = new Map<string, number[]>();
  private readonly threads = new Map<string, ThreadIndex>();
  /**
   * Times are kept relative to the first one met, since a double cannot hold nanoseconds since
   * 1970.
   */
  private firstNs: bigint | undefined;

  constructor(source: Source) {
    this.builder = new ProfileBuilder({ name: source.name, format: 'otlp' });
    this.spans = new SpanList(this.builder);
  }

  read(requests: unknown[]): void {
    if (!requests.every(isOtlp))
      this.builder.notice('Lines that hold no spans, such as logs and metrics, were left out.');
    for (const request of requests)
      for (const each of listOf(resourceSpansOf(objectOf(request))))
        this.readResource(objectOf(each));
  }

  finish(unterminated: boolean): Profile {
    const { builder, spans } = this;
    if (unterminated) refuse('it is cut off: its JSON stops before the end');
    if (this.orphans.size > 0)
      builder.notice('Spans whose parent is not in the file are shown as roots.');
    this.rowOf.clear();
    countQueriesOnce(this.spans.columns, this.queryRows);
    spans.extendUnfinished();
    const originMs = spans.earliestStart();
    if (this.firstNs) builder.meta.startedAt = Number(this.firstNs / 1000n) / 1e3 + originMs;
    return spans.build(originMs);
  }

  private readResource(resourceSpans: JsonObject): void {
    const resource = attributesOf(objectOf(resourceSpans.resource).attributes);
    const scopes =
      field(resourceSpans, 'scopeSpans') ?? field(resourceSpans, 'instrumentationLibrarySpans');
    for (const scope of listOf(scopes))
      for (const span of listOf(objectOf(scope).spans)) this.readSpan(objectOf(span), resource);
  }

  private readSpan(given: JsonObject, resource: Attributes): void {
    const [traceId, spanId, parentId] = ['traceId', 'spanId', 'parentSpanId'].map((name) =>
      idOf(field(given, name)),
    );
    const name = textOf(given.name) ?? '(unnamed)';
    const startNs =
      nanosecondsOf(field(given, 'startTimeUnixNano')) ??
      refuse(`the span ${quoted(name)} has no usable startTimeUnixNano`);
    const endNs = nanosecondsOf(field(given, 'endTimeUnixNano')) || undefined;
    const firstNs = (this.firstNs ??= startNs);
    const [startMs, endMs] = [startNs, endNs ?? startNs].map((ns) => Number(ns - firstNs) / 1e6);
    const key = keyOf(traceId, spanId);
    const twin = this.rowOf.get(key) ?? NONE;
    const known = this.spans.columns;
    if (known.start[twin] === startMs && known.name[twin] === this.builder.string(name))
      return this.builder.notice('Spans that are in the file twice count once.');

    const attributes = attributesOf(given.attributes);
    const http = httpAttributes(attributes);
    const span: ImportedSpan = {
      name,
      type: spanTypeOf(attributes) ?? (http ? 'step' : 'custom'),
      origin: (http && HTTP_ORIGINS.get(given.kind)) ?? 'telemetry',
      thread: this.threadOf(resource, attributes),
      startMs,
      endMs,
      unfinished: endNs === undefined,
      attributes: {
        ...http,
        ...withTokenRate(modelAttributes(attributes), endMs - startMs),
        ...attributes,
      },
      error: errorOf(given),
    };
    applyMarks(this.builder, span);
    const isQuery = applyQueryConventions(span);
    const row = this.spans.add(span);
    if (isQuery) this.queryRows.add(row);
    if (parentId) this.linkToParent(row, keyOf(traceId, parentId));
    if (spanId) this.adoptChildren(row, key);
  }

  private linkToParent(row: number, parentKey: string): void {
    const parent = this.rowOf.get(parentKey);
    if (parent === undefined) intern(this.orphans, parentKey, () => []).push(row);
    else this.spans.columns.parent[row] = parent;
  }

  private adoptChildren(row: number, key: string): void {
    this.rowOf.set(key, row);
    for (const child of this.orphans.get(key) ?? []) this.spans.columns.parent[child] = row;
    this.orphans.delete(key);
  }

  private threadOf(resource: Attributes, attributes: Attributes): ThreadIndex {
    const name = textOf(attributes['thread.name']) ?? textOf(resource['service.name']) ?? 'main';
    const pid = integerOf(resource['process.pid']);
    delete attributes['thread.name'];
    return intern(this.threads, `${pid}:${name}`, () =>
      this.builder.thread(name, pid === undefined ? {} : { pid }),
    );
  }
}

/** OpenTelemetry's HTTP conventions, present and former, under the names that a recording uses. */
function httpAttributes(attributes: Attributes): Attributes | undefined {
  const method = textOf(attributes['http.request.method'] ?? attributes['http.method']);
  if (!method) return undefined;
  const url = /^\w+:\/\/(?:[^/@]*@)?([^/?#]+)([^?#]*)/.exec(
    textOf(attributes['url.full'] ?? attributes['http.url']) ?? '',
  );
  return knownOnly({
    method,
    host: url?.[1] ?? textOf(attributes['server.address']),
    path: textOf(attributes['url.path']) ?? url?.[2],
    route: textOf(attributes['http.route']),
    status: integerOf(attributes['http.response.status_code'] ?? attributes['http.status_code']),
  });
}

/** `join` makes one flat string, where a template would keep its three parts alive. */
function keyOf(traceId: string | undefined, spanId: string | undefined): string {
  return [traceId, spanId].join(':');
}

/**
 * Tokens per second run from the first token, so without one the rate is unknown. A trace does not
 * say whether reasoning was streamed, and it seldom is, so it counts as done before the first
 * token.
 */
function withTokenRate(model: Attributes | undefined, durationMs: number): Attributes | undefined {
  const streamedTokens =
    (numberOf(model?.outputTokens) ?? 0) - (numberOf(model?.reasoningTokens) ?? 0);
  const tps = tokensPerSecond(streamedTokens, durationMs - (numberOf(model?.ttftMs) ?? NaN));
  return tps === undefined ? model : { ...model, tps };
}

function errorOf({ status, events }: JsonObject): SpanError | undefined {
  if (!isObject(status) || (integerOf(status.code) !== 2 && status.code !== 'STATUS_CODE_ERROR'))
    return undefined;
  const exception = attributesOf(
    listOf(events)
      .map(objectOf)
      .findLast((event) => event.name === 'exception')?.attributes,
  );
  return {
    message: textOf(status.message) ?? textOf(exception['exception.message']) ?? 'Error',
    code: textOf(exception['exception.type']),
  };
}
