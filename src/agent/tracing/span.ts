import type { TracedSpan } from '../../capture/tracer';
import { ZERO } from '../../capture/zero';
import type { Attributes, SpanError, SpanOrigin, SpanType } from '../../profile/model';
import type { CodeSite } from '../../protocol/code-site';
import type { Place } from '../../protocol/line-report';
import { rationing } from './rationing';

/** Deeper spans become siblings, so an endless chain of calls cannot keep its whole past alive. */
const MAX_DEPTH = 256;
let nextId = 1;

/**
 * The call of a plain function is a span too, but is `shown` only if it waits or is rarely slow.
 */
export class Span implements TracedSpan {
  readonly id = nextId++;
  readonly parent: Span | undefined;
  readonly depth: number;
  isFollowed: boolean;
  name = '';
  type: SpanType = 'step';
  attributes: Attributes | undefined = undefined;
  site: CodeSite | undefined = undefined;
  place: Place | undefined = undefined;
  error: SpanError | undefined = undefined;
  startMs = ZERO;
  endMs = ZERO;
  ended = false;

  shown = false;
  discarded = false;
  kept = false;
  queued = false;
  sent = false;

  constructor(
    readonly origin: SpanOrigin,
    parent: Span | undefined,
    /** Given for the call of an own function. */
    readonly probeId?: number,
  ) {
    this.parent = parent !== undefined && parent.depth >= MAX_DEPTH ? parent.parent : parent;
    this.depth = this.parent === undefined ? 0 : this.parent.depth + 1;
    this.isFollowed = !rationing.isOn || parent?.isFollowed === true;
  }
}

/** What starts after a span has ended, in a timer that it left behind, is not part of it. */
export function nearestOpen(span: Span | undefined): Span | undefined {
  let open = span;
  while (open !== undefined && open.ended) open = open.parent;
  return open;
}
