/** What `toJSON()` of llm-chain-profiler, and of our own `createProfiler`, writes. */
import { ProfileBuilder } from '../../profile/builder';
import { type Profile, SPAN_TYPES, type SpanError } from '../../profile/model';
import {
  isObject,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  requireNumber,
  textOf,
} from '../json/values';
import type { Source } from './source';
import { buildWithSpans, type ImportedSpan } from './spans';

export function isChainProfile(json: JsonObject): boolean {
  return Array.isArray(json.allSpans) && ('rootSpan' in json || 'metrics' in json);
}

export function readChainProfile(json: JsonObject, source: Source): Profile {
  const builder = new ProfileBuilder({
    name: textOf(json.name) ?? source.name,
    format: 'llm-chain-profiler',
  });
  const startedAt = numberOf(json.startTimestamp);
  if (startedAt) builder.meta.startedAt = startedAt;
  const thread = builder.thread('main');
  // `rootSpan` holds only the first root; `allSpans` holds every span once.
  const given = listOf(json.allSpans).map(objectOf);
  const spans = given.map((span): ImportedSpan => {
    const startMs = requireNumber(span.startTime, "a span's startTime");
    const endMs = numberOf(span.endTime);
    return {
      name: textOf(span.name) ?? '(unnamed)',
      type: SPAN_TYPES.find((type) => type === span.type) ?? 'custom',
      origin: 'manual',
      thread,
      startMs,
      endMs: endMs ?? startMs,
      unfinished: endMs === undefined,
      attributes: objectOf(span.attributes),
      error: errorOf(span.error),
    };
  });
  const byId = new Map(given.map((span, row) => [textOf(span.id), spans[row]]));
  byId.delete(undefined);
  given.forEach((span, row) => (spans[row].parent = byId.get(textOf(span.parentId))));
  return buildWithSpans(builder, spans);
}

function errorOf(error: unknown): SpanError | undefined {
  return isObject(error)
    ? { message: textOf(error.message) ?? '', code: textOf(error.code) }
    : undefined;
}
