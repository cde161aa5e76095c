/**
 * What is learnt of an untimed call when the tick moves during it. Short calls are met by a tick
 * now and then, which makes a fair sample of their lines. A slow call is always met.
 */
import { placeOf } from '../../protocol/line-report';
import { tick } from '../courier/ticks';
import { type Probe, SLOW_MS } from './probe';
import { noteStall, STALL_MS } from './stalls';
import { blocked, timeOfTick } from './tick-clock';

/**
 * Gives the time since `seenTick` to a mark's line, and returns the present tick. With `mayRecurse`,
 * what other calls of the function have run meanwhile is taken to have been inside this one.
 */
export function chargeTicks(
  probe: Probe,
  mark: number,
  seenTick: number,
  nowMs: number,
  mayRecurse = true,
): number {
  const presentTick = tick[0];
  if (presentTick === seenTick || seenTick === 0) return presentTick;
  const { lines } = probe;
  const slowStartMs = startIfSlow(probe, seenTick, nowMs);
  const startMs = slowStartMs ?? timeOfTick(seenTick);
  const endMs = timeOfTick(presentTick);
  const innerMs = mayRecurse ? lines.ran.since(seenTick) : 0;
  const ms = endMs - startMs - innerMs;
  if (innerMs > 0) probe.recurses = true;

  let blockedMs = 0;
  if (slowStartMs !== undefined) {
    blockedMs = Math.min(ms, blocked.since(seenTick) - lines.blocked.since(seenTick));
    if (ms >= STALL_MS) noteStall(placeOf(probe.id, mark), startMs, nowMs, Math.max(0, blockedMs));
  }
  lines.addRun(mark, ms, blockedMs, presentTick);
  probe.tickedMs += ms;
  return presentTick;
}

/**
 * When a stretch that began during a tick did begin, if it has surely been slow. It has lasted at
 * least since the next tick. The courier may have been late with that one, so the age of the first
 * proves nothing.
 */
export function startIfSlow(probe: Probe, firstTick: number, nowMs: number): number | undefined {
  if (firstTick === tick[0] || firstTick === 0) return undefined;
  const latestMs = timeOfTick(firstTick + 1);
  if (nowMs - latestMs < SLOW_MS - 1) return undefined;
  const earliestMs = timeOfTick(firstTick);
  // A timed call of a hot function ends every few microseconds, and this call came after one.
  const isAfterTimedCall = probe.lastEndMs > earliestMs && probe.lastEndMs < latestMs;
  return isAfterTimedCall && !probe.recurses ? probe.lastEndMs : Math.max(earliestMs, latestMs - 1);
}
