import { addSpan, type SpanInput } from '../profile/builder';
import { intern } from '../profile/maps';
import { SPAN_LAYOUT } from '../profile/layouts';
import type { SpanTable, ThinnedSpans } from '../profile/model';
import { GrowingTable } from '../profile/table';

export interface StoredSpan extends Omit<SpanInput, 'parent'> {
  parent: StoredSpan | undefined;
  /** A dropped span's children move to its parent. */
  dropped: boolean;
  id: number;
  /** Its thread's spans by id. */
  index: Map<number, StoredSpan>;
}

/**
 * The spans of a run. Past the budget, model and tool calls, failed spans and the slowest stay,
 * with their ancestors.
 */
export class SpanStore {
  readonly thinned: ThinnedSpans = {
    count: 0,
    llmCalls: 0,
    llmMs: 0,
    toolCalls: 0,
    toolMs: 0,
    inputTokens: 0,
    outputTokens: 0,
  };
  /** In order of arrival. */
  private spans: StoredSpan[] = [];

  constructor(private readonly budget: number) {}

  add(span: StoredSpan): void {
    this.spans.push(span);
    span.index.set(span.id, span);
  }

  thinIfFull(): void {
    if (this.spans.length <= this.budget) return;
    const kept = new Set<StoredSpan>();
    const slowestFirst = this.spans
      .filter((span) => !span.dropped)
      .sort((a, b) => b.endMs - b.startMs - (a.endMs - a.startMs));
    const keep = (candidates: StoredSpan[], share: number): void => {
      for (const candidate of candidates) {
        if (kept.size >= this.budget * share) return;
        for (
          let span: StoredSpan | undefined = candidate;
          span && !kept.has(span);
          span = liveParent(span)
        )
          kept.add(span);
      }
    };
    // Each class has room of its own, so that a flood of one cannot push out the others.
    keep(this.spans.filter((span) => span.unfinished && !span.dropped).reverse(), 0.1);
    keep(
      slowestFirst.filter((span) => span.error),
      0.25,
    );
    keep(
      slowestFirst.filter((span) =>
        ['llm-call', 'streaming', 'tool-execution'].includes(span.type),
      ),
      0.4,
    );
    keep(slowestFirst, 0.5);
    for (const span of slowestFirst) if (!kept.has(span)) this.drop(span);
    for (const span of this.spans) if (span.dropped) span.index.delete(span.id);
    this.spans = this.spans.filter((span) => !span.dropped);
  }

  /**
   * Appends the spans' texts to `strings`. `lastSeenMs` is where a thread's unfinished spans end.
   */
  toTable(strings: string[], shiftMs: number, lastSeenMs: (thread: number) => number): SpanTable {
    const table = new GrowingTable<SpanTable>(SPAN_LAYOUT);
    const stringIndex = new Map<string, number>();
    const string = (text: string): number =>
      intern(stringIndex, text, () => strings.push(text) - 1);
    const indexes = new Map<StoredSpan | undefined, number>();
    for (const span of parentsFirst(this.spans)) {
      const parent = indexes.get(liveParent(span));
      const type =
        span.origin === 'function' && span.type === 'step' && parent === undefined
          ? 'chain'
          : span.type;
      const endMs = span.unfinished ? lastSeenMs(span.thread) : span.endMs;
      indexes.set(
        span,
        addSpan(
          table,
          {
            ...span,
            type,
            parent,
            startMs: Math.max(0, span.startMs + shiftMs),
            endMs: endMs + shiftMs,
          },
          string,
        ),
      );
    }
    return table.snapshot();
  }

  private drop(span: StoredSpan): void {
    const { thinned } = this;
    span.dropped = true;
    thinned.count++;
    if (span.type === 'llm-call') {
      thinned.llmCalls++;
      thinned.llmMs += span.endMs - span.startMs;
      thinned.inputTokens += Number(span.attributes?.inputTokens) || 0;
      thinned.outputTokens += Number(span.attributes?.outputTokens) || 0;
    } else if (span.type === 'tool-execution') {
      thinned.toolCalls++;
      thinned.toolMs += span.endMs - span.startMs;
    }
  }
}

function liveParent(span: StoredSpan): StoredSpan | undefined {
  let { parent } = span;
  while (parent?.dropped) parent = parent.parent;
  return parent;
}

/** The spans that are not dropped, in their order, but with a late parent before its children. */
function parentsFirst(spans: StoredSpan[]): Set<StoredSpan> {
  const ordered = new Set<StoredSpan>();
  const missing: StoredSpan[] = [];
  for (const span of spans) {
    let next = span.dropped ? undefined : span;
    while (next && !ordered.has(next)) {
      missing.push(next);
      next = liveParent(next);
    }
    while (missing.length > 0) ordered.add(missing.pop() as StoredSpan);
  }
  return ordered;
}
