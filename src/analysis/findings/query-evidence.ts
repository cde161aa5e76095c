/** What the findings about queries have in common. */
import { NONE, type SpanIndex } from '../../profile/model';
import type { QueryTotal } from '../../profile/queries/model';
import { briefQuery } from '../queries/wording';
import { plainText } from '../text/format';
import { evidenceOf, type Finding } from './finding';

const MAX_QUOTED_LENGTH = 80;

export function quotedQuery({ text }: QueryTotal): string {
  return `"${plainText(briefQuery(text), MAX_QUOTED_LENGTH)}"`;
}

/** The totals know the line even where every span was thinned out. */
export function queryEvidence(
  { frame, line }: QueryTotal,
  spans: readonly SpanIndex[],
): Pick<Finding, 'span' | 'spans' | 'frame' | 'line'> {
  return {
    ...evidenceOf([...spans], frame ?? NONE),
    span: spans[0] ?? NONE,
    ...(line !== undefined && { line }),
  };
}
