/** The spans of queries, and the way between them and the totals. */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import { type Profile, type SpanIndex, SpanOriginCode } from '../../profile/model';
import { type QueryShape, querySpanName, type QueryTotal } from '../../profile/queries/model';
import { querySystemOf, queryTextOf, shapeOfText } from '../../profile/queries/span-text';
import { memoize } from '../shared/memo';
import { sharedAttributes } from '../spans/facts';

type Identity = Pick<QueryTotal, 'text' | 'frame' | 'line'>;

export const querySpans = memoize(({ spans }: Profile): readonly SpanIndex[] => {
  const found: SpanIndex[] = [];
  for (let span = 0; span < spans.length; span++)
    if (spans.origin[span] === SpanOriginCode.database) found.push(span);
  return found;
});

function keyOf(name: string, frame: number | undefined, line: number | undefined): string {
  return line ? `${frame}:${line} ${name}` : ` ${name}`;
}

const spansByKey = memoize((profile: Profile) => {
  const { frame, line } = profile.spans;
  const byKey = new Map<string, SpanIndex[]>();
  for (const span of querySpans(profile))
    intern(byKey, keyOf(spanName(profile, span), frame[span], line[span]), () => []).push(span);
  return byKey;
});

/** The spans that were kept of one shape and line. */
export function spansOfQuery(profile: Profile, query: Identity): readonly SpanIndex[] {
  return spansByKey(profile).get(keyOf(querySpanName(query.text), query.frame, query.line)) ?? [];
}

const knownShapes = memoize((_profile: Profile) => new Map<string, QueryShape>());

export function shapeOfSpan(profile: Profile, span: SpanIndex): QueryShape {
  const attributes = sharedAttributes(profile, span);
  const system = querySystemOf(attributes);
  const text = queryTextOf(spanName(profile, span), attributes);
  return intern(knownShapes(profile), `${system} ${text}`, () => shapeOfText(system, text));
}
