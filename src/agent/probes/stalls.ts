/** Stretches in which one line kept the thread from doing anything else. */
import type { Place, StallRecord } from '../../protocol/line-report';

export const STALL_MS = 10;
const MAX_PER_BATCH = 200;
const MAX_RECENT = 64;

/** Stretches that have ended and are not yet inside a longer one, with their explained time. */
const recent: { startMs: number; explainedMs: number }[] = [];
let unsent: StallRecord[] = [];

/**
 * Inner lines end first. A stretch that they mostly explain is not recorded again for its caller.
 */
export function noteStall(place: Place, startMs: number, endMs: number, blockedMs: number): void {
  let explainedMs = 0;
  while (recent.length > 0 && recent[recent.length - 1].startMs >= startMs) {
    explainedMs += recent.pop()?.explainedMs ?? 0;
  }
  const ms = endMs - startMs;
  const isNew = explainedMs < ms / 2;
  if (isNew && unsent.length < MAX_PER_BATCH) unsent.push({ place, startMs, endMs, blockedMs });
  recent.push({ startMs, explainedMs: isNew ? ms : explainedMs });
  if (recent.length > MAX_RECENT) recent.shift();
}

export function takeStalls(): StallRecord[] {
  const taken = unsent;
  unsent = [];
  return taken;
}
