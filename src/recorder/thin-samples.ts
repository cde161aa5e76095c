import { addTo } from '../profile/maps';
import type { SampleTable, StackIndex } from '../profile/model';

/**
 * Merges, in place, the samples of each window of time that have the same stack. Every total stays
 * exact; only the order within a window is lost. The samples must follow each other with no gap.
 */
export function mergeSamples(samples: SampleTable, windowMs: number): void {
  const { time, weight, stack, length } = samples;
  const weights = new Map<StackIndex, number>();
  let written = 0;
  for (let read = 0; read < length;) {
    let timeMs = time[read];
    const window = Math.floor(timeMs / windowMs);
    for (; read < length && Math.floor(time[read] / windowMs) === window; read++)
      addTo(weights, stack[read], weight[read]);
    // Stacks are numbered as the tree was walked, so this order keeps most callers in one piece.
    for (const [merged, ms] of [...weights].sort(([a], [b]) => a - b)) {
      stack[written] = merged;
      time[written] = timeMs;
      weight[written++] = ms;
      timeMs += ms;
    }
    weights.clear();
  }
  samples.length = written;
}
