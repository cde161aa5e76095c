/** What several analyses need to know about spans, worked out once. */
import {
  type Attributes,
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
  type SpanTable,
  SpanTypeCode,
} from '../../profile/model';
import { Children, maxUpwards, nearest, nearestAbove } from '../shared/forest';
import { memoize } from '../shared/memo';

/** The part of a Profile that holds its spans. The span library has no more than this. */
export type SpanSource = Pick<Profile, 'spans' | 'strings'>;

const NO_ATTRIBUTES: Attributes = Object.freeze({});
const parsedAttributes = memoize((_source: SpanSource) => new Map<number, Attributes>());

/**
 * Like `spanAttributes`, but each distinct text is parsed once, so the result is shared and must
 * not be changed.
 */
export function sharedAttributes(source: SpanSource, span: SpanIndex): Readonly<Attributes> {
  const text = source.spans.attributes[span];
  if (text === NONE) return NO_ATTRIBUTES;
  const parsed = parsedAttributes(source);
  if (!parsed.has(text))
    parsed.set(text, (JSON.parse(source.strings[text]) as Attributes | null) ?? NO_ATTRIBUTES);
  return parsed.get(text) as Attributes;
}

/**
 * Attributes are whatever a program or file put there, so each is checked before it joins a sum.
 */
export function amountOf(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0 ? value : undefined;
}

export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** For a query or a wait for a connection, the line that asked for it, within the span's frame. */
export function askingLine(spans: SpanTable, span: SpanIndex): number | undefined {
  const origin = spans.origin[span];
  const isAsked = origin === SpanOriginCode.database || origin === SpanOriginCode.pool;
  return isAsked && spans.line[span] > 0 ? spans.line[span] : undefined;
}

export function durationOf(spans: SpanTable, span: SpanIndex): number {
  return spans.end[span] - spans.start[span];
}

/** The same for spans of one name and place. */
export function placeKey({ spans, frames }: Profile, span: SpanIndex): number {
  return spans.name[span] * (frames.length + 1) + spans.frame[span] + 1;
}

/** Each span's children, in order of start. */
export const spanChildren = memoize(({ spans }: SpanSource): Children => {
  const children = new Children(spans);
  for (let span = NONE; span < spans.length; span++) children.sort(span, spans.start);
  return children;
});

/** For each span, the last end among it and the descendants that match; -Infinity if none does. */
export function lastEnds(spans: SpanTable, matches: (span: SpanIndex) => boolean): Float64Array {
  const ends = new Float64Array(spans.length);
  for (let span = 0; span < spans.length; span++)
    ends[span] = matches(span) ? spans.end[span] : -Infinity;
  return maxUpwards(spans, ends);
}

/** For each span, itself or the nearest served request above it. */
export const enclosingRequests = memoize(({ spans }: SpanSource) =>
  nearest(spans, (span) => spans.origin[span] === SpanOriginCode['http-server']),
);

/** A busy server's request may be timed with nothing known of what it did. */
export function wasFollowed(source: SpanSource, request: SpanIndex): boolean {
  return sharedAttributes(source, request).followed !== false;
}

/** For each span, itself or the nearest `llm-call` above it. */
export const enclosingModelCalls = memoize(({ spans }: SpanSource) =>
  nearest(spans, (span) => spans.type[span] === SpanTypeCode['llm-call']),
);

/**
 * Marks the model calls. An `llm-call` span around others only describes them, and is no call of
 * its own.
 */
export const modelCallMarks = memoize((source: SpanSource): Uint8Array => {
  const { spans } = source;
  const enclosing = enclosingModelCalls(source);
  const marks = new Uint8Array(spans.length);
  for (let span = 0; span < spans.length; span++) {
    if (enclosing[span] !== span) continue;
    marks[span] = 1;
    const wrapper = nearestAbove(spans, enclosing, span);
    if (wrapper !== NONE) marks[wrapper] = 0;
  }
  return marks;
});

/** One attempt at a model or at any other server. */
export function isRequest(source: SpanSource, span: SpanIndex): boolean {
  const { type, origin } = source.spans;
  if (type[span] === SpanTypeCode['llm-call']) return modelCallMarks(source)[span] === 1;
  return origin[span] === SpanOriginCode['http-client'] && type[span] !== SpanTypeCode.streaming;
}

const MAX_SKEW_MS = 1;
const MAX_SKEW_SHARE = 0.05;

/**
 * Whether a stretch was over at `time`. Its end is often recorded a moment after the work that
 * waited for it has begun.
 */
export function endedBy(start: number, end: number, time: number): boolean {
  return end - time <= Math.min(MAX_SKEW_MS, (end - start) * MAX_SKEW_SHARE);
}
