/**
 * The stats.log of perfmetrics, and of our own `fileStats`: every call of each tracked function.
 */
import { ProfileBuilder } from '../../profile/builder';
import type { Profile } from '../../profile/model';
import {
  integerOf,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  requireAmount,
  requireNumber,
} from '../json/values';
import type { Source } from './source';
import { buildWithSpans, type ImportedSpan } from './spans';

export function isStatsLog(json: JsonObject): boolean {
  const entries = Object.values(json);
  return entries.length > 0 && entries.every((entry) => Array.isArray(objectOf(entry).durations));
}

export function readStatsLog(json: JsonObject, source: Source): Profile {
  const builder = new ProfileBuilder({ name: source.name, format: 'perfmetrics' });
  const thread = builder.thread('main');
  const spans = Object.entries(json).flatMap(([name, entry]) => {
    const frame = builder.frame({ name, kind: 'own' });
    return listOf(objectOf(entry).durations)
      .map(objectOf)
      .map((call): ImportedSpan => {
        const startMs = requireNumber(call.start, "a call's start");
        const ms = requireAmount(
          call.duration ?? (numberOf(call.end) ?? NaN) - startMs,
          "a call's duration",
        );
        return {
          name,
          type: 'custom',
          origin: 'function',
          thread,
          frame,
          startMs,
          endMs: startMs + ms,
        };
      });
  });
  const profile = buildWithSpans(builder, spans, { kind: 'tracked' });
  // `fileStats` keeps only the latest calls of a name, and counts the rest.
  for (const timing of profile.timings) {
    const dropped = integerOf(objectOf(json[timing.name]).dropped) ?? 0;
    if (dropped <= 0) continue;
    timing.calls += dropped;
    timing.totalMs = (timing.totalMs! * timing.calls) / timing.timedCalls;
  }
  if (profile.timings.some(({ calls, timedCalls }) => calls > timedCalls))
    profile.meta.notices.push(
      'The file keeps only the latest calls of some functions, so their times are estimates.',
    );
  return profile;
}
