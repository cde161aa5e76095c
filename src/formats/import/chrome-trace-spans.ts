/** The events of a Chrome trace that last: slices on a thread (B, E, X) and async ones (b, e and the older S, F). */
import { intern, type ProfileBuilder } from '../../profile/builder';
import { NONE, type StackIndex, type ThreadIndex } from '../../profile/model';
import { type JsonObject, numberOf, objectOf, textOf } from '../json/values';
import { applyMarks, TRACE_CATEGORY, TRACE_LINKS } from '../span-marks';
import type { ThreadFinder } from './chrome-trace-threads';
import { extendUnfinished, type ImportedSpan } from './spans';

/** A begin or an end. */
interface Edge {
  event: JsonObject;
  ms: number;
  /** Its place in the file, which settles ties. */
  order: number;
}

interface Edges {
  begins: Edge[];
  ends: Edge[];
}

interface Slice extends ImportedSpan {
  order: number;
}

/** How many open async events an end is matched against. */
const ASYNC_REACH = 100;

export class TraceSpans {
  private readonly slices = new Map<ThreadIndex, Slice[]>();
  private readonly sliceEdges = new Map<ThreadIndex, Edges>();
  private readonly asyncEdges = new Map<string, Edges>();
  /** From our own export, by id, with the id of the parent. */
  private readonly exported = new Map<unknown, [ImportedSpan, unknown]>();
  private order = 0;

  /** Times are counted from `firstUs`, since dividing microseconds since 1970 would round them. */
  constructor(
    private readonly builder: ProfileBuilder,
    private readonly threadOf: ThreadFinder,
    private readonly firstUs: number,
  ) {}

  toMs(timeUs: number): number {
    return (timeUs - this.firstUs) / 1000;
  }

  read(event: JsonObject, timeUs: number): void {
    const { ph } = event;
    const edge = { event, ms: this.toMs(timeUs), order: this.order++ };
    const newEdges = (): Edges => ({ begins: [], ends: [] });
    if (ph === 'X') this.readComplete(edge, timeUs);
    else if (ph === 'B' || ph === 'E')
      intern(this.sliceEdges, this.threadOf(event), newEdges)[ph === 'B' ? 'begins' : 'ends'].push(
        edge,
      );
    else if (ph === 'b' || ph === 'S')
      intern(this.asyncEdges, asyncKey(event), newEdges).begins.push(edge);
    else if (ph === 'e' || ph === 'F')
      intern(this.asyncEdges, asyncKey(event), newEdges).ends.push(edge);
  }

  /** Pairs and nests what was read. */
  finish(): ImportedSpan[] {
    for (const [thread, edges] of this.sliceEdges)
      this.slices.set(thread, [...(this.slices.get(thread) ?? []), ...this.pair(edges, 1)]);
    for (const slices of this.slices.values()) {
      extendUnfinished(slices);
      nest(slices);
    }
    const others = [...this.asyncEdges.values()].flatMap((edges) => this.pair(edges, ASYNC_REACH));
    const lastMs = [...others, ...[...this.slices.values()].flat()].reduce(
      (last, span) => Math.max(last, span.endMs),
      -Infinity,
    );
    for (const span of others) if (span.unfinished) span.endMs = lastMs;
    const exported = Array.from(this.exported.values(), ([span, parent]) =>
      Object.assign(span, { parent: this.exported.get(parent)?.[0] }),
    );
    return [...this.slices.values(), others, exported].flat();
  }

  /** Slices nest as calls do, so without real samples they still make a flame graph. */
  addAsSamples(originMs: number): void {
    const { builder } = this;
    for (const [thread, slices] of this.slices) {
      const open: { stack: StackIndex; endMs: number }[] = [];
      let since = -Infinity;
      const advance = (toMs: number): void => {
        for (let top = open.at(-1); top; open.pop(), top = open.at(-1)) {
          const until = Math.min(top.endMs, toMs);
          if (until > since) builder.sample(thread, top.stack, since - originMs, until - since);
          since = Math.max(since, until);
          if (top.endMs > toMs) break;
        }
        since = toMs;
      };
      for (const { name, startMs, endMs } of slices) {
        advance(startMs);
        open.push({
          stack: builder.stack(open.at(-1)?.stack ?? NONE, builder.frame({ name })),
          endMs,
        });
      }
      advance(Infinity);
    }
    if (this.slices.size > 0)
      builder.notice(
        "This trace has no CPU samples: what is shown as CPU is the time inside each thread's events.",
      );
  }

  private readComplete(edge: Edge, timeUs: number): void {
    const { event } = edge;
    const durationUs = numberOf(event.dur) ?? numberOf(event.tdur);
    const links =
      event.cat === TRACE_CATEGORY ? objectOf(objectOf(event.args)[TRACE_LINKS]) : undefined;
    // An exported span is drawn on a lane of its own, and says which thread it was really on.
    const slice = this.begin(
      links?.tid === undefined ? edge : { ...edge, event: { ...event, tid: links.tid } },
    );
    if (durationUs !== undefined && durationUs >= 0)
      Object.assign(slice, { endMs: this.toMs(timeUs + durationUs), unfinished: false });
    if (links?.id === undefined) {
      intern(this.slices, slice.thread, () => []).push(slice);
      return;
    }
    delete slice.attributes![TRACE_LINKS];
    if (typeof links.error === 'string') slice.error = { message: links.error };
    applyMarks(this.builder, slice);
    this.exported.set(links.id, [slice, links.parent]);
  }

  private begin({ event, ms, order }: Edge): Slice {
    const name = textOf(event.name) ?? '(unnamed)';
    const attributes = objectOf(event.args);
    return {
      name,
      type: 'custom',
      origin: 'telemetry',
      thread: this.threadOf(event),
      startMs: ms,
      endMs: ms,
      unfinished: true,
      attributes,
      order,
    };
  }

  /** An end closes the innermost open event of its name among the last `reach`, or the innermost of all if it has no name. */
  private pair({ begins, ends }: Edges, reach: number): Slice[] {
    for (const edges of [begins, ends]) edges.sort((a, b) => a.ms - b.ms);
    const spans: Slice[] = [];
    const open: Slice[] = [];
    for (let nextEnd = 0; spans.length < begins.length || nextEnd < ends.length;) {
      const [begin, end]: (Edge | undefined)[] = [begins[spans.length], ends[nextEnd]];
      const name = textOf(end?.event.name);
      const near = open.slice(-reach);
      const match = near.findLastIndex((span) => !name || span.name === name);
      // At one moment, an end comes first if it closes something that the begin is not meant to be inside.
      const endsFirst =
        end &&
        (!begin ||
          end.ms < begin.ms ||
          (end.ms === begin.ms &&
            match >= 0 &&
            (end.order < begin.order || (name && name !== begin.event.name))));
      if (!endsFirst) {
        const span = Object.assign(this.begin(begin!), { parent: open.at(-1) });
        spans.push(span);
        open.push(span);
        continue;
      }
      nextEnd++;
      if (match < 0) {
        this.builder.notice('End events that match no open event were left out.');
        continue;
      }
      const [span] = open.splice(match - near.length, 1);
      Object.assign(span, {
        endMs: end.ms,
        unfinished: false,
        attributes: { ...span.attributes, ...objectOf(end.event.args) },
      });
    }
    return spans;
  }
}

/** Async events belong together by category, scope and id; the older kind by name as well. */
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

/** Sorts a thread's slices, outer ones first, and makes each a child of the one that was running when it began. */
function nest(slices: Slice[]): void {
  slices.sort((a, b) => a.startMs - b.startMs || b.endMs - a.endMs || a.order - b.order);
  let parent: ImportedSpan | undefined;
  for (const slice of slices) {
    while (parent && parent.endMs <= slice.startMs && parent.endMs < slice.endMs)
      parent = parent.parent;
    slice.parent = parent;
    parent = slice;
  }
}
