/** How many queries each line and each function asked for. */
import { intern } from '../../profile/maps';
import type { FrameIndex, Profile } from '../../profile/model';
import type { QueryTotal } from '../../profile/queries/model';
import { sourceLineKey } from '../lines/rows';
import { sumOf } from '../shared/known';
import { memoize } from '../shared/memo';
import { formatMs, marked, plainText } from '../text/format';
import { queriesOf } from './queries';
import { repeatedQueries } from './repeated';
import { briefQuery, formatQueries } from './wording';

interface QueryNote {
  frame: FrameIndex;
  line: number;
  text: string;
  details: string[];
  hasCount: true;
}

const MAX_DETAILS = 5;
const MAX_DETAIL_LENGTH = 160;
/** A wait for a connection is named on the line from this long, and this share of its time. */
const MIN_WAIT_MS = 20;
const MIN_WAIT_SHARE = 0.25;

const inLoops = memoize(
  (profile: Profile) => new Set(repeatedQueries(profile).flatMap(({ queries }) => queries)),
);

/** "75 queries · N+1". */
function summaryOf(profile: Profile, queries: QueryTotal[]): string {
  const sum = (name: 'calls' | 'totalMs' | 'queuedMs' | 'poolWaitMs'): number =>
    sumOf(queries, (query) => query[name]);
  const isGuessed = queries.some((query) => query.guessedCalls);
  const parts = [marked(formatQueries(sum('calls')), isGuessed)];
  if (queries.some((query) => inLoops(profile).has(query))) parts.push('N+1');
  const leastWaitMs = Math.max(MIN_WAIT_MS, sum('totalMs') * MIN_WAIT_SHARE);
  if (sum('queuedMs') >= leastWaitMs)
    parts.push(`${marked(formatMs(sum('poolWaitMs')), isGuessed)} pool wait`);
  return parts.join(' · ');
}

function detailOf({ text, calls, totalMs, poolWaitMs, guessedCalls }: QueryTotal): string {
  const isGuessed = Boolean(guessedCalls);
  const wait =
    poolWaitMs >= 1 ? `, and ${marked(formatMs(poolWaitMs), isGuessed)} for a connection` : '';
  const count = marked(formatQueries(calls), isGuessed);
  return `${count} in ${marked(formatMs(totalMs), isGuessed)}${wait}: ${plainText(briefQuery(text), MAX_DETAIL_LENGTH)}`;
}

export function queryNotes(profile: Profile): QueryNote[] {
  const byLine = new Map<string, { frame: FrameIndex; line: number; queries: QueryTotal[] }>();
  for (const query of queriesOf(profile).totals) {
    const { frame, line } = query;
    if (frame === undefined || line === undefined) continue;
    const key = sourceLineKey(profile, { frame, line });
    intern(byLine, key, () => ({ frame, line, queries: [] as QueryTotal[] })).queries.push(query);
  }
  return [...byLine.values()].map(({ frame, line, queries }) => {
    const costliest = queries.sort((a, b) => b.totalMs - a.totalMs).slice(0, MAX_DETAILS);
    const text = summaryOf(profile, queries);
    return { frame, line, text, details: costliest.map(detailOf), hasCount: true };
  });
}

const byFunction = memoize((profile: Profile) => {
  const queries = new Map<FrameIndex | undefined, QueryTotal[]>();
  for (const query of queriesOf(profile).totals) intern(queries, query.frame, () => []).push(query);
  return queries;
});

/** The same words for the lines of one function together; undefined if they made no query. */
export function functionQueryNote(profile: Profile, frame: FrameIndex): string | undefined {
  const queries = byFunction(profile).get(frame);
  return queries && summaryOf(profile, queries);
}
