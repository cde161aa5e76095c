/**
 * Clients do not say that they retry, so a retry is inferred: the same request, after one that
 * failed in a way worth trying again.
 */
import { intern } from '../../profile/maps';
import {
  NONE,
  type SpanIndex,
  SpanOriginCode,
  type SpanTable,
  SpanTypeCode,
} from '../../profile/model';
import { firstIndex } from '../../profile/search';
import { medianOf } from '../shared/known';
import { memoize } from '../shared/memo';
import {
  amountOf,
  endedBy,
  isRequest,
  lastEnds,
  sharedAttributes,
  spanChildren,
  type SpanSource,
  textOf,
} from '../spans/facts';

export interface Retries {
  /** From a failed attempt to the one that followed it. */
  next: Map<SpanIndex, SpanIndex>;
  /** From a retry to its number: 2 for the first retry. */
  attempt: Map<SpanIndex, number>;
}

const RETRIED_STATUSES = new Set([408, 409, 425, 429]);
/**
 * Attempts are siblings when a client retries, and cousins when the program's own functions lie
 * between the loop and the request.
 */
const MAX_LEVELS = 4;
const MAX_BACK_OFF_MS = 120_000;
/**
 * A caller that repeats a request after this many successes does so anyway, as in polling. There,
 * only a longer pause marks a retry.
 */
const MIN_ROUTINE_REPEATS = 3;
const BACK_OFF_FACTOR = 2;

export const retriesOf = memoize((source: SpanSource): Retries => {
  const { spans } = source;
  const retries: Retries = { next: new Map(), attempt: new Map() };
  const failed: SpanIndex[] = [];
  for (let span = 0; span < spans.length; span++)
    if (isRequest(source, span) && isWorthRetrying(source, span)) failed.push(span);
  if (failed.length === 0) return retries;

  const targets = new Set(failed.map((span) => targetOf(source, span)));
  const requests: SpanIndex[] = [];
  for (let span = 0; span < spans.length; span++)
    if (isRequest(source, span) && targets.has(targetOf(source, span))) requests.push(span);
  requests.sort((a, b) => spans.start[a] - spans.start[b]);
  failed.sort((a, b) => spans.end[a] - spans.end[b]);
  // Closer relatives are matched first, so that a request running alongside is not taken for the
  // retry.
  const taken = new Set<SpanIndex>();
  for (let level = 0; level < MAX_LEVELS; level++)
    matchAtLevel(source, level, failed, requests, retries.next, taken);
  for (const span of requests) {
    const next = retries.next.get(span);
    if (next !== undefined) retries.attempt.set(next, (retries.attempt.get(span) ?? 1) + 1);
  }
  return retries;
});

function isWorthRetrying(source: SpanSource, span: SpanIndex): boolean {
  const status = amountOf(sharedAttributes(source, span).status) ?? 0;
  if (status < 400) return source.spans.error[span] !== NONE;
  return status >= 500 || RETRIED_STATUSES.has(status);
}

function targetOf(source: SpanSource, span: SpanIndex): string {
  const { host, path } = sharedAttributes(source, span);
  return `${source.spans.thread[span]} ${source.spans.name[span]} ${textOf(host)} ${textOf(path)}`;
}

/**
 * The ancestor that ran this attempt and no other, `level` steps up; NONE if there is none within
 * the request being served.
 */
function branchOf(spans: SpanTable, span: SpanIndex, level: number): SpanIndex {
  let branch = span;
  for (let step = 0; step < level && branch !== NONE; step++) {
    branch = spans.parent[branch];
    if (branch !== NONE && spans.origin[branch] === SpanOriginCode['http-server']) return NONE;
  }
  return branch;
}

const lastRequestEnds = memoize((source: SpanSource) =>
  lastEnds(source.spans, (span) => isRequest(source, span)),
);

/**
 * For each child of `parent` that makes requests, the next one. Empty when any of them overlap, as
 * then they have no order.
 */
function turnsOf(source: SpanSource, parent: SpanIndex): Map<SpanIndex, SpanIndex> {
  const { start } = source.spans;
  const children = spanChildren(source);
  const ends = lastRequestEnds(source);
  const following = new Map<SpanIndex, SpanIndex>();
  let last = NONE;
  for (let position = 0; position < children.count(parent); position++) {
    const child = children.child(parent, position);
    if (ends[child] === -Infinity) continue;
    if (last !== NONE && !endedBy(start[last], ends[last], start[child])) return new Map();
    if (last !== NONE) following.set(last, child);
    last = child;
  }
  return following;
}

/**
 * The usual pause after these like requests when they succeed. Model calls have none: those of one
 * name differ in their prompts.
 */
function routinePauseMs(
  source: SpanSource,
  requests: SpanIndex[],
  level: number,
  turns: Map<SpanIndex, SpanIndex>,
): number {
  const { spans } = source;
  const pauses = requests.flatMap((span) => {
    const following = turns.get(branchOf(spans, span, level));
    const isRoutine =
      following !== undefined &&
      spans.type[span] !== SpanTypeCode['llm-call'] &&
      !isWorthRetrying(source, span);
    return isRoutine ? [spans.start[following] - spans.end[span]] : [];
  });
  return pauses.length < MIN_ROUTINE_REPEATS ? -Infinity : (medianOf(pauses) as number);
}

/**
 * Like requests whose branches have one name and one parent. A retry is in the same family as the
 * attempt that failed.
 */
interface Family {
  /** In order of start. */
  members: SpanIndex[];
  /** The members before this position have been passed over or taken as retries. */
  firstFree: number;
  routinePauseMs?: number;
}

/** Pairs failed attempts with their retries, where the two branch apart `level` steps up. */
function matchAtLevel(
  source: SpanSource,
  level: number,
  failed: SpanIndex[],
  requests: SpanIndex[],
  next: Retries['next'],
  taken: Set<SpanIndex>,
): void {
  const { spans } = source;
  const familyOf = (span: SpanIndex, branch: SpanIndex): string =>
    `${spans.parent[branch]} ${spans.name[branch]} ${targetOf(source, span)}`;
  const families = new Map<string, Family>();
  const turnsByParent = new Map<SpanIndex, Map<SpanIndex, SpanIndex>>();
  for (const span of requests) {
    const branch = branchOf(spans, span, level);
    if (branch === NONE || taken.has(span)) continue;
    const key = familyOf(span, branch);
    const family = intern(families, key, (): Family => ({ members: [], firstFree: 0 }));
    family.members.push(span);
  }
  for (const span of failed) {
    const branch = branchOf(spans, span, level);
    if (branch === NONE || next.has(span)) continue;
    const family = families.get(familyOf(span, branch));
    if (!family) continue;
    const { members } = family;
    const isLater = (other: SpanIndex): boolean =>
      spans.start[other] >= spans.end[span] && spans.start[other] > spans.start[span];
    const firstLater = firstIndex(members.length, (at) => isLater(members[at]));
    const position = Math.max(family.firstFree, firstLater);
    if (position === members.length) continue;
    const retry = members[position];
    const retryBranch = branchOf(spans, retry, level);
    const pauseMs = spans.start[retryBranch] - spans.end[span];
    if (pauseMs < 0 || spans.start[retry] - spans.end[span] > MAX_BACK_OFF_MS) continue;
    const caller = spans.parent[branch];
    const turns = intern(turnsByParent, caller, () => turnsOf(source, caller));
    // A caller that makes one request at a time, and made another in between, had moved on.
    if ((turns.get(branch) ?? retryBranch) !== retryBranch) continue;
    family.routinePauseMs ??= routinePauseMs(source, members, level, turns);
    if (pauseMs <= BACK_OFF_FACTOR * family.routinePauseMs) continue;
    family.firstFree = position + 1;
    next.set(span, retry);
    taken.add(retry);
  }
}
