/** The Trace Event format of Chrome, Node and many others. Times in the file are microseconds. */
import { intern, ProfileBuilder } from '../../profile/builder';
import type { Profile, ThreadIndex } from '../../profile/model';
import {
  integerOf,
  isObject,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  textOf,
} from '../json/values';
import { addThreadProfiles, TraceSamples } from './chrome-trace-samples';
import { TraceSpans } from './chrome-trace-spans';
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

export type ThreadFinder = (event: JsonObject) => ThreadIndex;

/** A thread is made when something first happens on it, so those that are only named get no track. */
function threadFinder(builder: ProfileBuilder, events: JsonObject[]): ThreadFinder {
  const names = new Map<string, string | undefined>();
  const keyOf = (event: JsonObject): string => `${textOf(event.pid)}:${textOf(event.tid)}`;
  for (const event of events) {
    if (event.ph !== 'M') continue;
    if (event.name === 'thread_name') names.set(keyOf(event), textOf(objectOf(event.args).name));
    if (event.name === 'process_name')
      names.set(`${textOf(event.pid)}`, textOf(objectOf(event.args).name));
  }
  const threads = new Map<string, ThreadIndex>();
  return (event) =>
    intern(threads, keyOf(event), () => {
      const name = names.get(keyOf(event)) ?? `thread ${textOf(event.tid) ?? 0}`;
      const process = names.get(`${textOf(event.pid)}`);
      const pid = integerOf(event.pid);
      return builder.thread(
        process ? `${process}: ${name}` : name,
        pid === undefined ? {} : { pid },
      );
    });
}
