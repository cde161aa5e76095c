/** Turns a log's columns into the objects that `getProfile` returns. */
import { Intervals } from '../../analysis/shared/intervals';
import { withoutUnknown } from '../../analysis/shared/known';
import { spanMetrics, type TimingMetrics } from '../../analysis/spans/metrics';
import { amountOf, type SpanSource } from '../../analysis/spans/facts';
import { addSpan } from '../../profile/builder';
import { SPAN_LAYOUT } from '../../profile/layouts';
import { intern } from '../../profile/maps';
import { NONE, SPAN_TYPES, type SpanTable } from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import type { SpanLog } from './log';
import type { Profile, Span } from './types';

const PROFILE_VERSION = '1';
const FIGURES = ['inputTokens', 'outputTokens', 'ttftMs', 'tps'];

export function snapshotOf(log: SpanLog, name: string): Profile {
  const { spans } = log;
  const now = log.now();
  const allSpans: Span[] = [];
  const covered = new Intervals();
  for (let row = 0; row < spans.length; row++) {
    const parent: Span | undefined = allSpans[spans.parent[row]];
    const endTime = spans.unfinished[row] ? undefined : spans.end[row];
    const error = log.errorOf(row);
    const span = withoutUnknown<Span>({
      id: log.idOf(row),
      parentId: parent?.id ?? log.foreignParents.get(row),
      name: log.names[spans.name[row]],
      type: SPAN_TYPES[spans.type[row]],
      startTime: spans.start[row],
      endTime,
      duration: endTime === undefined ? undefined : endTime - spans.start[row],
      attributes: { ...log.attributesOf(row) },
      children: [],
      error: error && { ...error },
    });
    allSpans.push(span);
    parent?.children.push(span);
    // A child that was never ended must not lengthen a chain that has.
    if (endTime !== undefined || !parent) covered.add(span.startTime, endTime ?? now);
  }
  return {
    id: log.id,
    name,
    startTimestamp: log.startTimestamp,
    totalDurationMs: covered.totalMs(),
    rootSpan: allSpans[0] ?? {
      id: 'empty',
      name: 'empty',
      type: 'chain',
      startTime: 0,
      attributes: {},
      children: [],
    },
    allSpans,
    metrics: metricsOf(log, covered.totalMs()),
    version: PROFILE_VERSION,
  };
}

/** Callers format these figures without a check, so one that is unknown is 0 here. */
function metricsOf(log: SpanLog, totalDurationMs: number): TimingMetrics {
  const known = spanMetrics(finishedSpans(log), {}, { totalDurationMs });
  const { firstTtftMs = 0, averageTps = 0, totalInputTokens = 0, totalOutputTokens = 0 } = known;
  return { ...known, firstTtftMs, averageTps, totalInputTokens, totalOutputTokens };
}

/**
 * The spans that have ended, as a Profile holds them, with only the attributes that the metrics
 * read.
 */
function finishedSpans(log: SpanLog): SpanSource {
  const { spans } = log;
  const table = new GrowingTable<SpanTable>(SPAN_LAYOUT);
  const strings: string[] = [];
  const stringIndex = new Map<string, number>();
  const string = (text: string): number => intern(stringIndex, text, () => strings.push(text) - 1);
  const newRows = new Int32Array(spans.length);
  for (let row = 0; row < spans.length; row++) {
    const parent = spans.parent[row] === NONE ? NONE : newRows[spans.parent[row]];
    const type = SPAN_TYPES[spans.type[row]];
    const given = type === 'llm-call' || type === 'streaming' ? log.attributesOf(row) : undefined;
    const attributes =
      given && Object.fromEntries(FIGURES.map((key) => [key, amountOf(given[key])]));
    const name = log.names[spans.name[row]];
    const startMs = spans.start[row];
    const endMs = spans.end[row];
    newRows[row] = spans.unfinished[row]
      ? parent
      : addSpan(
          table,
          { name, type, origin: 'manual', thread: 0, startMs, endMs, parent, attributes },
          string,
        );
  }
  return { spans: table.snapshot(), strings };
}
