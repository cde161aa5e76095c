import type { IntervalHistogram } from 'node:perf_hooks';
import type { Vitals } from '../protocol/messages';

const RESOLUTION_MS = 20;
const { cpuUsage, memoryUsage } = process;
let loopDelay: IntervalHistogram | undefined;

export function readVitals(): Vitals {
  const { user, system } = cpuUsage();
  const { rss, heapUsed } = memoryUsage();
  const longestTickMs = loopDelay?.count ? loopDelay.max / 1e6 : undefined;
  const loopDelayMs = longestTickMs && Math.max(0, longestTickMs - RESOLUTION_MS);
  return { cpuMs: (user + system) / 1e3, rssBytes: rss, heapBytes: heapUsed, loopDelayMs };
}

/**
 * Starts the next measurement of the event loop's delay. The first one waits for the first batch,
 * to keep start-up short.
 */
export function restartLoopDelay(): void {
  if (!loopDelay) {
    const perfHooks = require('node:perf_hooks') as typeof import('node:perf_hooks');
    loopDelay = perfHooks.monitorEventLoopDelay({ resolution: RESOLUTION_MS });
    loopDelay.enable();
  } else if (loopDelay.count > 0) {
    // A reset forgets the last tick. While the loop is blocked, that would lose this very delay.
    loopDelay.reset();
  }
}
