/**
 * Finds the line that explains one test. Times on lines are for the whole run, so the test's own
 * samples and spans first say which function it was in, and only then do that function's lines
 * speak.
 */
import { addTo } from '../../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
} from '../../profile/model';
import { stackKind } from '../cpu/activity';
import { ownStacks } from '../cpu/ownership';
import { type LinePlace, startingLine } from '../lines/places';
import { type LineRow, linesByFunction } from '../lines/rows';
import { Children } from '../shared/forest';
import { memoize } from '../shared/memo';
import { stackWeights } from '../shared/scope';
import { durationOf } from '../spans/facts';

export interface Explanation extends LinePlace {
  /** Whether the test mostly kept its thread, or mostly waited. */
  doing: 'running' | 'waiting';
}

/** A callee or a child span explains its caller only if it has this share of the time. */
const EXPLAINING_SHARE = 0.5;

const childrenOf = memoize(({ spans }: Profile) => new Children(spans));

export function explainTest(profile: Profile, span: SpanIndex): Explanation | undefined {
  const { idleMs, ownMs, busiest } = activityOf(profile, span);
  const waiting = idleMs > ownMs ? waitingLine(profile, span) : undefined;
  if (waiting) return { ...waiting, doing: 'waiting' };
  if (busiest === undefined || ownMs < idleMs) return undefined;
  const running = deepestLine(profile, busiest, (row) => row.cpuMs + row.blockedMs);
  return running && { ...running, doing: 'running' };
}

/** What the test's thread did meanwhile, and the own function that had the most of its samples. */
function activityOf(
  profile: Profile,
  span: SpanIndex,
): { idleMs: number; ownMs: number; busiest?: FrameIndex } {
  const { spans, stacks } = profile;
  const range = { startMs: spans.start[span], endMs: spans.end[span] };
  const weights = stackWeights(profile, { range, thread: spans.thread[span] });
  const owners = ownStacks(profile);
  const byFrame = new Map<FrameIndex, number>();
  let idleMs = 0;
  let ownMs = 0;
  weights.forEach((ms, stack) => {
    if (ms === 0) return;
    const kind = stackKind(profile, stack);
    if (kind === FrameKindCode.idle) idleMs += ms;
    if (kind === FrameKindCode.profiler || owners[stack] === NONE) return;
    const frame = stacks.frame[owners[stack]];
    addTo(byFrame, frame, ms);
    ownMs += ms;
  });
  return { idleMs, ownMs, busiest: largest([...byFrame], ([, ms]) => ms)?.[0] };
}

function waitingLine(profile: Profile, test: SpanIndex): LinePlace | undefined {
  const { spans } = profile;
  let span = test;
  for (
    let child = longestChild(profile, span);
    child !== NONE;
    child = longestChild(profile, span)
  ) {
    span = child;
  }
  if (span === test) return undefined;
  if (spans.origin[span] !== SpanOriginCode.function) return startingLine(profile, span);
  const rows = linesByFunction(profile).get(spans.frame[span]) ?? [];
  const row = largest(rows, (each) => each.waitMs + (each.time.callbackWaitMs ?? 0));
  return row ? { frame: row.frame, line: row.line } : startingLine(profile, span);
}

/** The longest call of the function that has the most of a span's time, or NONE. */
function longestChild(profile: Profile, span: SpanIndex): SpanIndex {
  const { spans } = profile;
  const children = childrenOf(profile);
  const all = Array.from({ length: children.count(span) }, (_, at) => children.child(span, at));
  const msByName = new Map<number, number>();
  for (const child of all) addTo(msByName, spans.name[child], durationOf(spans, child));
  const [name, ms] = largest([...msByName], ([, each]) => each) ?? [NONE, 0];
  if (ms < durationOf(spans, span) * EXPLAINING_SHARE) return NONE;
  const named = all.filter((child) => spans.name[child] === name);
  return largest(named, (child) => durationOf(spans, child)) ?? NONE;
}

/**
 * V8 gives an inlined function's samples to its caller, so the costliest line is followed inwards.
 */
function deepestLine(
  profile: Profile,
  start: FrameIndex,
  costOf: (row: LineRow) => number,
): LinePlace | undefined {
  const visited = new Set<FrameIndex>();
  let found: LineRow | undefined;
  for (let frame = start; !visited.has(frame);) {
    visited.add(frame);
    const row = largest(linesByFunction(profile).get(frame) ?? [], costOf);
    if (!row) break;
    found = row;
    const callee = row.time.callees?.[0];
    if (callee && callee.ms >= row.totalMs * EXPLAINING_SHARE) frame = callee.frame;
  }
  return found && { frame: found.frame, line: found.line };
}

function largest<Item>(items: Item[], sizeOf: (item: Item) => number): Item | undefined {
  let best: Item | undefined;
  for (const item of items) {
    if (sizeOf(item) > (best === undefined ? 0 : sizeOf(best))) best = item;
  }
  return best;
}
