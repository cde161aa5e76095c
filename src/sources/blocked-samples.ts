/**
 * Decides which samples were blocked time. The thread's clocks say how long it was blocked between
 * two readings, but not where. Line marks put the readings around one line, which leaves little to
 * choose from. Without them a stretch is a whole batch, and the likeliest stacks in it are chosen.
 */
import { isBlockingStack } from '../profile/blocking-stacks';
import type { ProfileBuilder } from '../profile/builder';
import { intern } from '../profile/maps';
import { FrameKindCode, NONE, type StackIndex } from '../profile/model';
import type { BlockedStretch } from '../protocol/blocked-stretch';

/** One sample, as the time that it stands for. */
export interface Tick {
  /** The id of the node in V8's tree. */
  node: number;
  stack: StackIndex;
  startMs: number;
  endMs: number;
  /** The part of the sample that was blocked. */
  blockedMs: number;
}

/** The samples of one stack within a stretch, each with the time that it has in the stretch. */
interface Candidate {
  stack: StackIndex;
  parts: { tick: Tick; ms: number }[];
  ms: number;
}

/** Samples and clocks disagree by about this much at the two ends of a call. */
const SLACK_MS = 2;
const SLACK_SHARE = 0.1;
/** In a stretch with idle time or collections, less than this is the error of their samples. */
const LEAST_MIXED_MS = 15;
const LEAST_MIXED_SHARE = 0.03;

/**
 * Sets `blockedMs` on the ticks, which are in order of time. `offsetMs` leads from the stretches'
 * clock to the ticks'.
 */
export function markBlockedTicks(
  builder: ProfileBuilder,
  ticks: Tick[],
  stretches: BlockedStretch[],
  offsetMs: number,
): void {
  const tables = { frames: builder.frames.columns, stacks: builder.stacks.table.columns };
  const nameOf = (frame: number): string => builder.frameName(frame);
  const alwaysBlocks = (stack: StackIndex): boolean => isBlockingStack(tables, nameOf, stack);

  let first = 0;
  for (const stretch of stretches) {
    const startMs = stretch.startMs + offsetMs;
    const endMs = stretch.endMs + offsetMs;
    while (first < ticks.length && ticks[first].endMs <= startMs) first++;

    let leftMs = stretch.blockedMs;
    const candidates: Candidate[] = [];
    for (const candidate of stacksWithin(ticks, first, startMs, endMs)) {
      const kind = kindOf(builder, candidate.stack);
      const sleepsAnyway = kind === FrameKindCode.idle || kind === FrameKindCode.gc;
      if (alwaysBlocks(candidate.stack)) leftMs -= candidate.ms;
      else if (!sleepsAnyway) candidates.push(candidate);
      else if (stretch.mixed) leftMs -= candidate.ms;
    }
    const leastMixedMs = Math.max(LEAST_MIXED_MS, (endMs - startMs) * LEAST_MIXED_SHARE);
    if (leftMs > (stretch.mixed ? leastMixedMs : 0)) shareOut(builder, candidates, leftMs);
  }
  for (const tick of ticks) {
    if (alwaysBlocks(tick.stack)) tick.blockedMs = tick.endMs - tick.startMs;
  }
}

function stacksWithin(
  ticks: Tick[],
  first: number,
  startMs: number,
  endMs: number,
): Iterable<Candidate> {
  const byStack = new Map<StackIndex, Candidate>();
  for (let index = first; index < ticks.length && ticks[index].startMs < endMs; index++) {
    const tick = ticks[index];
    const { stack } = tick;
    const ms = Math.min(tick.endMs, endMs) - Math.max(tick.startMs, startMs);
    const candidate = intern(byStack, stack, (): Candidate => ({ stack, parts: [], ms: 0 }));
    candidate.parts.push({ tick, ms });
    candidate.ms += ms;
  }
  return byStack.values();
}

function shareOut(builder: ProfileBuilder, candidates: Candidate[], blockedMs: number): void {
  // A stack whose time matches the blocked time is the best account of it. Failing that, the time
  // goes to the stacks that are likeliest to block, and to the longest of those first.
  const slackMs = Math.max(SLACK_MS, blockedMs * SLACK_SHARE);
  const ranked = candidates.map((candidate) => ({
    candidate,
    matches: Math.abs(candidate.ms - blockedMs) <= slackMs && candidate.ms >= blockedMs / 2,
    weight: candidate.ms * likelihoodOf(builder, candidate.stack),
  }));
  ranked.sort((a, b) => Number(b.matches) - Number(a.matches) || b.weight - a.weight);

  let leftMs = blockedMs;
  for (const { candidate, matches } of ranked) {
    // What the agent waits for is the profiler's own cost, and is not shown as the program's.
    if (kindOf(builder, candidate.stack) !== FrameKindCode.profiler) block(candidate, leftMs);
    leftMs -= candidate.ms;
    if (matches || leftMs <= Math.min(SLACK_MS, blockedMs / 2)) return;
  }
}

/**
 * A thread blocks in native code, and most often in Node's file functions. `Atomics.wait` has no
 * frame, so it shows as the function that called it.
 */
function likelihoodOf(builder: ProfileBuilder, stack: StackIndex): number {
  if (kindOf(builder, stack) !== FrameKindCode.native) return 1;
  const { parent, frame } = builder.stacks.table.columns;
  if (parent[stack] === NONE) return 1;
  const callerFile = builder.files[builder.frames.columns.file[frame[parent[stack]]]];
  return callerFile?.path === 'node:fs' ? 16 : 4;
}

/** Marks up to `mostMs` of a stack's samples, those of its longest unbroken runs first. */
function block({ parts }: Candidate, mostMs: number): void {
  const runs: Candidate['parts'][] = [];
  let lastEndMs = NaN;
  for (const part of parts) {
    if (part.tick.startMs !== lastEndMs) runs.push([]);
    runs[runs.length - 1].push(part);
    lastEndMs = part.tick.endMs;
  }
  runs.sort((a, b) => b.length - a.length);

  let leftMs = mostMs;
  for (const { tick, ms } of runs.flat()) {
    if (leftMs <= 0) return;
    tick.blockedMs += Math.min(ms, leftMs);
    leftMs -= ms;
  }
}

function kindOf(builder: ProfileBuilder, stack: StackIndex): number {
  return builder.frames.columns.kind[builder.stacks.table.columns.frame[stack]];
}

/**
 * Takes blocked time off the lines of a function. V8 does not say which of its ticks were which, so
 * the time comes off the line that is nearest to it in length.
 */
export function takeOffLines(lines: { ms: number }[], blockedMs: number): void {
  let leftMs = blockedMs;
  const distance = ({ ms }: { ms: number }): number => Math.abs(Math.log(ms / blockedMs));
  for (const line of [...lines].sort((a, b) => distance(a) - distance(b))) {
    const takenMs = Math.min(line.ms, leftMs);
    line.ms -= takenMs;
    leftMs -= takenMs;
  }
}
