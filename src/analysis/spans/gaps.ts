/**
 * A gap is time inside a chain that none of its steps covers. Spans of the released type `overhead`
 * count as gaps too.
 */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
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

export interface GapTime {
  ms: number;
  /** The parts of `ms` in which the thread was on the CPU and was not. Left out without samples. */
  cpuMs?: number;
  waitingMs?: number;
}

/** The spans of one name and place, taken together. */
export interface GapRow extends GapTime {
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

/**
 * A `chain` with children, or a step on the way down to a model call. The inside of a tool or of a
 * model call is none.
 */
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
    const gapEnd = Math.min(from, end[span]);
    if (gapEnd > covered) visit(covered, gapEnd);
    covered = Math.max(covered, to);
  };
  let outliving: Intervals | undefined;
  for (let position = 0; position < children.count(span); position++) {
    const child = children.child(span, position);
    if (reach[child] <= end[child]) continue;
    outliving ??= new Intervals();
    addOutliving(source, child, outliving);
  }
  // Children come in order of start, so they only need sorting when something outlives one of them.
  for (let position = 0; position < children.count(span); position++) {
    const child = children.child(span, position);
    if (outliving) outliving.add(start[child], end[child]);
    else coverFrom(start[child], end[child]);
  }
  outliving?.forEach(coverFrom);
  coverFrom(end[span], end[span]);
}

/**
 * Past this many, what outlives a span is taken to run without a break, which keeps deep trees
 * linear.
 */
const MAX_OUTLIVING_VISITS = 32;

/**
 * Adds the descendants that end after `top` does, as a stream does after the function that opened
 * it.
 */
function addOutliving(source: SpanSource, top: SpanIndex, into: Intervals): void {
  const { children, start, end, reach } = chainFacts(source);
  const pending = [top];
  let visits = 0;
  while (pending.length > 0) {
    const span = pending.pop() as SpanIndex;
    const isOutlived = reach[span] > end[span];
    if (isOutlived) visits += children.count(span);
    if (!isOutlived || visits > MAX_OUTLIVING_VISITS) {
      into.add(start[span], reach[span]);
      continue;
    }
    into.add(start[span], end[span]);
    for (let position = 0; position < children.count(span); position++) {
      const child = children.child(span, position);
      if (reach[child] > end[top]) pending.push(child);
    }
  }
}

/** Splits the gaps within a range into CPU time and waiting. */
function split(profile: Profile, thread: ThreadIndex, gaps: Intervals, range: TimeRange): GapTime {
  const ms = gaps.msWithin(range);
  if (!hasTimeline(profile, thread)) return { ms };
  const { busy } = threadActivity(profile)[thread];
  let cpuMs = 0;
  gaps.forEach((startMs, endMs) => {
    cpuMs += busy.msWithin({ startMs, endMs });
  }, range);
  return { ms, cpuMs, waitingMs: Math.max(0, ms - cpuMs) };
}

/**
 * The time in one span that nothing below it covers. Undefined for a span without children, which
 * is all its own work.
 */
export function gapTimeOf(profile: Profile, span: SpanIndex): GapTime | undefined {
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

const spansWithGaps = memoize((profile: Profile): Int32Array => {
  const { type, length } = profile.spans;
  const { isChain } = chainFacts(profile);
  const allSpans = new Int32Array(length).map((_, span) => span);
  return allSpans.filter((span) => type[span] === SpanTypeCode.overhead || isChain(span));
});

const gapsByThread = memoize((profile: Profile): Map<ThreadIndex, Intervals> => {
  const byThread = new Map<ThreadIndex, Intervals>();
  for (const span of spansWithGaps(profile)) {
    const gaps = intern(byThread, profile.spans.thread[span], () => new Intervals());
    addGaps(profile, span, gaps);
  }
  return byThread;
});

/**
 * The gaps in every chain and the spans of type `overhead`. On one thread, overlaps count once.
 * Undefined when there is no chain.
 */
export function gapTime(profile: Profile, scope: Scope = {}): GapTime | undefined {
  const threads = [...gapsByThread(profile)].filter(
    ([thread]) => scope.thread === undefined || scope.thread === thread,
  );
  if (threads.length === 0) return undefined;
  const range = rangeOf(profile, scope);
  const parts = threads.map(([thread, gaps]) => split(profile, thread, gaps, range));
  if (parts.length === 1) return parts[0];
  // Gaps on several threads at once are one gap, which is CPU time if any of those threads was
  // busy.
  const all = new Intervals();
  const onCpu = new Intervals();
  for (const [thread, gaps] of threads) {
    const { busy } = threadActivity(profile)[thread];
    gaps.forEach((startMs, endMs) => {
      all.add(startMs, endMs);
      busy.forEach((start, end) => onCpu.add(start, end), { startMs, endMs });
    }, range);
  }
  const ms = all.totalMs();
  if (parts.some((part) => part.cpuMs === undefined)) return { ms };
  const cpuMs = onCpu.totalMs();
  return { ms, cpuMs, waitingMs: Math.max(0, ms - cpuMs) };
}

/** Says where the gaps are, with the largest first. */
export function gapRows(profile: Profile, scope: Scope = {}): GapRow[] {
  const { spans, threads } = profile;
  // Overlaps count once only within a thread, so the spans are first grouped by place and thread.
  const groups = new Map<number, { span: SpanIndex; count: number; gaps: Intervals }>();
  for (const span of spansWithGaps(profile)) {
    if (!spanInScope(spans, span, scope)) continue;
    const key = placeKey(profile, span) * threads.length + spans.thread[span];
    const group = intern(groups, key, () => ({ span, count: 0, gaps: new Intervals() }));
    group.count++;
    addGaps(profile, span, group.gaps);
  }
  const rows = new Map<number, GapRow>();
  for (const { span, count, gaps } of groups.values()) {
    const part = split(profile, spans.thread[span], gaps, rangeOf(profile, scope));
    const place = placeKey(profile, span);
    const earlier = rows.get(place);
    const row: GapRow = {
      name: spanName(profile, span),
      span: earlier?.span ?? span,
      frame: spans.frame[span] === NONE ? undefined : spans.frame[span],
      count: count + (earlier?.count ?? 0),
      ms: part.ms + (earlier?.ms ?? 0),
      cpuMs: addKnown(earlier?.cpuMs, part.cpuMs),
      waitingMs: addKnown(earlier?.waitingMs, part.waitingMs),
    };
    rows.set(place, withoutUnknown(row));
  }
  return [...rows.values()].filter((row) => row.ms > 0).sort((a, b) => b.ms - a.ms);
}
