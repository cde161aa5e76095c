const MAX_STRETCHES = 64;

interface Stretch {
  start: number;
  end: number;
  /** The time within it that nothing covers. Above 0 only once stretches have been folded together. */
  gapMs: number;
}

/**
 * The time that an endless stream of waits covers, in fixed memory. Waits arrive as they end, and a
 * long one may reach back over any number of earlier ones, so old stretches are folded, never dropped.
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
    for (; last && last.start >= start; last = stretches.at(-1)) {
      ms -= last.end - last.start - last.gapMs;
      stretches.pop();
    }
    if (last && last.end > start) {
      const gapCut = (last.gapMs * (last.end - start)) / (last.end - last.start);
      if (last.gapMs > 0) this.doubtMs += Math.min(last.gapMs, last.end - last.start - last.gapMs);
      ms -= last.end - start - gapCut;
      last.gapMs -= gapCut;
      last.end = start;
    }
    if (last?.end === start && last.gapMs === 0) last.end = end;
    else if (stretches.push({ start, end, gapMs: 0 }) > MAX_STRETCHES) this.foldOlderHalf();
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
        gapMs: first.gapMs + second.start - first.end + second.gapMs,
      };
    }
    stretches.splice(pairs, pairs);
  }
}
