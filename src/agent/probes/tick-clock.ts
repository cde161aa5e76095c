/** What a thread makes of the courier's ticks. */
import { blockedClock, READING_INTERVAL_MS } from '../../capture/blocked-clock';
import { now, originMs } from '../../capture/clock';
import { ZERO } from '../../capture/zero';
import { loopIdleMs } from '../../capture/loop-idle';
import { rationing } from '../tracing/rationing';
import { machineTimeOf, tick, ticksWanted } from '../courier/ticks';

/** While the courier starts, this many more calls and marks read the real clock. */
const EXACT_WHILE_STARTING = 20_000;
const LONGEST_WAIT_MS = 500;
const MAX_ENTRIES = 512;
const COMPUTING_INTERVAL_MS = 16;
/** Two probes this far apart may have a sleep between them. */
const SLEEP_GAP_MS = 2;

const { notify, store, wait } = Atomics;
let timesAsked = 0;
let lastReadMs = -Infinity;
let blockedReadMs = -Infinity;
let isComputing = false;
let idleCheckedMs = -Infinity;
let idleMs = 0;

/** When a tick began, on this thread's clock. */
export function timeOfTick(past: number): number {
  return machineTimeOf(past) - originMs;
}

/** The latest tick that had begun at a time. It is no earlier than `earliest`. */
export function tickAt(timeMs: number, earliest: number): number {
  let found = tick[0];
  while (found > earliest && timeOfTick(found) > timeMs) found--;
  return found;
}

/** The time to within a tick, which is cheaper to read than the clock. */
export function roughClock(): number {
  return tick[0] === 0 ? now() : timeOfTick(tick[0]);
}

/**
 * Whether code may go untimed, because the ticks would show it if it were slow. A program that is
 * hot before the courier has started is held up once, for what is left of that start.
 */
export function ticksAreRunning(): boolean {
  if (tick[0] !== 0 || timesAsked > EXACT_WHILE_STARTING) return true;
  if (timesAsked === 0) {
    store(ticksWanted, 0, 1);
    notify(ticksWanted, 0);
  }
  timesAsked++;
  if (timesAsked <= EXACT_WHILE_STARTING) return false;
  blockedClock.pause();
  wait(tick, 0, 0, LONGEST_WAIT_MS);
  blockedClock.resume();
  return true;
}

/**
 * A sum that can tell how much it has grown since a tick, which is all that an untimed call knows.
 */
export class TickedSum {
  total = ZERO;
  private latestTick = 0;
  /** The ticks in which the sum grew, and what it was before each. */
  private ticks: number[] = [];
  private totalsBefore: number[] = [];

  /** The tick may move at any moment, so a caller that has already read it passes it on. */
  add(ms: number, during = tick[0]): void {
    if (during > this.latestTick) this.noteTick(during);
    this.total += ms;
  }

  /** What was added after this tick had ended. */
  since(past: number): number {
    let index = this.ticks.length;
    while (index > 0 && this.ticks[index - 1] > past) index--;
    return index === this.ticks.length ? 0 : this.total - this.totalsBefore[index];
  }

  private noteTick(during: number): void {
    this.latestTick = during;
    this.ticks.push(this.latestTick);
    this.totalsBefore.push(this.total);
    if (this.ticks.length < MAX_ENTRIES) return;
    // Old entries matter only to long calls, for which a few milliseconds are a small error.
    const isKept = (_value: number, index: number): boolean => {
      return index % 2 === 0 || index >= MAX_ENTRIES / 2;
    };
    this.ticks = this.ticks.filter(isKept);
    this.totalsBefore = this.totalsBefore.filter(isKept);
  }
}

/** The time that this thread has been blocked. */
export const blocked = new TickedSum();

/**
 * The time at a probe. It also keeps `blocked` up to date. That takes a call to the system, in
 * which the thread may lose its core, so it comes first and falls to the line that has just run
 * long.
 */
export function readClock(): number {
  const nowMs = now();
  const gapMs = nowMs - lastReadMs;
  lastReadMs = nowMs;
  if (rationing.isResting && nowMs - idleCheckedMs >= READING_INTERVAL_MS) noteIfIdled(nowMs);
  // While probes keep coming and nothing has slept, the thread is computing and few readings do.
  const intervalMs =
    isComputing && gapMs < SLEEP_GAP_MS ? COMPUTING_INTERVAL_MS : READING_INTERVAL_MS;
  if (nowMs - blockedReadMs < intervalMs) return nowMs;
  const totalMs = blockedClock.read(nowMs);
  isComputing = totalMs === blocked.total;
  if (totalMs > blocked.total) blocked.add(totalMs - blocked.total);
  blockedReadMs = now();
  lastReadMs = blockedReadMs;
  return blockedReadMs;
}

/** With the hooks off nothing calls `noteLoopTurn`, so the loop itself is asked. */
function noteIfIdled(nowMs: number): void {
  const beforeMs = idleMs;
  idleMs = loopIdleMs();
  idleCheckedMs = nowMs;
  if (idleMs !== beforeMs) noteLoopTurn();
}

/** A callback of the event loop is starting, so the thread may have been idle. */
export function noteLoopTurn(): void {
  isComputing = false;
}
