import { intern, type ProfileBuilder, type SpanInput } from '../../profile/builder';
import { Histogram } from '../../profile/histogram';
import {
  type Attributes,
  NONE,
  type SpanOrigin,
  type Timing,
  type TimingKind,
} from '../../profile/model';
import { MAX_ATTRIBUTE_DEPTH, pastLimit } from '../limits';
import { walkLinks } from './links';

/** A span as a file gives it: its parent may come later. */
export interface ImportedSpan extends Omit<SpanInput, 'parent'> {
  parent?: ImportedSpan;
}

interface Tally {
  timing: Timing;
  histogram: Histogram;
  /** How many spans of this name the walk is inside. */
  open: number;
}

const TIMING_KINDS: Partial<Record<SpanOrigin, TimingKind>> = {
  function: 'function',
  'http-server': 'route',
  'http-client': 'request',
};

/** Adds the spans in order of start, parents first, with a Timing for each name. `originMs` becomes time 0. */
export function addSpans(
  builder: ProfileBuilder,
  spans: ImportedSpan[],
  originMs: number,
  kind?: TimingKind,
): void {
  const sorted = [...spans].sort((a, b) => a.startMs - b.startMs);
  const rows = new Map(sorted.map((span, row) => [span, row]));
  const parents = Int32Array.from(sorted, (span) => (span.parent && rows.get(span.parent)) ?? NONE);
  const added = new Int32Array(sorted.length);
  const tallies = new Map<string, Tally>();
  const entered: Tally[] = [];
  walkLinks(
    parents,
    'spans',
    (row) => {
      const span = sorted[row];
      if (span.attributes) checkNesting(span.attributes);
      const parent = parents[row] === NONE ? undefined : added[parents[row]];
      added[row] = builder.span({
        ...span,
        parent,
        startMs: span.startMs - originMs,
        endMs: Math.max(span.startMs, span.endMs) - originMs,
      });
      const tally = tallyOf(tallies, span, kind ?? TIMING_KINDS[span.origin] ?? 'span');
      count(tally, span);
      tally.open++;
      entered.push(tally);
    },
    () => entered.pop()!.open--,
  );
  for (const { timing, histogram } of tallies.values()) {
    if (histogram.count > 0) builder.timings.push({ ...timing, histogram: histogram.toData() });
  }
}

export function earliestStart(spans: ImportedSpan[]): number {
  return spans.reduce((earliest, span) => Math.min(earliest, span.startMs), Infinity);
}

/** An unfinished span was open for as long as the file goes on. */
export function extendUnfinished(spans: ImportedSpan[]): void {
  const lastMs = spans.reduce((last, span) => Math.max(last, span.startMs, span.endMs), -Infinity);
  for (const span of spans) if (span.unfinished) span.endMs = lastMs;
}

function tallyOf(
  tallies: Map<string, Tally>,
  { name, frame }: ImportedSpan,
  kind: TimingKind,
): Tally {
  return intern(tallies, `${kind}:${frame}:${name}`, () => ({
    timing: { kind, name, ...(frame !== undefined && { frame }), calls: 0, timedCalls: 0 },
    histogram: new Histogram(),
    open: 0,
  }));
}

/** How long an unfinished span took is not known, so it is no call yet. */
function count({ timing, histogram, open }: Tally, span: ImportedSpan): void {
  if (span.unfinished) return;
  const ms = Math.max(0, span.endMs - span.startMs);
  histogram.record(ms);
  timing.timedCalls = ++timing.calls;
  timing.totalMs = (timing.totalMs ?? 0) + (open === 0 ? ms : 0);
  // A stats.log does not say whether a call failed.
  if (timing.kind !== 'tracked') timing.errors = (timing.errors ?? 0) + (span.error ? 1 : 0);
}

function checkNesting(attributes: Attributes): void {
  let level: object[] = [attributes];
  for (let depth = 0; level.length > 0; depth++) {
    checkAttributeDepth(depth);
    level = level.flatMap((holder) =>
      Object.values(holder).filter((value) => typeof value === 'object' && value !== null),
    );
  }
}

export function checkAttributeDepth(depth: number): void {
  if (depth > MAX_ATTRIBUTE_DEPTH)
    throw pastLimit("the nesting of a span's attributes", MAX_ATTRIBUTE_DEPTH, 'levels');
}
