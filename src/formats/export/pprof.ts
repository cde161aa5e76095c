import { Profile as Pprof, StringTable } from 'pprof-format';
import { frameLocation, frameName } from '../../profile/access';
import type { Profile } from '../../profile/model';
import { busyStacks, framesOf, startedAtOf } from './stacks';

const SAMPLE_TYPES = {
  ms: ['cpu', 'nanoseconds'],
  samples: ['samples', 'count'],
  bytes: ['space', 'bytes'],
};

/** Not yet gzipped. A function and its one location both have the id of its frame plus 1. */
export function writePprof(profile: Profile): Uint8Array {
  const { meta, frames } = profile;
  const stringTable = new StringTable();
  const [type, unit] = SAMPLE_TYPES[meta.sampleUnit].map((text) => stringTable.dedup(text));
  const hasTimes = meta.sampleUnit === 'ms';
  const ids = Array.from({ length: frames.length }, (_, frame) => frame + 1);
  return new Pprof({
    stringTable,
    sampleType: [{ type, unit }],
    periodType: { type, unit },
    period: hasTimes ? Math.round((meta.intervalUs ?? 0) * 1000) : 1,
    timeNanos: BigInt(Math.round(startedAtOf(profile) * 1000)) * 1000n,
    durationNanos: hasTimes ? Math.round(meta.durationMs * 1e6) : 0,
    function: ids.map((id, frame) => ({
      id,
      name: stringTable.dedup(frameName(profile, frame)),
      filename: stringTable.dedup(frameLocation(profile, frame)?.file ?? ''),
      startLine: frames.line[frame],
    })),
    location: ids.map((id, frame) => ({
      id,
      line: [{ functionId: id, line: frames.line[frame], column: frames.column[frame] }],
    })),
    sample: profile.threads.flatMap((thread) =>
      Array.from(busyStacks(profile, [thread]), ([stack, weight]) => ({
        locationId: framesOf(profile, stack)
          .reverse()
          .map((frame) => frame + 1),
        value: [Math.round(hasTimes ? weight * 1e6 : weight)],
        label: [{ key: stringTable.dedup('thread'), str: stringTable.dedup(thread.name) }],
      })),
    ),
  }).encode();
}
