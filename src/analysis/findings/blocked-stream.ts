import { frameName } from '../../profile/access';
import { addTo, intern } from '../../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type SpanIndex,
  type StackIndex,
  SpanTypeCode,
  type ThreadIndex,
  type TimeRange,
} from '../../profile/model';
import { hasTimeline, stackKind, threadActivity } from '../cpu/activity';
import { ownStacks } from '../cpu/ownership';
import { busiestLine } from '../lines/places';
import { Intervals } from '../shared/intervals';
import {
  forEachSample,
  lengthOf,
  rangeOf,
  type Scope,
  spanInScope,
  threadsOf,
} from '../shared/scope';
import { formatCount, formatMs } from '../text/format';
import { evidenceOf, type Finding, quoted } from './finding';

/**
 * A pause in a stream starts to show at this length, which is also the web's bound for a long task.
 */
const MIN_BLOCK_MS = 50;
/**
 * A process that the system left waiting for a core gives one long sample, which is no evidence.
 */
const MIN_SAMPLES = 5;
/** A block's culprit is the innermost function that was running for this much of it. */
const CULPRIT_SHARE = 0.6;

interface Blocks {
  ranges: TimeRange[];
  thread: ThreadIndex;
}

/**
 * Gives one finding for each function that kept its thread busy while the thread had a stream open.
 */
export function blockedStreams(profile: Profile, scope: Scope): Finding[] {
  const streams = streamsByThread(profile, scope);
  const byCulprit = new Map<FrameIndex, Blocks>();
  for (const thread of threadsOf(profile, scope)) {
    const open = streams.get(thread);
    if (!open || !hasTimeline(profile, thread)) continue;
    for (const range of longBusyStretches(profile, scope, thread, open)) {
      const culprit = culpritOf(profile, thread, range);
      if (culprit === NONE) continue;
      const blocks = intern(byCulprit, culprit, (): Blocks => ({ ranges: [], thread }));
      blocks.ranges.push(range);
    }
  }
  return [...byCulprit].map(([frame, { ranges, thread }]) =>
    describe(profile, frame, ranges, streams.get(thread) ?? []),
  );
}

function streamsByThread({ spans }: Profile, scope: Scope): Map<ThreadIndex, SpanIndex[]> {
  const streams = new Map<ThreadIndex, SpanIndex[]>();
  for (let span = 0; span < spans.length; span++) {
    if (spans.type[span] !== SpanTypeCode.streaming || !spanInScope(spans, span, scope)) continue;
    intern(streams, spans.thread[span], () => []).push(span);
  }
  return streams;
}

/**
 * Finds the long stretches in which a thread never went idle although one of `streams` was open.
 */
function longBusyStretches(
  profile: Profile,
  scope: Scope,
  thread: ThreadIndex,
  streams: SpanIndex[],
): TimeRange[] {
  const { spans } = profile;
  const streaming = new Intervals();
  for (const span of streams) streaming.add(spans.start[span], spans.end[span]);

  const { occupied } = threadActivity(profile)[thread];
  const stretches: TimeRange[] = [];
  const keepIfLong = (startMs: number, endMs: number): void => {
    if (endMs - startMs >= MIN_BLOCK_MS) stretches.push({ startMs, endMs });
  };
  const range = rangeOf(profile, scope);
  streaming.forEach((startMs, endMs) => occupied.forEach(keepIfLong, { startMs, endMs }), range);
  return stretches;
}

function describe(
  profile: Profile,
  culprit: FrameIndex,
  ranges: TimeRange[],
  streams: SpanIndex[],
): Finding {
  const { spans } = profile;
  const blocked = new Intervals();
  let longestMs = 0;
  for (const range of ranges) {
    blocked.add(range.startMs, range.endMs);
    longestMs = Math.max(longestMs, lengthOf(range));
  }
  const delayed = streams.filter(
    (span) => blocked.msWithin({ startMs: spans.start[span], endMs: spans.end[span] }) > 0,
  );
  const name = quoted(frameName(profile, culprit));
  const longest = formatMs(longestMs);
  const evidence =
    ranges.length === 1
      ? `The thread did not go idle for ${longest} while a response was streaming, and spent most of that in ${name}.`
      : `${formatCount(ranges.length, 'block')} while a response was streaming, the longest ${longest}, mostly in ${name}.`;
  return {
    kind: 'blocked-stream',
    title: `${name} blocked the event loop for ${formatMs(blocked.totalMs())} during a stream`,
    evidence,
    advice:
      'No tokens can be read while this work runs. Do it after the stream, in small pieces, or in a worker.',
    ms: blocked.totalMs(),
    ...evidenceOf(delayed, culprit),
    ...busiestLine(profile, culprit),
  };
}

/** Samples of these kinds say nothing about which of the program's functions was running. */
const IGNORED_KINDS = [FrameKindCode.profiler, FrameKindCode.gc, FrameKindCode.program];

/**
 * Returns NONE when no one function explains the stretch, as on a server that is busy with many
 * short tasks.
 */
function culpritOf(profile: Profile, thread: ThreadIndex, range: TimeRange): FrameIndex {
  const { stacks } = profile;
  const weights = new Map<StackIndex, number>();

  let samples = 0;
  let programMs = 0;
  forEachSample(profile, { range, thread }, (stack, weight) => {
    if (IGNORED_KINDS.includes(stackKind(profile, stack))) return;
    samples++;
    programMs += weight;
    addTo(weights, stack, weight);
  });
  if (samples < MIN_SAMPLES || programMs < MIN_BLOCK_MS * CULPRIT_SHARE) return NONE;

  // A Map's iterator also visits the keys that are added meanwhile, so this adds every ancestor.
  for (const stack of weights.keys()) {
    if (stacks.parent[stack] !== NONE) addTo(weights, stacks.parent[stack], 0);
  }
  const childrenFirst = Int32Array.from(weights.keys()).sort().reverse();
  for (const stack of childrenFirst) {
    const weight = weights.get(stack) ?? 0;
    if (weight >= programMs * CULPRIT_SHARE) {
      const own = ownStacks(profile)[stack];
      if (own !== NONE) return stacks.frame[own];
      if (stackKind(profile, stack) === FrameKindCode.dependency) return stacks.frame[stack];
    }
    if (stacks.parent[stack] !== NONE) addTo(weights, stacks.parent[stack], weight);
  }
  return NONE;
}
