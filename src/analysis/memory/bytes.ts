/**
 * Decides whose bytes an allocation is. Functions, packages, lenses and the panel all follow this.
 */
import { framePackage } from '../../profile/access';
import { intern } from '../../profile/maps';
import type { StackBytes } from '../../profile/memory';
import { type FrameIndex, FrameKindCode, NONE, type Profile } from '../../profile/model';
import { stackKind } from '../cpu/activity';
import { ownStacks } from '../cpu/ownership';
import { nearest } from '../shared/forest';
import { addKnown, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';

export type Bytes = Omit<StackBytes, 'stack'>;
export type Measure = keyof Bytes;

export interface FunctionBytes extends Bytes {
  /** Only on own code: the same, together with the libraries that it called. */
  allocatedWithLibrariesBytes?: number;
  liveWithLibrariesBytes?: number;
}

export function addBytes(sum: Bytes, more: Bytes): void {
  const allocatedBytes = addKnown(sum.allocatedBytes, more.allocatedBytes);
  const liveBytes = addKnown(sum.liveBytes, more.liveBytes);
  Object.assign(sum, withoutUnknown({ allocatedBytes, liveBytes }));
}

/** The figure to rank by: what was allocated or, where a file does not say, what is live. */
export function sizeOf({ allocatedBytes, liveBytes }: Bytes): number {
  return allocatedBytes ?? liveBytes ?? 0;
}

/** For each stack, the function that its bytes count for. A built-in's count for its caller. */
export const allocatingFrames = memoize((profile: Profile): Int32Array => {
  const { stacks } = profile;
  const callers = nearest(stacks, (stack) => {
    const kind = stackKind(profile, stack);
    return kind !== FrameKindCode.native && kind !== FrameKindCode.node;
  });
  return callers.map((caller, stack) => stacks.frame[caller === NONE ? stack : caller]);
});

/** The rows that are the program's, and not the profiler's. */
export const programBytes = memoize((profile: Profile): StackBytes[] => {
  const rows = profile.memory?.stacks ?? [];
  return rows.filter(({ stack }) => stackKind(profile, stack) !== FrameKindCode.profiler);
});

export const functionBytes = memoize((profile: Profile): Map<FrameIndex, FunctionBytes> => {
  const found = new Map<FrameIndex, FunctionBytes>();
  if (!profile.memory) return found;
  const frames = allocatingFrames(profile);
  for (const row of profile.memory.stacks) {
    addBytes(
      intern(found, frames[row.stack], () => ({})),
      row,
    );
  }
  for (const [frame, rows] of bytesByOwnFunction(profile)) {
    const total: Bytes = {};
    for (const row of rows) addBytes(total, row);
    const none = {
      allocatedBytes: zeroIfKnown(total.allocatedBytes),
      liveBytes: zeroIfKnown(total.liveBytes),
    };
    const withLibraries = {
      allocatedWithLibrariesBytes: total.allocatedBytes,
      liveWithLibrariesBytes: total.liveBytes,
    };
    found.set(frame, withoutUnknown({ ...none, ...found.get(frame), ...withLibraries }));
  }
  // In a recording, own code that ran and has no sample allocated next to nothing.
  for (const { frame, kind } of profile.memory.heaps.length > 0 ? profile.timings : []) {
    if (kind !== 'function' || frame === undefined || found.has(frame)) continue;
    found.set(frame, { allocatedBytes: 0, liveBytes: 0 });
  }
  return found;
});

function zeroIfKnown(bytes: number | undefined): number | undefined {
  return bytes === undefined ? undefined : 0;
}

const bytesByOwnFunction = memoize((profile: Profile): Map<FrameIndex, StackBytes[]> => {
  const owners = ownStacks(profile);
  const found = new Map<FrameIndex, StackBytes[]>();
  for (const row of programBytes(profile)) {
    if (owners[row.stack] === NONE) continue;
    intern(found, profile.stacks.frame[owners[row.stack]], () => []).push(row);
  }
  return found;
});

/** What the libraries that an own function called allocated, by package, largest first. */
export function libraryBytes(profile: Profile, frame: FrameIndex): (Bytes & { name: string })[] {
  const frames = allocatingFrames(profile);
  const found = new Map<string, Bytes & { name: string }>();
  for (const row of bytesByOwnFunction(profile).get(frame) ?? []) {
    if (frames[row.stack] === frame) continue;
    const name = framePackage(profile, frames[row.stack])?.name ?? '(other packages)';
    const sum: Bytes = intern<string, Bytes & { name: string }>(found, name, () => ({ name }));
    addBytes(sum, row);
  }
  return [...found.values()].sort((a, b) => sizeOf(b) - sizeOf(a));
}
