import type { ProfileBuilder } from '../../profile/builder';
import { addTo, intern } from '../../profile/maps';
import { type Heap, isLongEnoughToJudge, type Memory } from '../../profile/memory';
import type { Profile, ThreadIndex } from '../../profile/model';
import type { MemoryReport } from '../../protocol/memory-report';
import type { FrameResolver } from '../../sources/resolver';
import type { Bytes } from './ledger';
import { StackOwners } from './stack-owners';
import { ThreadMemory } from './thread-memory';

/** Every thread's bytes count, but only the largest heaps keep their history. */
const MAX_HEAPS = 32;
const NOTABLE_INFERRED_SHARE = 0.25;
const NOTABLE_INFERRED_BYTES = 10e6;

/** Gathers what all the threads of a run report of their heaps. */
export class MemoryRecorder {
  private readonly threads = new Map<ThreadIndex, ThreadMemory>();
  private readonly owners: StackOwners;

  constructor(
    private readonly builder: ProfileBuilder,
    private readonly resolver: FrameResolver,
  ) {
    this.owners = new StackOwners(builder);
  }

  /** `offsetMs` leads from the thread's clock to the recording's. */
  add(thread: ThreadIndex, report: MemoryReport, offsetMs: number): void {
    const create = (): ThreadMemory =>
      new ThreadMemory(thread, this.builder, this.resolver, this.owners);
    intern(this.threads, thread, create).add(report, offsetMs);
  }

  close(thread: ThreadIndex): void {
    this.threads.get(thread)?.close();
  }

  /** Leaves the profile as it is when the run does not measure memory. */
  addTo(profile: Profile, shiftMs: number): void {
    if (this.threads.size === 0) return;
    profile.memory = this.snapshot(shiftMs);
    profile.meta.notices.push(...noticesOf(profile.memory));
  }

  private snapshot(shiftMs: number): Memory {
    const allocated: Bytes = new Map();
    const live: Bytes = new Map();
    let inferredBytes = 0;
    for (const { ledger } of this.threads.values()) {
      for (const [stack, bytes] of ledger.allocated) addTo(allocated, stack, bytes);
      for (const [stack, bytes] of ledger.live) addTo(live, stack, bytes);
      inferredBytes += ledger.inferredBytes;
    }
    const stacks = [...allocated].map(([stack, bytes]) => ({
      stack,
      allocatedBytes: Math.round(bytes),
      liveBytes: Math.round(Math.max(0, Math.min(bytes, live.get(stack) ?? 0))),
    }));
    const heaps = [...this.threads.values()].map((thread) => thread.heap(shiftMs));
    heaps.sort((a, b) => peakOf(b) - peakOf(a));
    return { stacks, inferredBytes: Math.round(inferredBytes), heaps: heaps.slice(0, MAX_HEAPS) };
  }
}

function noticesOf({ stacks, heaps, inferredBytes = 0 }: Memory): string[] {
  const notices: string[] = [];
  if (!heaps.some((heap) => heap.outOfMemory || isLongEnoughToJudge(heap))) {
    notices.push(
      'The run was too short to tell whether it leaks. Keep it working for a few seconds or more.',
    );
  }
  const allocatedBytes = stacks.reduce((sum, row) => sum + (row.allocatedBytes ?? 0), 0);
  const share = inferredBytes / allocatedBytes;
  if (share > NOTABLE_INFERRED_SHARE && inferredBytes > NOTABLE_INFERRED_BYTES) {
    notices.push(
      `${Math.round(share * 100)}% of the allocated bytes were collected before they could be ` +
        'read. They are estimated to have come from the same places as the garbage around them.',
    );
  }
  return notices;
}

function peakOf({ points }: Heap): number {
  return Math.max(0, ...points.map((point) => point.heapBytes + point.externalBytes));
}
