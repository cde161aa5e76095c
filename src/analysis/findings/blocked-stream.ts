import { frameName } from '../../profile/access';
import { intern } from '../../profile/builder';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type SpanIndex,
  SpanTypeCode,
  type ThreadIndex,
  type TimeRange,
} from '../../profile/model';
import { hasTimeline, stackKind, threadActivity } from '../cpu/activity';
import { ownStacks } from '../cpu/ownership';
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

/** Where a pause in a stream starts to show, and the web's bound for a long task. */
const MIN_BLOCK_MS = 50;
/** A process that the system left waiting for a core gives one long sample, which is no evidence. */
const MIN_SAMPLES = 5;
/** A block's culprit is the innermost function that was running for this much of it. */
const CULPRIT_SHARE = 0.6;

interface Blocks {
  ranges: TimeRange[];
  thread: ThreadIndex;
}

/** One finding per function that kept its thread on the CPU while that thread had a stream open. */
export function blockedStreams(profile: Profile, scope: Scope): Finding[] {
  const { spans } = profile;
  const streams = new Map<ThreadIndex, SpanIndex[]>();
  for (let span = 0; span < spans.length; span++) {
    if (spans.type[span] === SpanTypeCode.streaming && spanInScope(spans, span, scope))
      intern(streams, spans.thread[span], () => []).push(span);
  }
  const byCulprit = new Map<FrameIndex, Blocks>();
  for (const thread of threadsOf(profile, scope).filter(
    (each) => streams.has(each) && hasTimeline(profile, each),
  )) {
    const streaming = new Intervals();
    for (const span of streams.get(thread) ?? []) streaming.add(spans.start[span], spans.end[span]);
    streaming.forEach(
      (from, to) =>
        threadActivity(profile)[thread].busy.forEach(
          (startMs, endMs) => {
            const culprit =
              endMs - startMs < MIN_BLOCK_MS
                ? NONE
                : culpritOf(profile, thread, { startMs, endMs });
            if (culprit !== NONE)
              intern(byCulprit, culprit, () => ({ ranges: [] as TimeRange[], thread })).ranges.push(
                { startMs, endMs },
              );
          },
          { startMs: from, endMs: to },
        ),
      rangeOf(profile, scope),
    );
  }
  return [...byCulprit].map(([frame, { ranges, thread }]) => {
    const blocked = ranges.reduce(
      (all, range) => all.add(range.startMs, range.endMs),
      new Intervals(),
    );
    const delayed = (streams.get(thread) ?? []).filter(
      (span) => blocked.msWithin({ startMs: spans.start[span], endMs: spans.end[span] }) > 0,
    );
    const longestMs = ranges.reduce((longest, range) => Math.max(longest, lengthOf(range)), 0);
    const name = quoted(frameName(profile, frame));
    return {
      kind: 'blocked-stream',
      title: `${name} blocked the event loop for ${formatMs(blocked.totalMs())} during a stream`,
      evidence:
        ranges.length === 1
          ? `The thread did not go idle for ${formatMs(longestMs)} while a response was streaming, and spent most of that in ${name}.`
          : `${formatCount(ranges.length, 'block')} while a response was streaming, the longest ${formatMs(longestMs)}, mostly in ${name}.`,
      advice:
        'Tokens cannot be read meanwhile: do this work after the stream, in small pieces, or in a worker.',
      ms: blocked.totalMs(),
      ...evidenceOf(delayed, frame),
    };
  });
}

/** NONE when no one function explains the stretch, as on a server that is busy with many short tasks. */
function culpritOf(profile: Profile, thread: ThreadIndex, range: TimeRange): FrameIndex {
  const { stacks } = profile;
  const weights = new Map<number, number>();
  let [samples, programMs] = [0, 0];
  forEachSample(profile, { range, thread }, (stack, weight) => {
    const kind = stackKind(profile, stack);
    if (
      kind === FrameKindCode.profiler ||
      kind === FrameKindCode.gc ||
      kind === FrameKindCode.program
    )
      return;
    samples++;
    programMs += weight;
    weights.set(stack, (weights.get(stack) ?? 0) + weight);
  });
  if (samples < MIN_SAMPLES || programMs < MIN_BLOCK_MS * CULPRIT_SHARE) return NONE;

  // The stacks seen and their ancestors, children first, so that each is summed before its parent.
  for (const stack of weights.keys())
    if (stacks.parent[stack] !== NONE && !weights.has(stacks.parent[stack]))
      weights.set(stacks.parent[stack], 0);
  for (const stack of Int32Array.from(weights.keys()).sort().reverse()) {
    const weight = weights.get(stack) ?? 0;
    if (weight >= programMs * CULPRIT_SHARE) {
      const own = ownStacks(profile)[stack];
      if (own !== NONE) return stacks.frame[own];
      if (stackKind(profile, stack) === FrameKindCode.dependency) return stacks.frame[stack];
    }
    if (stacks.parent[stack] !== NONE)
      weights.set(stacks.parent[stack], (weights.get(stacks.parent[stack]) ?? 0) + weight);
  }
  return NONE;
}
