/**
 * The tick is a number in shared memory that the courier raises about once a millisecond, for all
 * the threads of its process. It is the only clock that a hot function can afford to look at.
 * The courier starts raising it when some thread first asks.
 */
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const KEY = 'flamelens.ticks';
/** The times of this many ticks are kept, which is over a minute. A power of two. */
const REMEMBERED = 2 ** 16;
/** Ticks stay small positive integers, since a probe takes a negative number for a timed call. */
const LAST_TICK = 2 ** 30 - 1;
const HEADER_BYTES = 8;

function sharedMemory(): SharedArrayBuffer {
  const inherited = getEnvironmentData(KEY) as SharedArrayBuffer | undefined;
  if (inherited) return inherited;
  const memory = new SharedArrayBuffer(HEADER_BYTES + REMEMBERED * Float64Array.BYTES_PER_ELEMENT);
  setEnvironmentData(KEY, memory);
  return memory;
}

const memory = sharedMemory();

/** Its one element is 0 until the courier has started ticking. */
export const tick = new Int32Array(memory, 0, 1);
/** Its one element is 1 once a thread has asked for ticks. */
export const ticksWanted = new Int32Array(memory, Int32Array.BYTES_PER_ELEMENT, 1);
const times = new Float64Array(memory, HEADER_BYTES, REMEMBERED);

/** When a tick began, on the machine's monotonic clock. For a forgotten tick it is an estimate. */
export function machineTimeOf(past: number): number {
  const latest = tick[0];
  const age = (latest - past) & LAST_TICK;
  const kept = REMEMBERED - 16;
  if (age <= kept) return times[past & (REMEMBERED - 1)];
  const latestMs = times[latest & (REMEMBERED - 1)];
  const keptMs = latestMs - times[(latest - kept) & (REMEMBERED - 1)];
  return latestMs - (keptMs * age) / kept;
}

/** Only the courier calls this. The time is written first, so a tick is never seen without it. */
export function raiseTick(machineMs: number): void {
  const next = (tick[0] + 1) & LAST_TICK;
  times[next & (REMEMBERED - 1)] = machineMs;
  Atomics.store(tick, 0, next);
}
