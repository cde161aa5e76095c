const MAX_STRETCHES = 64;

interface Stretch {
  start: number;
  end: number;
  /**
   * The time within it that nothing covers. Above 0 only once stretches have been folded together.
   */
  uncoveredMs: number;
}

function coveredMs({ start, end, uncoveredMs }: Stretch): number {
  return end - start - uncoveredMs;
}

/**
 * The time that an endless stream of waits covers, in fixed memory. Waits arrive as they end, and a
 * long one may reach back over any number of earlier ones, so old stretches are folded, never
 * dropped.
 */
export class Coverage {
  ms = 0;
  count = 0;
  /** The most that `ms` can be off, because waits began inside a folded stretch. */
  doubtMs = 0;
  private readonly stretches: Stretch[] = [];

  /** `end` is never before that of an earlier call. */
  add(start: number, end: number, count: number): void {
    const { stretches } = this;
    let ms = this.ms + end - start;
    let last = stretches.at(-1);
    // The new wait swallows the stretches that began within it.
    while (last && last.start >= start) {
      ms -= coveredMs(last);
      stretches.pop();
      last = stretches.at(-1);
    }
    // It may also cut off the end of one more, whose uncovered time is taken to be evenly spread.
    if (last && last.end > start) {
      const cutMs = last.end - start;
      const uncoveredCutMs = (last.uncoveredMs * cutMs) / (last.end - last.start);
      if (last.uncoveredMs > 0) this.doubtMs += Math.min(last.uncoveredMs, coveredMs(last));
      ms -= cutMs - uncoveredCutMs;
      last.uncoveredMs -= uncoveredCutMs;
      last.end = start;
    }
    if (last?.end === start && last.uncoveredMs === 0) last.end = end;
    else stretches.push({ start, end, uncoveredMs: 0 });
    if (stretches.length > MAX_STRETCHES) this.foldOlderHalf();
    this.ms = ms;
    this.count += count;
  }

  private foldOlderHalf(): void {
    const { stretches } = this;
    const pairs = MAX_STRETCHES / 4;
    for (let pair = 0; pair < pairs; pair++) {
      const first = stretches[2 * pair];
      const second = stretches[2 * pair + 1];
      stretches[pair] = {
        start: first.start,
        end: second.end,
        uncoveredMs: first.uncoveredMs + second.start - first.end + second.uncoveredMs,
      };
    }
    stretches.splice(pairs, pairs);
  }
}
