/**
 * Measures blocked time, in which a thread is stuck in a synchronous call and uses no CPU.
 *
 * No call is wrapped or patched. Between two readings, the time that the thread spent on a core or
 * in the queue for one is taken from the time that passed. What is left, it slept. The thread also
 * sleeps while its event loop is idle, and while the garbage collector waits for its helper
 * threads, so a stretch with either of those does not count. Read the clock when a piece of
 * synchronous work begins, and again wherever its time should be split.
 */
import { getHeapStatistics } from 'node:v8';
import type { BlockedStretch } from '../protocol/blocked-stretch';
import { now } from './clock';
import { loopIdleMs } from './loop-idle';
import { type ThreadTimes, type ThreadTimeSource, threadTimeSource } from './thread-times';

/** A reading takes a few microseconds, so this far apart they cost under 1%. */
export const READING_INTERVAL_MS = 1;
/**
 * The thread was held up in the middle of a reading that took longer, so its parts do not agree.
 */
const LONGEST_READING_MS = 0.2;
const MAX_ATTEMPTS = 3;
/** Past this many stretches between two batches, the last one grows to hold the rest. */
const MAX_STRETCHES = 2000;

/**
 * A thread that computes also sleeps a little, on locks and page faults. To count, its sleep must
 * be this much of the CPU time beside it.
 */
const SHORT_SLEEP_PER_CPU = 1;
const LONG_SLEEP_PER_CPU = 0.2;
const LONG_SLEEP_MS = 30;
const LEAST_CHILD_MS = 10;
/** While a thread waits for the collector's helpers, they use at least this share of that time. */
const HELPERS_CPU_SHARE = 0.08;
/** A sleep that is this long, and longer than the CPU time beside it, is not the collector's. */
const LONGEST_COLLECTOR_SLEEP_MS = 1000;
/** Our sampler wakes a sleeping thread, which costs it up to this share in CPU time. */
const SAMPLER_CPU_SHARE = 0.05;
/** Computing meets the queue for a core this many times as much as sleeping does. */
const QUEUING_OF_CPU = 3;

interface Reading extends ThreadTimes {
  atMs: number;
  /** libuv drops idle time each time our sampler wakes the loop, so only its change is of use. */
  idleMs: number;
  usedHeapBytes: number;
  totalHeapBytes: number;
}

// This is taken at load, so a program that replaces it later does not see our calls.
const heapStatistics = getHeapStatistics;

class BlockedClock {
  private totalMs = 0;
  private nextReadingMs = -Infinity;
  private last: Reading | undefined = undefined;
  private source: ThreadTimeSource | undefined = undefined;
  /** Until the thread first sleeps its loop has not been idle, and start-up is spared the look. */
  private hasSlept = false;
  private readonly stretches: BlockedStretch[] = [];
  /** Above zero while the agent does work of its own, or a reading is under way. */
  private pauses = 0;

  constructor(private readonly findSource: () => ThreadTimeSource = threadTimeSource) {}

  /**
   * Returns the time that this thread has been blocked since the first call. `nowMs` is on the
   * clock of `now()`, and only decides whether a reading is due. Never throws.
   */
  read(nowMs: number): number {
    if (nowMs >= this.nextReadingMs) this.advance(true);
    return this.totalMs;
  }

  /** Leaves out the time until `resume`, in which the agent may wait for purposes of its own. */
  pause(): void {
    this.advance(true);
    this.pauses++;
  }

  resume(): void {
    this.pauses--;
    this.advance(false);
  }

  /** Returns the stretches that were logged since the last call, in order of time. */
  takeStretches(): BlockedStretch[] {
    return this.stretches.splice(0);
  }

  private advance(counts: boolean): void {
    // A batch can be asked for between any two statements, and so in the middle of a reading.
    if (this.pauses > 0) return;
    this.pauses++;
    try {
      this.source ??= this.findSource();
      const before = this.last;
      this.last = undefined;
      this.last = takeReading(this.source, this.hasSlept);
      this.nextReadingMs = now() + READING_INTERVAL_MS;
      if (counts && before && this.last) this.account(this.source, before, this.last);
    } catch (error) {
      // A program that is near the end of its stack gets its reading later. After any other fault
      // the source is opened anew, since the program may have closed its file.
      if (!(error instanceof RangeError)) this.source = undefined;
    } finally {
      this.pauses--;
    }
  }

  private account(source: ThreadTimeSource, before: Reading, after: Reading): void {
    const cpuMs = after.cpuMs - before.cpuMs;
    const queuedMs = after.queuedMs - before.queuedMs;
    const asleepMs = after.atMs - before.atMs - cpuMs - queuedMs;
    if (asleepMs < source.resolutionMs) return;

    const isLong = asleepMs >= LONG_SLEEP_MS;
    if (!this.hasSlept) after.idleMs = loopIdleMs();
    this.hasSlept = true;
    const wasIdle = after.idleMs !== before.idleMs;
    const sleepPerCpu = isLong ? LONG_SLEEP_PER_CPU : SHORT_SLEEP_PER_CPU;
    // A child that was collected with no turn of the event loop was waited for, as by `execSync`.
    const hasReaped = asleepMs >= LEAST_CHILD_MS && source.hasReapedChild?.() === true;
    const isLikely =
      asleepMs >= cpuMs * sleepPerCpu && !waitedForCollector(before, after, asleepMs);
    const isSure = !wasIdle && (hasReaped || isLikely);
    if ((!isSure && !isLong) || source.mayHaveQueued(asleepMs, cpuMs)) return;
    const stretch = { startMs: before.atMs, endMs: after.atMs };
    if (!isSure) {
      this.log({ ...stretch, blockedMs: asleepMs, mixed: true });
      return;
    }

    // Each time our sampler wakes a sleeping thread, it queues for a core. That is still part of
    // the blocking call, so the queuing is shared out between sleeping and computing.
    const sleepWeight = asleepMs ** 2;
    const cpuWeight = (cpuMs * QUEUING_OF_CPU) ** 2;
    const queuedAsleepMs = (queuedMs * sleepWeight) / (sleepWeight + cpuWeight);
    const onlySampled = cpuMs <= asleepMs * SAMPLER_CPU_SHARE;
    const blockedMs = asleepMs + queuedAsleepMs + (onlySampled ? cpuMs : 0);
    this.totalMs += blockedMs;
    this.log({ ...stretch, blockedMs });
  }

  private log(stretch: BlockedStretch): void {
    const { stretches } = this;
    if (stretches.length < MAX_STRETCHES) {
      stretches.push(stretch);
      return;
    }
    const last = stretches[stretches.length - 1];
    last.endMs = stretch.endMs;
    last.blockedMs += stretch.blockedMs;
    last.mixed ||= stretch.mixed;
  }
}

/** A collection shows as a heap that was rearranged while other threads were at work. */
function waitedForCollector(before: Reading, after: Reading, asleepMs: number): boolean {
  const cpuMs = after.cpuMs - before.cpuMs;
  if (asleepMs >= LONGEST_COLLECTOR_SLEEP_MS && asleepMs > cpuMs) return false;
  const othersCpuMs = after.processCpuMs - before.processCpuMs - cpuMs;
  const wasFreed = after.usedHeapBytes < before.usedHeapBytes;
  const wasResized = after.totalHeapBytes !== before.totalHeapBytes;
  return (wasFreed || wasResized) && othersCpuMs >= asleepMs * HELPERS_CPU_SHARE;
}

/** Returns undefined if the thread was held up in every attempt. */
function takeReading(source: ThreadTimeSource, readsIdle: boolean): Reading | undefined {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const atMs = now();
    const { cpuMs, queuedMs, processCpuMs } = source.read();
    const tookMs = now() - atMs;
    const isWhole = tookMs <= Math.max(LONGEST_READING_MS, source.resolutionMs / 4);
    if (!isWhole) continue;
    const heap = heapStatistics();
    return {
      atMs,
      cpuMs,
      queuedMs,
      processCpuMs,
      idleMs: readsIdle ? loopIdleMs() : 0,
      usedHeapBytes: heap.used_heap_size,
      totalHeapBytes: heap.total_heap_size,
    };
  }
  return undefined;
}

/** The clock of this thread. */
export const blockedClock = new BlockedClock();
