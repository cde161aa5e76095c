/** Puts spans into the form in which a batch carries them. */
import { NO_PLACE, packCalls } from '../../protocol/call-spans';
import type { Batch, SpanRecord } from '../../protocol/messages';
import type { Span } from './span';
import { shownParent } from './span-queue';
import { Thrown } from './thrown';

/** Whether an error's message may be kept, because the source spells it out. */
type IsSpelledOut = (text: string) => boolean;

export function spanRecords(
  taken: Span[],
  isSpelledOut: IsSpelledOut,
): Pick<Batch, 'spans' | 'calls'> {
  const spans: SpanRecord[] = [];
  const calls: number[] = [];
  for (const span of taken) {
    const { id, probeId, startMs, endMs, place = NO_PLACE } = span;
    const hasMore = span.type !== 'step' || span.error || span.attributes || span.discarded;
    if (probeId === undefined || !span.ended || hasMore) spans.push(recordOf(span, isSpelledOut));
    else calls.push(id, shownParent(span)?.id ?? 0, probeId, startMs, endMs, place);
  }
  return { spans, calls: packCalls(calls) };
}

function recordOf(span: Span, isSpelledOut: IsSpelledOut): SpanRecord {
  const { error, probeId } = span;
  return {
    id: span.id,
    parent: shownParent(span)?.id,
    name: probeId ?? span.name,
    type: span.type === 'step' ? undefined : span.type,
    origin: probeId === undefined ? span.origin : undefined,
    startMs: rounded(span.startMs),
    endMs: span.ended ? rounded(span.endMs) : undefined,
    site: span.site,
    place: span.place,
    attributes: span.attributes,
    error: error instanceof Thrown ? error.toRecord(isSpelledOut) : error,
    discarded: span.discarded || undefined,
  };
}

/** Rounds to the nanosecond, because short numbers are quicker to write. */
function rounded(ms: number): number {
  return Math.round(ms * 1e6) / 1e6;
}
