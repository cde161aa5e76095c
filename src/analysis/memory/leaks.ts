/** Finds the places whose live bytes keep rising, and those that filled a heap to its limit. */
import type { Heap, Holder } from '../../profile/memory';
import type { Profile, TimeRange } from '../../profile/model';
import { STOP_SIGNALS } from '../../profile/signals';
import { memoize } from '../shared/memo';
import { servingTime } from '../spans/serving';
import { type Rise, riseOf, riseWhileServing, valueAt } from './rise';

export type Leak = { heap: Heap; heldBytes: number } & (
  | { cause: 'rising'; holder: Holder; rise: Rise }
  /** It is Buffers or other memory outside the heap that grow, and V8 does not sample those. */
  | { cause: 'external'; holder?: undefined; rise: Rise }
  | { cause: 'out-of-memory'; holder?: Holder; rise?: Rise }
);

/** Bytes that only move from one place to another are no leak, so the whole heap must grow too. */
const LEAST_HEAP_SHARE = 0.5;
/** Beside a large leak, a place this much smaller may only be the error of sampling. */
const LEAST_SHARE_OF_GROWTH = 0.05;
const LEAST_SHARE_OF_FASTEST = 0.25;
/** When a heap is full, each place that holds this share of it is named. */
const LEAST_SHARE_OF_FULL_HEAP = 0.2;
/** V8 aborts when its heap is full. These signals come from elsewhere. */
const OTHER_ENDINGS = new Set([...STOP_SIGNALS, 'SIGKILL']);

export function ranOutOfMemory({ meta }: Profile, heap: Heap): boolean {
  return heap.outOfMemory === true && !OTHER_ENDINGS.has(meta.signal ?? '');
}

/** The largest comes first. */
export const leaks = memoize((profile: Profile): Leak[] => {
  const serving = servingTime(profile);
  const found = (profile.memory?.heaps ?? []).flatMap((heap) =>
    ranOutOfMemory(profile, heap)
      ? fillers(heap)
      : [...risingHolders(heap, serving), ...externalLeak(heap, serving)],
  );
  return found.sort((a, b) => b.heldBytes - a.heldBytes);
});

const timesOf = ({ readings }: Heap): number[] => readings.map(({ timeMs }) => timeMs);

function riseIn(heap: Heap, bytes: number[], serving?: TimeRange): Rise | undefined {
  const times = timesOf(heap);
  return riseOf(times, bytes) ?? (serving && riseWhileServing(times, bytes, serving));
}

function risingHolders(heap: Heap, serving?: TimeRange): Leak[] {
  const times = timesOf(heap);
  const heapBytes = heap.readings.map(({ liveBytes }) => liveBytes);
  const rises = heap.holders.map((holder) => riseIn(heap, holder.liveBytes, serving));
  const fastest = Math.max(...rises.map((rise) => rise?.bytesPerSecond ?? 0));
  return heap.holders.flatMap((holder, index): Leak[] => {
    const rise = rises[index];
    if (!rise || rise.bytesPerSecond < fastest * LEAST_SHARE_OF_FASTEST) return [];
    const heapGrowth =
      valueAt(times, heapBytes, rise.toMs) - valueAt(times, heapBytes, rise.fromMs);
    if (heapGrowth < rise.grownBytes * LEAST_HEAP_SHARE) return [];
    if (rise.grownBytes < heapGrowth * LEAST_SHARE_OF_GROWTH) return [];
    return [{ cause: 'rising', heap, holder, rise, heldBytes: rise.heldBytes }];
  });
}

function externalLeak(heap: Heap, serving?: TimeRange): Leak[] {
  const bytes = heap.readings.map(({ externalBytes }) => externalBytes);
  const rise = riseIn(heap, bytes, serving);
  return rise ? [{ cause: 'external', heap, rise, heldBytes: rise.heldBytes }] : [];
}

function fillers(heap: Heap): Leak[] {
  const liveBytes = heap.readings.at(-1)?.liveBytes ?? 0;
  const all = heap.holders.map((holder): Leak => {
    const heldBytes = holder.liveBytes.at(-1) ?? 0;
    const rise = riseOf(timesOf(heap), holder.liveBytes);
    return { cause: 'out-of-memory', heap, holder, heldBytes, rise };
  });
  if (all.length === 0) return [{ cause: 'out-of-memory', heap, heldBytes: liveBytes }];
  all.sort((a, b) => b.heldBytes - a.heldBytes);
  const isLarge = ({ heldBytes }: Leak): boolean =>
    heldBytes >= liveBytes * LEAST_SHARE_OF_FULL_HEAP;
  return [all[0], ...all.slice(1).filter(isLarge)];
}
