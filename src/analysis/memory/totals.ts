import { isLongEnoughToJudge } from '../../profile/memory';
import type { Profile } from '../../profile/model';
import { sumOf, withoutUnknown } from '../shared/known';
import { addBytes, type Bytes, programBytes } from './bytes';
import { leaks, ranOutOfMemory } from './leaks';

/**
 * The bytes are the program's, without the profiler's. The rest is left out for another tool's
 * file.
 */
export interface MemoryTotals extends Bytes {
  profilerBytes?: number;
  /** The part of `allocatedBytes` that was collected unseen, and was placed by its neighbours. */
  inferredBytes?: number;
  /** The most that any one thread's heap held, and the most that it held outside the heap. */
  peakHeapBytes?: number;
  peakExternalBytes?: number;
  /** The program's own collections, over all threads. */
  collections?: number;
  pauseMs?: number;
  longestPauseMs?: number;
  verdict?: 'out-of-memory' | 'leak' | 'no-leak' | 'too-short';
}

export function memoryTotals(profile: Profile): MemoryTotals | undefined {
  if (!profile.memory) return undefined;
  const { stacks, heaps, inferredBytes } = profile.memory;
  const bytes: Bytes = {};
  for (const row of programBytes(profile)) addBytes(bytes, row);
  if (heaps.length === 0) return bytes;

  const points = heaps.flatMap((heap) => heap.points);
  const most = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
  const { allocatedBytes = 0, liveBytes = 0 } = bytes;
  return withoutUnknown({
    allocatedBytes,
    liveBytes,
    profilerBytes: sumOf(stacks, (row) => row.allocatedBytes ?? 0) - allocatedBytes,
    inferredBytes,
    peakHeapBytes: most(points.map((point) => point.heapBytes)),
    peakExternalBytes: most(points.map((point) => point.externalBytes)),
    collections: sumOf(points, (point) => point.collections),
    pauseMs: sumOf(points, (point) => point.pauseMs),
    longestPauseMs: most(points.map((point) => point.longestPauseMs)),
    verdict: verdictOf(profile),
  });
}

function verdictOf(profile: Profile): MemoryTotals['verdict'] {
  const heaps = profile.memory?.heaps ?? [];
  if (heaps.some((heap) => ranOutOfMemory(profile, heap))) return 'out-of-memory';
  if (leaks(profile).length > 0) return 'leak';
  return heaps.some(isLongEnoughToJudge) ? 'no-leak' : 'too-short';
}
