/**
 * The events of a Chrome trace that last: slices on a thread (B, E, X) and async ones (b, e and the
 * older S, F).
 */
import { type ProfileBuilder } from '../../profile/builder';
import { intern } from '../../profile/maps';
import { type FrameIndex, NONE, type Profile, type StackIndex } from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import { type JsonObject, numberOf, objectOf, textOf } from '../json/values';
import { applyMarks, TRACE_CATEGORY, TRACE_LINKS } from '../span-marks';
import { Pairs } from './chrome-trace-pairs';
import type { TraceThreads } from './chrome-trace-threads';
import { runsOf, sortedRows, sortInPlace } from './rows';
import { type ImportedSpan, SpanList } from './spans';

/** How many open async events an end is matched against. */
const ASYNC_REACH = 100;
/**
 * A slice nests by its times. An async span has the parent that was open, and one of our export
 * names its own.
 */
const [SLICE, ASYNC, EXPORTED] = [0, 1, 2];

/**
 * Until `build`, the spans hold the file's microseconds, since dividing those since 1970 would
 * round them.
 */
export class TraceSpans {
  private readonly list: SpanList;
  /** A row for each span. */
  private readonly kinds = new GrowingTable<{ length: number; kind: Uint8Array }>({
    kind: Uint8Array,
  });
  private readonly slicePairs: Pairs;
  private readonly asyncPairs: Pairs;
  private readonly asyncGroups = new Map<string, number>();
  /** From our own export, by id, with the id of the parent. */
  private readonly exported = new Map<unknown, [row: number, parentId: unknown]>();

  constructor(
    private readonly builder: ProfileBuilder,
    private readonly threads: TraceThreads,
  ) {
    this.list = new SpanList(builder);
    this.slicePairs = new Pairs(this.list, 1);
    this.asyncPairs = new Pairs(this.list, ASYNC_REACH);
  }

  read(event: JsonObject, timeUs: number): void {
    switch (event.ph) {
      case 'X':
        return this.readComplete(event, timeUs);
      case 'B':
        return this.slicePairs.begin(
          this.threads.of(event),
          this.add(this.begun(event, timeUs), SLICE),
        );
      case 'E':
        return this.readEnd(this.slicePairs, this.threads.of(event), event, timeUs);
      case 'b':
      case 'S':
        return this.asyncPairs.begin(
          this.asyncGroup(event),
          this.add(this.begun(event, timeUs), ASYNC),
        );
      case 'e':
      case 'F':
        return this.readEnd(this.asyncPairs, this.asyncGroup(event), event, timeUs);
    }
  }

  earliestUs(): number {
    return this.list.earliestStart();
  }

  /**
   * Pairs and nests what was read. Slices nest as calls do, so `asSamples` they make a flame graph.
   */
  build(originUs: number, asSamples: boolean): Profile {
    const { builder, list } = this;
    this.asyncGroups.clear();
    if (this.slicePairs.match() + this.asyncPairs.match() > 0)
      builder.notice('End events that match no open event were left out.');
    const { length, start, end, parent, thread, unfinished } = list.columns;
    const { kind } = this.kinds.columns;
    let lastMs = 0;
    for (let row = 0; row < length; row++) {
      start[row] = (start[row] - originUs) / 1000;
      end[row] = (end[row] - originUs) / 1000;
      if (kind[row] !== EXPORTED) lastMs = Math.max(lastMs, end[row]);
    }
    for (let row = 0; row < length; row++)
      if (kind[row] === ASYNC && unfinished[row]) end[row] = lastMs;
    for (const [row, parentId] of this.exported.values())
      parent[row] = this.exported.get(parentId)?.[0] ?? NONE;

    const byThread = sortedRows(
      length,
      (a, b) => thread[a] - thread[b],
      (row) => kind[row] === SLICE,
    );
    for (const slices of runsOf(byThread, thread)) {
      list.extendUnfinished(slices);
      this.nest(slices);
      if (asSamples) this.addAsSamples(slices);
    }
    return list.build(0);
  }

  /**
   * Sorts a thread's slices, outer ones first, and makes each a child of the one that was running
   * when it began.
   */
  private nest(slices: Int32Array): void {
    const { start, end, parent } = this.list.columns;
    sortInPlace(slices, (a, b) => start[a] - start[b] || end[b] - end[a]);
    let outer = NONE;
    for (const slice of slices) {
      while (outer !== NONE && end[outer] <= start[slice] && end[outer] < end[slice])
        outer = parent[outer];
      parent[slice] = outer;
      outer = slice;
    }
  }

  private addAsSamples(slices: Int32Array): void {
    const { builder } = this;
    const { name, start, end, thread } = this.list.columns;
    const frames = new Map<number, FrameIndex>();
    const open: { stack: StackIndex; endMs: number }[] = [];
    let since = -Infinity;
    const advance = (toMs: number): void => {
      for (let top = open.at(-1); top; top = open.at(-1)) {
        const until = Math.min(top.endMs, toMs);
        if (until > since) builder.sample(thread[slices[0]], top.stack, since, until - since);
        since = Math.max(since, until);
        if (top.endMs > toMs) break;
        open.pop();
      }
      since = toMs;
    };
    for (const slice of slices) {
      advance(start[slice]);
      const frame = intern(frames, name[slice], () =>
        builder.frame({ name: this.list.nameOf(slice) }),
      );
      open.push({ stack: builder.stack(open.at(-1)?.stack ?? NONE, frame), endMs: end[slice] });
    }
    advance(Infinity);
    builder.notice(
      "This trace has no CPU samples: what is shown as CPU is the time inside each thread's events.",
    );
  }

  private readComplete(event: JsonObject, timeUs: number): void {
    const durationUs = numberOf(event.dur) ?? numberOf(event.tdur);
    const links =
      event.cat === TRACE_CATEGORY ? objectOf(objectOf(event.args)[TRACE_LINKS]) : undefined;
    // An exported span is drawn on a lane of its own, and says which thread it was really on.
    const span = this.begun(
      links?.tid === undefined ? event : { ...event, tid: links.tid },
      timeUs,
    );
    if (durationUs !== undefined && durationUs >= 0) {
      span.endMs = timeUs + durationUs;
      span.unfinished = false;
    }
    if (links?.id === undefined) {
      this.add(span, SLICE);
      return;
    }
    delete span.attributes![TRACE_LINKS];
    if (typeof links.error === 'string') span.error = { message: links.error };
    applyMarks(this.builder, span);
    this.exported.set(links.id, [this.add(span, EXPORTED), links.parent]);
  }

  private readEnd(pairs: Pairs, group: number, event: JsonObject, timeUs: number): void {
    const name = textOf(event.name);
    const nameIndex = name === undefined ? NONE : this.builder.string(name);
    pairs.end(group, timeUs, nameIndex, this.list.store(objectOf(event.args)));
  }

  private begun(event: JsonObject, timeUs: number): ImportedSpan {
    return {
      name: textOf(event.name) ?? '(unnamed)',
      type: 'custom',
      origin: 'telemetry',
      thread: this.threads.of(event),
      startMs: timeUs,
      endMs: timeUs,
      unfinished: true,
      attributes: objectOf(event.args),
    };
  }

  private add(span: ImportedSpan, kind: number): number {
    const row = this.kinds.addRow();
    this.kinds.columns.kind[row] = kind;
    return this.list.add(span);
  }

  private asyncGroup(event: JsonObject): number {
    return intern(this.asyncGroups, asyncKey(event), () => this.asyncGroups.size);
  }
}

/**
 * Async events belong together by category, scope and id, and by process unless the id is global;
 * the older kind by name as well.
 */
function asyncKey({ ph, name, cat, scope, id, id2, pid }: JsonObject): string {
  const { local, global } = objectOf(id2);
  return [
    ph === 'S' || ph === 'F' ? name : '',
    cat,
    scope,
    global === undefined ? pid : '',
    global ?? local ?? id,
  ]
    .map(textOf)
    .join('\n');
}
