import { Profile as Pprof, StringTable } from 'pprof-format';
import { frameLocation, frameName } from '../../profile/access';
import type { Profile, StackIndex } from '../../profile/model';
import { isWallProfile } from '../../profile/wall';
import { busyStacks, framesOf, startedAtOf } from './stacks';

const SAMPLE_TYPES = {
  ms: ['cpu', 'nanoseconds'],
  wall: ['wall', 'nanoseconds'],
  samples: ['samples', 'count'],
  bytes: ['space', 'bytes'],
};

/** All of a thread's time in one stack. */
export interface PprofSample {
  thread: string;
  stack: StackIndex;
  weight: number;
}

export function pprofSamples(profile: Profile): PprofSample[] {
  return profile.threads.flatMap((thread) =>
    Array.from(busyStacks(profile, [thread]), ([stack, weight]) => ({
      thread: thread.name,
      stack,
      weight,
    })),
  );
}

/** Not yet gzipped. A function and its one location both have the id of its frame plus 1. */
export function writePprof(
  profile: Profile,
  samples = pprofSamples(profile),
  startedAt = startedAtOf(profile),
): Uint8Array {
  const { meta, frames } = profile;
  const stringTable = new StringTable();
  const sampleType = SAMPLE_TYPES[isWallProfile(profile) ? 'wall' : meta.sampleUnit];
  const [type, unit] = sampleType.map((text) => stringTable.dedup(text));
  const hasTimes = meta.sampleUnit === 'ms';
  const paths = samples.map(({ stack }) => framesOf(profile, stack).reverse());
  const used = new Set<number>();
  for (const path of paths) for (const frame of path) used.add(frame);
  return new Pprof({
    stringTable,
    sampleType: [{ type, unit }],
    periodType: { type, unit },
    period: hasTimes ? Math.round((meta.intervalUs ?? 0) * 1000) : 1,
    timeNanos: BigInt(Math.round(startedAt * 1000)) * 1000n,
    durationNanos: hasTimes ? Math.round(meta.durationMs * 1e6) : 0,
    function: Array.from(used, (frame) => ({
      id: frame + 1,
      name: stringTable.dedup(frameName(profile, frame)),
      filename: stringTable.dedup(frameLocation(profile, frame)?.file ?? ''),
      startLine: frames.line[frame],
    })),
    location: Array.from(used, (frame) => ({
      id: frame + 1,
      line: [{ functionId: frame + 1, line: frames.line[frame], column: frames.column[frame] }],
    })),
    sample: samples.map(({ thread, weight }, index) => ({
      locationId: paths[index].map((frame) => frame + 1),
      value: [Math.round(hasTimes ? weight * 1e6 : weight)],
      label: [{ key: stringTable.dedup('thread'), str: stringTable.dedup(thread) }],
    })),
  }).encode();
}
