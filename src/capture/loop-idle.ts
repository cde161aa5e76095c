import type { PerformanceNodeTiming } from 'node:perf_hooks';

let nodeTiming: PerformanceNodeTiming | undefined;

/**
 * How long this thread's event loop has been idle. node:perf_hooks brings ten of Node's modules
 * with it, which would slow every start, so it is loaded on first use.
 */
export function loopIdleMs(): number {
  nodeTiming ??= (require('node:perf_hooks') as typeof import('node:perf_hooks')).performance
    .nodeTiming;
  return nodeTiming.idleTime;
}
