/** Time inside a chain that none of its steps covers. */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/builder';
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanIndex,
  SpanTypeCode,
  type ThreadIndex,
  type TimeRange,
} from '../../profile/model';
import { hasTimeline, threadActivity } from '../cpu/activity';
import { maxUpwards, nearest } from '../shared/forest';
import { Intervals } from '../shared/intervals';
import { addKnown, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { retriesOf } from '../models/retries';
import { rangeOf, type Scope, spanInScope } from '../shared/scope';
import { lastEnds, placeKey, spanChildren, type SpanSource } from './facts';

export interface Overhead {
  ms: number;
  /** The parts of `ms` in which the thread was on the CPU and was not. Left out without samples. */
  cpuMs?: number;
  waitingMs?: number;
}

/** The spans of one name and place, taken together. */
export interface OverheadRow extends Overhead {
  name: string;
  /** The first of them. */
  span: SpanIndex;
  frame?: FrameIndex;
  count: number;
}

const GROUPING_TYPES = new Set([SpanTypeCode.chain, SpanTypeCode.step, SpanTypeCode.custom]);

const chainFacts = memoize((source: SpanSource) => {
  const { spans } = source;
  const lastModelEnd = lastEnds(spans, (span) => spans.type[span] === SpanTypeCode['llm-call']);
  const phases = nearest(spans, (span) => !GROUPING_TYPES.has(spans.type[span]));
  const children = spanChildren(source);
  const isChain = (span: SpanIndex): boolean =>
    phases[span] === NONE &&
    children.count(span) > 0 &&
    (spans.type[span] === SpanTypeCode.chain || lastModelEnd[span] > -Infinity);
  // The back-off after a failed attempt belongs to the retry, and is no gap.
  const end = spans.end.slice();
  for (const [failed, retry] of retriesOf(source).next) end[failed] = spans.start[retry];
  return { children, isChain, start: spans.start, end, reach: maxUpwards(spans, end.slice()) };
});

/** A `chain` with children, or a step on the way down to a model call. The inside of a tool or of a model call is none. */
export function isChain(source: SpanSource, span: SpanIndex): boolean {
  return chainFacts(source).isChain(span);
}

/** Visits the stretches of a span that nothing below it covers, in order. */
function forEachGap(
  source: SpanSource,
  span: SpanIndex,
  visit: (start: number, end: number) => void,
): void {
  const { children, start, end, reach } = chainFacts(source);
  let covered = start[span];
  const coverFrom = (from: number, to: number): void => {
    if (Math.min(from, end[span]) > covered) visit(covered, Math.min(from, end[span]));
    covered = Math.max(covered, to);
  };
  let outliving: Intervals | undefined;
  for (let position = 0; position < children.count(span); position++) {
    const child = children.child(span, position);
    if (reach[child] > end[child]) addOutliving(source, child, (outliving ??= new Intervals()));
  }
  for (let position = 0; position < children.count(span); position++) {
    const child = children.child(span, position);
    if (outliving) outliving.add(start[child], end[child]);
    else coverFrom(start[child], end[child]);
  }
  outliving?.forEach(coverFrom);
  coverFrom(end[span], end[span]);
}

/** Past this many, what outlives a span is taken to run without a break, which keeps deep trees linear. */
const MAX_OUTLIVING_VISITS = 32;

/** Adds the descendants that end after `top` does, as a stream does after the function that opened it. */
function addOutliving(source: SpanSource, top: SpanIndex, into: Intervals): void {
  const { children, start, end, reach } = chainFacts(source);
  const pending = [top];
  let visits = 0;
  for (let span = pending.pop(); span !== undefined; span = pending.pop()) {
    const unbroken =
      reach[span] <= end[span] || (visits += children.count(span)) > MAX_OUTLIVING_VISITS;
    into.add(start[span], unbroken ? reach[span] : end[span]);
    for (let position = 0; !unbroken && position < children.count(span); position++) {
      if (reach[children.child(span, position)] > end[top])
        pending.push(children.child(span, position));
    }
  }
}

function split(profile: Profile, thread: ThreadIndex, gaps: Intervals, range: TimeRange): Overhead {
  const ms = gaps.msWithin(range);
  if (!hasTimeline(profile, thread)) return { ms };
  const { busy } = threadActivity(profile)[thread];
  let cpuMs = 0;
  gaps.forEach((startMs, endMs) => (cpuMs += busy.msWithin({ startMs, endMs })), range);
  return { ms, cpuMs, waitingMs: Math.max(0, ms - cpuMs) };
}

/** The time in one span that nothing below it covers. Undefined for a span without children, which is all its own work. */
export function overheadOf(profile: Profile, span: SpanIndex): Overhead | undefined {
  if (spanChildren(profile).count(span) === 0) return undefined;
  const gaps = new Intervals();
  forEachGap(profile, span, (start, end) => gaps.add(start, end));
  return split(profile, profile.spans.thread[span], gaps, rangeOf(profile));
}

function addGaps(profile: Profile, span: SpanIndex, into: Intervals): void {
  const { type, start, end } = profile.spans;
  if (type[span] === SpanTypeCode.overhead) into.add(start[span], end[span]);
  else forEachGap(profile, span, (from, to) => into.add(from, to));
}

const overheadSpans = memoize((profile: Profile): Int32Array => {
  const { type, length } = profile.spans;
  const { isChain } = chainFacts(profile);
  return new Int32Array(length)
    .map((_, span) => span)
    .filter((span) => type[span] === SpanTypeCode.overhead || isChain(span));
});

const gapsByThread = memoize((profile: Profile): Map<ThreadIndex, Intervals> => {
  const byThread = new Map<ThreadIndex, Intervals>();
  for (const span of overheadSpans(profile))
    addGaps(
      profile,
      span,
      intern(byThread, profile.spans.thread[span], () => new Intervals()),
    );
  return byThread;
});

/** The gaps in every chain and the spans of type `overhead`. On one thread, overlaps count once. Undefined when there is no chain. */
export function overhead(profile: Profile, scope: Scope = {}): Overhead | undefined {
  const threads = [...gapsByThread(profile)].filter(
    ([thread]) => scope.thread === undefined || scope.thread === thread,
  );
  if (threads.length === 0) return undefined;
  const range = rangeOf(profile, scope);
  const parts = threads.map(([thread, gaps]) => split(profile, thread, gaps, range));
  if (parts.length === 1) return parts[0];
  // Gaps on several threads at once are one gap, which is CPU time if any of those threads was busy.
  const [all, onCpu] = [new Intervals(), new Intervals()];
  for (const [thread, gaps] of threads) {
    gaps.forEach((startMs, endMs) => {
      all.add(startMs, endMs);
      threadActivity(profile)[thread].busy.forEach((start, end) => onCpu.add(start, end), {
        startMs,
        endMs,
      });
    }, range);
  }
  const cpuMs = parts.every((part) => part.cpuMs !== undefined) ? onCpu.totalMs() : undefined;
  return withoutUnknown({
    ms: all.totalMs(),
    cpuMs,
    waitingMs: cpuMs === undefined ? undefined : Math.max(0, all.totalMs() - cpuMs),
  });
}

/** Where the overhead is, largest first. */
export function overheadRows(profile: Profile, scope: Scope = {}): OverheadRow[] {
  const { spans, threads } = profile;
  const groups = new Map<number, { span: SpanIndex; count: number; gaps: Intervals }>();
  for (const span of overheadSpans(profile)) {
    if (!spanInScope(spans, span, scope)) continue;
    const group = intern(
      groups,
      placeKey(profile, span) * threads.length + spans.thread[span],
      () => ({ span, count: 0, gaps: new Intervals() }),
    );
    group.count++;
    addGaps(profile, span, group.gaps);
  }
  const rows = new Map<number, OverheadRow>();
  for (const { span, count, gaps } of groups.values()) {
    const part = split(profile, spans.thread[span], gaps, rangeOf(profile, scope));
    const row = rows.get(placeKey(profile, span));
    rows.set(
      placeKey(profile, span),
      withoutUnknown({
        name: spanName(profile, span),
        span: row?.span ?? span,
        frame: spans.frame[span] === NONE ? undefined : spans.frame[span],
        count: count + (row?.count ?? 0),
        ms: part.ms + (row?.ms ?? 0),
        cpuMs: addKnown(row?.cpuMs, part.cpuMs),
        waitingMs: addKnown(row?.waitingMs, part.waitingMs),
      }),
    );
  }
  return [...rows.values()].filter((row) => row.ms > 0).sort((a, b) => b.ms - a.ms);
}
