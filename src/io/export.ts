import { writeChromeTrace } from '../formats/export/chrome-trace';
import { writeCollapsed } from '../formats/export/collapsed';
import { writeCpuProfile } from '../formats/export/cpuprofile';
import { hasBytes, writeHeapProfile } from '../formats/export/heapprofile';
import { writeOtlp } from '../formats/export/otlp';
import { writePprof } from '../formats/export/pprof';
import { writeSpeedscope } from '../formats/export/speedscope';
import { sampledThreads, spelledFrames } from '../formats/export/stacks';
import { MAX_SPELLED_FRAMES, pastLimit } from '../formats/limits';
import { InputError } from '../profile/input-error';
import type { Profile } from '../profile/model';
import { isWallProfile } from '../profile/wall';
import { type FileData, writeAtomically } from './atomic';
import { gzipped } from './save';

export type ExportFormatId =
  | 'speedscope'
  | 'cpuprofile'
  | 'chrome-trace'
  | 'collapsed'
  | 'pprof'
  | 'otlp'
  | 'heapprofile'
  | 'heapprofile-allocated';

export interface ExportFormat {
  id: ExportFormatId;
  label: string;
  extension: string;
  holds: ('samples' | 'spans' | 'live bytes' | 'allocated bytes')[];
  /** The format has no way to say that its figures are not times. */
  needsTimes?: boolean;
  /** The format has no tree, so each stack lists all its frames. */
  spellsOutStacks?: boolean;
  /** The format needs no order among its samples, which a profile in wall time does not have. */
  takesWallTime?: boolean;
  write(profile: Profile, service?: string): FileData;
}

export const EXPORT_FORMATS: readonly ExportFormat[] = [
  {
    id: 'speedscope',
    label: 'speedscope',
    extension: '.speedscope.json',
    holds: ['samples', 'spans'],
    spellsOutStacks: true,
    takesWallTime: true,
    write: writeSpeedscope,
  },
  {
    id: 'cpuprofile',
    label: 'V8 CPU profile',
    extension: '.cpuprofile',
    holds: ['samples'],
    needsTimes: true,
    write: writeCpuProfile,
  },
  {
    id: 'chrome-trace',
    label: 'Chrome trace',
    extension: '.trace.json',
    holds: ['samples', 'spans'],
    needsTimes: true,
    write: writeChromeTrace,
  },
  {
    id: 'collapsed',
    label: 'Collapsed stacks',
    extension: '.collapsed.txt',
    holds: ['samples'],
    spellsOutStacks: true,
    takesWallTime: true,
    write: writeCollapsed,
  },
  {
    id: 'pprof',
    label: 'pprof',
    extension: '.pb.gz',
    holds: ['samples'],
    spellsOutStacks: true,
    takesWallTime: true,
    write: (profile) => gzipped([writePprof(profile)]),
  },
  { id: 'otlp', label: 'OTLP JSON', extension: '.otlp.json', holds: ['spans'], write: writeOtlp },
  {
    id: 'heapprofile',
    label: 'V8 heap profile of live bytes',
    extension: '.heapprofile',
    holds: ['live bytes'],
    write: (profile) => writeHeapProfile(profile, 'liveBytes'),
  },
  {
    id: 'heapprofile-allocated',
    label: 'V8 heap profile of allocated bytes',
    extension: '.allocated.heapprofile',
    holds: ['allocated bytes'],
    write: (profile) => writeHeapProfile(profile, 'allocatedBytes'),
  },
];

/** Resolves to what the user should be told about the file. `service` is OTLP's `service.name`. */
export async function exportProfile(
  profile: Profile,
  id: ExportFormatId,
  file: string,
  service?: string,
): Promise<string[]> {
  await writeAtomically(file, formatFor(profile, id).write(profile, service));
  const threads = sampledThreads(profile).length;
  if (id === 'cpuprofile' && threads > 1)
    return [`A .cpuprofile holds one thread, so the ${threads} threads are laid end to end.`];
  const notes = isWallProfile(profile) ? profile.wallNotes : [];
  if (id !== 'collapsed' || profile.meta.sampleUnit !== 'ms') return notes;
  const clock = isWallProfile(profile) ? 'wall time' : 'CPU';
  return [`The counts in the file are microseconds of ${clock}.`, ...notes];
}

/** Refuses a format in which the profile would come out empty, untrue or too large. */
export function formatFor(profile: Profile, id: ExportFormatId): ExportFormat {
  const has = {
    samples: sampledThreads(profile).length > 0,
    spans: profile.spans.length > 0,
    'live bytes': hasBytes(profile, 'liveBytes'),
    'allocated bytes': hasBytes(profile, 'allocatedBytes'),
  };
  const faultOf = (format: ExportFormat): string | undefined => {
    const { holds, needsTimes, spellsOutStacks, takesWallTime } = format;
    if (isWallProfile(profile) && !takesWallTime)
      return 'it holds events in their order, and stacks in wall time have none';
    if (!holds.some((what) => has[what]))
      return `it holds ${holds.join(' and ')}, and this profile has none`;
    if (spellsOutStacks && spelledFrames(profile) > MAX_SPELLED_FRAMES) {
      return pastLimit(
        'it spells out each stack, and the sum of their depths',
        MAX_SPELLED_FRAMES,
        'frames',
      ).message;
    }
    return needsTimes && profile.meta.sampleUnit !== 'ms'
      ? `it holds times, and this profile has only ${profile.meta.sampleUnit}`
      : undefined;
  };
  const format = EXPORT_FORMATS.find((each) => each.id === id)!;
  const fault = faultOf(format);
  if (!fault) return format;
  const others = EXPORT_FORMATS.filter((each) => !faultOf(each)).map((each) => each.id);
  throw new InputError(
    `Cannot export to ${id}: ${fault}.${others.length > 0 ? ` These would work: ${others.join(', ')}.` : ''}`,
  );
}
