/** The Trace Event format of Chrome, Node and many others. Times in the file are microseconds. */
import { ProfileBuilder } from '../../profile/builder';
import type { Profile } from '../../profile/model';
import { isObject, type JsonObject, numberOf, objectOf } from '../json/values';
import { addThreadProfiles, TraceSamples } from './chrome-trace-samples';
import { TraceSpans } from './chrome-trace-spans';
import { TraceThreads } from './chrome-trace-threads';
import type { Source } from './source';

const ITEMS_TO_RECOGNISE = 10;

/** The items are events, or objects that hold them. */
export function isChromeTrace(items: unknown[]): boolean {
  return items
    .slice(0, ITEMS_TO_RECOGNISE)
    .map(objectOf)
    .some(({ ph, traceEvents }) => typeof ph === 'string' || Array.isArray(traceEvents));
}

/** It keeps no event's object, but for the chunks of a CPU profile. */
export class ChromeTraceReader {
  private readonly builder: ProfileBuilder;
  private readonly threads: TraceThreads;
  private readonly spans: TraceSpans;
  private readonly samples: TraceSamples;

  constructor(source: Source) {
    this.builder = new ProfileBuilder({ name: source.name, format: 'chrome-trace' });
    this.threads = new TraceThreads(this.builder);
    this.spans = new TraceSpans(this.builder, this.threads);
    this.samples = new TraceSamples(this.builder, this.threads);
  }

  read(items: unknown[]): void {
    for (const item of items.filter(isObject)) {
      if (!Array.isArray(item.traceEvents)) {
        this.readEvent(item);
        continue;
      }
      for (const event of item.traceEvents.filter(isObject)) this.readEvent(event);
      this.samples.readFrameSamples(item);
    }
  }

  finish(unterminated: boolean): Profile {
    const profiles = this.samples.join();
    const originUs = Math.min(this.spans.earliestUs(), profiles[0]?.startUs ?? Infinity);
    addThreadProfiles(this.builder, profiles, originUs);
    const profile = this.spans.build(originUs, profiles.length === 0);
    this.threads.giveNames(profile.threads);
    profile.meta.partial = unterminated && profile.spans.unfinished.includes(1);
    return profile;
  }

  private readEvent(event: JsonObject): void {
    if (event.ph === 'M') return this.threads.readMetadata(event);
    const timeUs = numberOf(event.ts);
    if (timeUs === undefined) this.builder.notice('Events without a time were left out.');
    else if (!this.samples.read(event, timeUs)) this.spans.read(event, timeUs);
  }
}
