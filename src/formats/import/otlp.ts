/** OTLP trace requests as JSON, one to a file or one to a line, as SDKs and the collector's file exporter write them. */
import { intern, ProfileBuilder } from '../../profile/builder';
import type { Attributes, Profile, SpanError, SpanOrigin, ThreadIndex } from '../../profile/model';
import { knownOnly, modelAttributes, spanTypeOf } from '../../profile/model-attributes';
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
import { attributesOf, field, idOf, nanosecondsOf } from './otlp-values';
import type { Source } from './source';
import { addSpans, earliestStart, extendUnfinished, type ImportedSpan } from './spans';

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

export function isOtlp(json: JsonObject): boolean {
  const list = resourceSpansOf(json);
  return Array.isArray(list) && (list !== json.batches || 'resource' in objectOf(list[0]));
}

export function readOtlp(requests: JsonObject[], source: Source): Profile {
  const reader = new OtlpReader(new ProfileBuilder({ name: source.name, format: 'otlp' }));
  if (!requests.every(isOtlp))
    reader.builder.notice('Lines that hold no spans, such as logs and metrics, were left out.');
  for (const resourceSpans of requests
    .flatMap((request) => listOf(resourceSpansOf(request)))
    .map(objectOf)) {
    const resource = attributesOf(objectOf(resourceSpans.resource).attributes);
    for (const scope of listOf(
      field(resourceSpans, 'scopeSpans') ?? field(resourceSpans, 'instrumentationLibrarySpans'),
    )) {
      for (const span of listOf(objectOf(scope).spans)) reader.read(objectOf(span), resource);
    }
  }
  return reader.finish();
}

class OtlpReader {
  private readonly spans: ImportedSpan[] = [];
  private readonly parentKeys: (string | undefined)[] = [];
  private readonly byKey = new Map<string, ImportedSpan>();
  private readonly threads = new Map<string, ThreadIndex>();
  /** Times are kept relative to the first one met, since a double cannot hold nanoseconds since 1970. */
  private firstNs: bigint | undefined;

  constructor(readonly builder: ProfileBuilder) {}

  read(given: JsonObject, resource: Attributes): void {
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
    const twin = this.byKey.get(`${traceId}:${spanId}`);
    if (twin?.name === name && twin.startMs === startMs)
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
    this.spans.push(span);
    this.parentKeys.push(parentId && `${traceId}:${parentId}`);
    if (spanId) this.byKey.set(`${traceId}:${spanId}`, span);
  }

  finish(): Profile {
    const { builder, spans } = this;
    this.parentKeys.forEach((key, row) => {
      if (key && !(spans[row].parent = this.byKey.get(key)))
        builder.notice('Spans whose parent is not in the file are shown as roots.');
    });
    extendUnfinished(spans);
    const originMs = earliestStart(spans);
    if (this.firstNs) builder.meta.startedAt = Number(this.firstNs / 1000n) / 1e3 + originMs;
    addSpans(builder, spans, originMs);
    return builder.build();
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

/** Tokens per second run from the first token, so without one the rate is unknown. */
function withTokenRate(model: Attributes | undefined, durationMs: number): Attributes | undefined {
  const tps =
    ((numberOf(model?.outputTokens) ?? NaN) * 1000) /
    (durationMs - (numberOf(model?.ttftMs) ?? NaN));
  return tps > 0 && Number.isFinite(tps) ? { ...model, tps } : model;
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
