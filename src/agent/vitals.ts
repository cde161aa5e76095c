import type { IntervalHistogram } from 'node:perf_hooks';
import type { Vitals } from '../protocol/messages';

const RESOLUTION_MS = 20;
const { cpuUsage, memoryUsage } = process;
let loopDelay: IntervalHistogram | undefined;

export function readVitals(): Vitals {
  const { user, system } = cpuUsage();
  const { rss, heapUsed } = memoryUsage();
  const loopDelayMs = loopDelay?.count
    ? Math.max(0, loopDelay.max / 1e6 - RESOLUTION_MS)
    : undefined;
  return { cpuMs: (user + system) / 1e3, rssBytes: rss, heapBytes: heapUsed, loopDelayMs };
}

/** Starts the next measurement of the event loop's delay. The first waits for the first batch, to keep start-up short. */
export function restartLoopDelay(): void {
  if (!loopDelay) {
    loopDelay = (
      require('node:perf_hooks') as typeof import('node:perf_hooks')
    ).monitorEventLoopDelay({ resolution: RESOLUTION_MS });
    loopDelay.enable();
  } else if (loopDelay.count > 0) {
    // A reset forgets the last tick, so one made while the loop is blocked would lose that very delay.
    loopDelay.reset();
  }
}
