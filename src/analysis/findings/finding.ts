import { spanName } from '../../profile/access';
import { type FrameIndex, NONE, type Profile, type SpanIndex } from '../../profile/model';
import { plainText } from '../text/format';

export interface Finding {
  kind:
    | 'serial-calls'
    | 'retries'
    | 'blocked-stream'
    | 'blocked-loop'
    | 'n-plus-one'
    | 'pool-wait'
    | 'slow-query'
    | 'leak';
  /** The title, evidence and advice are one line each, and hold no control characters. */
  title: string;
  evidence: string;
  advice: string;
  /** The time lost; for serial calls, the most that running them together could save. */
  ms: number;
  /**
   * For a leak: what is held, how fast that grows, and the calls that allocate it, outermost first.
   */
  bytes?: number;
  bytesPerSecond?: number;
  path?: { name: string; file?: string; line?: number; column?: number }[];
  /** The first of `spans`, or NONE. */
  span: SpanIndex;
  /** The spans that show it, up to MAX_EVIDENCE_SPANS. */
  spans: SpanIndex[];
  /** The place to change, where one is known. */
  frame?: FrameIndex;
  file?: string;
  line?: number;
  column?: number;
}

const MAX_EVIDENCE_SPANS = 50;
const MAX_NAME_LENGTH = 60;

export function evidenceOf(
  spans: SpanIndex[],
  frame: FrameIndex,
): Pick<Finding, 'span' | 'spans' | 'frame'> {
  return {
    span: spans[0],
    spans: spans.slice(0, MAX_EVIDENCE_SPANS),
    ...(frame !== NONE && { frame }),
  };
}

export function quoted(name: string): string {
  return `"${plainText(name, MAX_NAME_LENGTH)}"`;
}

export function quotedSpan(profile: Profile, span: SpanIndex): string {
  return quoted(spanName(profile, span));
}

/** Returns the frame of a span, or that of the nearest span above it that has one. */
export function placeOf({ spans }: Profile, span: SpanIndex): FrameIndex {
  let above = span;
  while (above !== NONE && spans.frame[above] === NONE) above = spans.parent[above];
  return above === NONE ? NONE : spans.frame[above];
}
