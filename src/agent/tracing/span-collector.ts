import { now } from '../../capture/clock';
import type { Context, Measurement, SpanStart, TracedSpan, Tracer } from '../../capture/tracer';
import type { SpanError, TimingKind } from '../../profile/model';
import { HOOK_ATTRIBUTE } from '../../profile/test-spans';
import type { CodeSite } from '../../protocol/code-site';
import type { Place } from '../../protocol/line-report';
import { countOnce } from './count-once';
import { context, enterResource, presentOrigin, switchContext } from './context';
import { Origin } from './origin';
import { rationing } from './rationing';
import { nearestOpen, Span } from './span';
import { isModelWork, type SpanQueue } from './span-queue';
import { Tally } from './tally';

const NOWHERE = new Origin(undefined, undefined, 0);
const WAITING_ORIGINS = new Set(['http-client', 'database', 'pool']);
const MAX_NAMES = 1000;
const OTHER_NAMES = '(other)';

/** Takes spans and measurements from the watchers and from the library. */
export class SpanCollector implements Tracer {
  readonly tallies: Tally[] = [];
  readonly now = now;
  private readonly byName = new Map<TimingKind, Map<string, Tally>>();

  constructor(
    private readonly queue: SpanQueue,
    readonly expectTool: (name: string) => void,
    readonly forgetTool: (name: string) => void,
    readonly notice: (text: string) => void,
  ) {}

  current(): Span | undefined {
    return nearestOpen(context.current);
  }

  enter(span: TracedSpan | undefined): TracedSpan | undefined {
    const before = context.current;
    context.current = span as Span | undefined;
    return before;
  }

  place(): Place | undefined {
    context.call?.noteWork();
    return presentOrigin()?.place;
  }

  capture(): Context {
    return presentOrigin() ?? NOWHERE;
  }

  restore(restored: Context): Context {
    return switchContext(restored as Origin);
  }

  enterResource(span: TracedSpan | undefined): void {
    enterResource(span as Span | undefined);
  }

  mayHaveStrays(): boolean {
    return rationing.mayHaveStrays;
  }

  start({
    name,
    type,
    origin,
    parent = this.current(),
    startMs = now(),
    site,
    place,
    attributes,
    isUnusual = false,
  }: SpanStart): Span {
    if (rationing.isOn) rationing.notePause(startMs);
    const span = new Span(origin, (parent ?? undefined) as Span | undefined);
    span.name = name;
    span.type = type;
    span.startMs = startMs;
    span.site = site;
    span.attributes = attributes;
    // A served request was asked for by no line of ours.
    if (origin === 'http-server') rationing.admit(span, startMs, isUnusual);
    else span.place = place ?? this.place();
    // A request belongs under the function that made it, even a plain one.
    if (WAITING_ORIGINS.has(origin) && span.parent?.probeId !== undefined && !span.parent.ended)
      this.queue.show(span.parent);
    this.queue.show(span);
    return span;
  }

  end(traced: TracedSpan, error?: SpanError, endMs = now()): void {
    const span = traced as Span;
    if (span.ended) return;
    countOnce(span);
    span.endMs = Math.max(span.startMs, endMs);
    span.error = error;
    span.ended = true;
    this.queue.ended(span);
    // A conversation with a model can only be read from all of its steps.
    if (isModelWork(span)) rationing.followAll();
    // Queries have totals of their own.
    if (span.origin === 'database' || span.origin === 'pool') return;
    const tally = this.tallyOf(timingKindOf(span), span.name, span.site);
    const ms = span.endMs - span.startMs;
    tally.add(ms, error !== undefined);
    if (span.origin !== 'http-server') return;
    if (!span.isFollowed) tally.noteUnfollowed(ms);
    rationing.release(span);
  }

  discard(traced: TracedSpan): void {
    const span = traced as Span;
    if (span.ended) return;
    span.ended = true;
    this.queue.discard(span);
  }

  measure({ kind, name, durationMs, failed, size, site }: Measurement): void {
    this.tallyOf(kind, name, site).add(durationMs, failed, size);
  }

  private tallyOf(kind: TimingKind, name: string, site: CodeSite | undefined): Tally {
    let named = this.byName.get(kind);
    if (!named) {
      named = new Map<string, Tally>();
      this.byName.set(kind, named);
    }
    let tally = named.get(name);
    if (tally) return tally;
    if (named.size >= MAX_NAMES && name !== OTHER_NAMES) {
      this.notice(
        `There are more than ${MAX_NAMES} names of kind "${kind}". Later ones are counted together as ${OTHER_NAMES}.`,
      );
      return this.tallyOf(kind, OTHER_NAMES, undefined);
    }
    tally = new Tally(kind, name, site);
    named.set(name, tally);
    this.tallies.push(tally);
    return tally;
  }
}

function timingKindOf({ origin, type, attributes }: Span): TimingKind {
  if (origin === 'test' && attributes?.[HOOK_ATTRIBUTE] === undefined) return 'test';
  if (origin === 'http-server') return 'route';
  return origin === 'http-client' && type !== 'streaming' ? 'request' : 'span';
}
