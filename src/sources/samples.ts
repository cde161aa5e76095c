import type { ProfileBuilder } from '../profile/builder';
import { BLOCKED_FRAME, PROFILER_FRAME } from '../profile/frame-kind';
import { intern } from '../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type StackIndex,
  type ThreadIndex,
} from '../profile/model';
import type { CodeSite } from '../protocol/code-site';
import type { SampleChunk } from '../protocol/messages';
import { markBlockedTicks, takeOffLines, type Tick } from './blocked-samples';
import type { FrameResolver } from './resolver';

type SampleNode = SampleChunk['nodes'][number];

export const MAX_STACKS = 500_000;
const ROUNDING_MS = 1e-6;
/** The agent's wrappers that only hand on to Node. What runs under them is the program's. */
const PASS_THROUGH = new Set([
  '_compile',
  '_resolveFilename',
  'emit',
  'load',
  'resolve',
  'next',
  'terminate',
  'register',
  'registerHooks',
  'runMain',
  'apply',
  'construct',
  'prepareStackTrace',
]);

/**
 * Appends a chunk to a thread's samples and to the line times. `offsetMs` leads from the chunk's
 * clock to the profile's.
 */
export function addSampleChunk(
  builder: ProfileBuilder,
  resolver: FrameResolver,
  thread: ThreadIndex,
  chunk: SampleChunk,
  offsetMs: number,
): void {
  const ticks = ticksOf(builder, resolver, thread, chunk, offsetMs);
  if (chunk.blocked) builder.meta.measuresBlocked = true;
  markBlockedTicks(builder, ticks, chunk.blocked ?? [], offsetMs);

  const nodeTimes = new Map<number, NodeTime>();
  for (const tick of ticks) {
    appendTick(builder, thread, tick);
    const time = intern(nodeTimes, tick.node, () => ({ ms: 0, blockedMs: 0 }));
    time.ms += tick.endMs - tick.startMs;
    time.blockedMs += tick.blockedMs;
  }
  for (const node of chunk.nodes) {
    const time = nodeTimes.get(node.id);
    if (time) addLineTimes(builder, resolver, node, time);
  }
}

/** The time of a node's own samples, and the part of it that was blocked. */
interface NodeTime {
  ms: number;
  blockedMs: number;
}

/** Lays a chunk's samples end to end, from where the thread's earlier samples stop. */
function ticksOf(
  builder: ProfileBuilder,
  resolver: FrameResolver,
  thread: ThreadIndex,
  chunk: SampleChunk,
  offsetMs: number,
): Tick[] {
  const stacks = stacksOf(builder, resolver, chunk.nodes);
  const { length, time, weight } = builder.samplesOf(thread).columns;
  const readyMs = chunk.readyMs + offsetMs;
  let covered = length === 0 ? readyMs : time[length - 1] + weight[length - 1];
  // A sample stands for the time until the next. Before the first, the profiler was handing over.
  let stack = builder.stack(NONE, builder.frame({ name: PROFILER_FRAME }));
  let node = NONE;
  let timeMs = chunk.startMs + offsetMs;
  const ticks: Tick[] = [];
  for (let index = 0; index <= chunk.samples.length; index++) {
    const isEnd = index === chunk.samples.length;
    timeMs = isEnd ? chunk.endMs + offsetMs : timeMs + chunk.timeDeltas[index] / 1e3;
    // V8 takes the first sample inside the call that starts it. If the second is late, the program
    // has long been running.
    const untilMs = index === 1 && !isEnd ? Math.min(timeMs, readyMs) : timeMs;
    if (untilMs > covered) {
      ticks.push({ node, stack, startMs: covered, endMs: untilMs, blockedMs: 0 });
      covered = untilMs;
    }
    node = chunk.samples[index];
    stack = stacks.get(node) ?? stack;
  }
  builder.extendTo(covered);
  return ticks;
}

function appendTick(builder: ProfileBuilder, thread: ThreadIndex, tick: Tick): void {
  const { stack, startMs, endMs, blockedMs } = tick;
  if (blockedMs === 0) {
    appendSample(builder, thread, stack, startMs, endMs);
    return;
  }
  const isWhole = endMs - startMs - blockedMs < ROUNDING_MS;
  const blockedUntilMs = isWhole ? endMs : startMs + blockedMs;
  const blockedStack = boundedStack(builder, stack, builder.frame({ name: BLOCKED_FRAME }));
  appendSample(builder, thread, blockedStack, startMs, blockedUntilMs);
  if (!isWhole) appendSample(builder, thread, stack, blockedUntilMs, endMs);
}

/** Idle samples in a row are kept as one. */
function appendSample(
  builder: ProfileBuilder,
  thread: ThreadIndex,
  stack: StackIndex,
  startMs: number,
  endMs: number,
): void {
  const samples = builder.samplesOf(thread).columns;
  const last = samples.length - 1;
  const frame = builder.stacks.table.columns.frame[stack];
  const isIdle = builder.frames.columns.kind[frame] === FrameKindCode.idle;
  if (isIdle && last >= 0 && samples.stack[last] === stack) samples.weight[last] += endMs - startMs;
  else builder.sample(thread, stack, startMs, endMs - startMs);
}

function siteOf({ callFrame }: SampleNode): CodeSite {
  return {
    name: callFrame.functionName,
    url: callFrame.url,
    line: callFrame.lineNumber + 1,
    column: callFrame.columnNumber + 1,
  };
}

/** Where a node of one of V8's trees stands among the profile's stacks. */
export interface CallPath {
  stack: StackIndex;
  /** The stack that the node's callees go under. */
  caller: StackIndex;
  inAgent: boolean;
}

export const ROOT_PATH: CallPath = { stack: NONE, caller: NONE, inAgent: false };

/** One call further down. All that the agent does becomes one `(profiler)` leaf. */
export function extendPath(
  builder: ProfileBuilder,
  resolver: FrameResolver,
  above: CallPath,
  site: CodeSite,
): CallPath {
  const frame = resolver.frame(site);
  const kind = builder.frames.columns.kind[frame];
  const isAgent = kind === FrameKindCode.profiler;
  // V8 shows no frame for a native function that a proxy calls, such as the one that waits for a
  // child process. Its time falls on the wrapper, and belongs to the caller.
  if (isAgent && site.name === 'apply' && above.caller !== NONE) return above;
  const isProgram = kind === FrameKindCode.own || kind === FrameKindCode.dependency;
  const inAgent = isAgent
    ? above.inAgent || !PASS_THROUGH.has(site.name)
    : above.inAgent && !isProgram;
  const isOurs = isAgent || inAgent;
  const shownFrame = isOurs ? builder.frame({ name: PROFILER_FRAME }) : frame;
  const stack = boundedStack(builder, above.caller, shownFrame);
  return { stack, caller: isOurs ? above.caller : stack, inAgent };
}

/** The stack of each node but the root. */
function stacksOf(
  builder: ProfileBuilder,
  resolver: FrameResolver,
  nodes: SampleNode[],
): Map<number, StackIndex> {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const stacks = new Map<number, StackIndex>();
  const pending = (nodes[0]?.children ?? []).map((id) => ({ id, above: ROOT_PATH }));
  for (let next = pending.pop(); next; next = pending.pop()) {
    const node = byId.get(next.id) as SampleNode;
    const path = extendPath(builder, resolver, next.above, siteOf(node));
    stacks.set(node.id, path.stack);
    for (const id of node.children ?? []) pending.push({ id, above: path });
  }
  return stacks;
}

function boundedStack(builder: ProfileBuilder, parent: StackIndex, frame: FrameIndex): StackIndex {
  if (
    builder.stacks.table.columns.length < MAX_STACKS ||
    builder.stacks.find(parent, frame) !== NONE
  )
    return builder.stack(parent, frame);
  builder.notice(
    `The run has more than ${MAX_STACKS.toLocaleString('en-US')} call paths. Later ones keep their self time but lose their callers.`,
  );
  return builder.stack(NONE, frame);
}

function addLineTimes(
  builder: ProfileBuilder,
  resolver: FrameResolver,
  node: SampleNode,
  time: NodeTime,
): void {
  if (!node.positionTicks) return;
  const frame = resolver.frame(siteOf(node));
  if (builder.frames.columns.kind[frame] !== FrameKindCode.own) return;
  const msPerTick = time.ms / node.positionTicks.reduce((sum, { ticks }) => sum + ticks, 0);
  const lines = node.positionTicks.map(({ line, ticks }) => ({ line, ms: ticks * msPerTick }));
  if (time.blockedMs > 0) takeOffLines(lines, time.blockedMs);
  for (const { line, ms } of lines) {
    if (ms < ROUNDING_MS) continue;
    const original = resolver.originalLine(frame, node.callFrame.url, line);
    if (original !== undefined) builder.lineTime(frame, original, ms);
  }
}
