/** The Trace Event format of Chrome, Node and many others. Times in the file are microseconds. */
import { ProfileBuilder } from '../../profile/builder';
import type { Profile } from '../../profile/model';
import { isObject, listOf, numberOf, objectOf } from '../json/values';
import { addThreadProfiles, TraceSamples } from './chrome-trace-samples';
import { TraceSpans } from './chrome-trace-spans';
import { threadFinder } from './chrome-trace-threads';
import type { Source } from './source';
import { addSpans, earliestStart } from './spans';

export function isChromeTrace(json: unknown): boolean {
  if (Array.isArray(json))
    return json.slice(0, 10).some((event) => typeof objectOf(event).ph === 'string');
  return Array.isArray(objectOf(json).traceEvents);
}

export function readChromeTrace(json: unknown, source: Source, unterminated: boolean): Profile {
  const builder = new ProfileBuilder({ name: source.name, format: 'chrome-trace' });
  const events = listOf(Array.isArray(json) ? json : objectOf(json).traceEvents).filter(isObject);
  const threadOf = threadFinder(builder, events);
  const firstUs = numberOf(events.find((event) => event.ph !== 'M' && numberOf(event.ts))?.ts) ?? 0;
  const spans = new TraceSpans(builder, threadOf, firstUs);
  const samples = new TraceSamples(threadOf);
  for (const event of events) {
    if (event.ph === 'M') continue;
    const timeUs = numberOf(event.ts);
    if (timeUs === undefined) builder.notice('Events without a time were left out.');
    else if (!samples.read(event, timeUs)) spans.read(event, timeUs);
  }
  samples.readFrameSamples(objectOf(json));

  const all = spans.finish();
  const profiles = samples.join();
  const originMs = Math.min(earliestStart(all), spans.toMs(profiles[0]?.startUs ?? Infinity));
  addThreadProfiles(builder, profiles, firstUs + Math.round(originMs * 1e6) / 1e3);
  if (profiles.length === 0) spans.addAsSamples(originMs);
  addSpans(builder, all, originMs);
  builder.meta.partial = unterminated && all.some((span) => span.unfinished);
  return builder.build();
}
