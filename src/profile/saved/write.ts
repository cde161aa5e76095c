import type { Profile, SampleTable, SpanTable } from '../model';
import { FORMAT_VERSION, toNanosecond } from './document';
import { jsonChunks } from './json-chunks';

/** The text of a `*.flamelens.json` file, in pieces. */
export function writeSavedProfile(profile: Profile): Iterable<string> {
  const { lines, live } = profile;
  return jsonChunks({
    formatVersion: FORMAT_VERSION,
    meta: profile.meta,
    packages: profile.packages.values(),
    files: profile.files.values(),
    strings: profile.strings.values(),
    frames: columnsOf(profile.frames),
    stacks: columnsOf(profile.stacks),
    threads: profile.threads.map((thread) => ({
      ...thread,
      samples: savedSamples(thread.samples),
    })),
    spans: savedSpans(profile.spans),
    lines: { ...columnsOf(lines), ms: lines.ms.map(toNanosecond) },
    timings: profile.timings.values(),
    lineTimes: profile.lineTimes?.values(),
    linePaths: profile.linePaths?.values(),
    lineStalls: profile.lineStalls?.values(),
    queries: profile.queries && { ...profile.queries, totals: profile.queries.totals.values() },
    waits: profile.waits,
    memory: profile.memory && { ...profile.memory, stacks: profile.memory.stacks.values() },
    live: live && { ...live, buckets: live.buckets.values() },
  });
}

function columnsOf<Table extends { length: number }>({
  length: _length,
  ...columns
}: Table): Omit<Table, 'length'> {
  return columns;
}

/** Starts and ends are rounded, not lengths, so that rounding does not add up along a thread. */
function savedSamples({ length, time, weight, stack }: SampleTable): object {
  const saved = { gap: new Float64Array(length), weight: new Float64Array(length), stack };
  for (let sample = 0, end = 0; sample < length; sample++) {
    const start = Math.max(end, toNanosecond(time[sample]));
    saved.gap[sample] = toNanosecond(start - end);
    end = Math.max(start, toNanosecond(time[sample] + weight[sample]));
    saved.weight[sample] = toNanosecond(end - start);
  }
  return saved;
}

function savedSpans(spans: SpanTable): object {
  const { end, line, ...columns } = columnsOf(spans);
  const start = spans.start.map(toNanosecond);
  return {
    ...columns,
    line: line.some((number) => number > 0) ? line : undefined,
    start,
    duration: end.map((ms, span) => Math.max(0, toNanosecond(toNanosecond(ms) - start[span]))),
  };
}
