import type { ProfileBuilder } from '../profile/builder';
import { PROFILER_FRAME } from '../profile/frame-kind';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type StackIndex,
  type ThreadIndex,
} from '../profile/model';
import type { CodeSite } from '../protocol/code-site';
import type { SampleChunk } from '../protocol/messages';
import type { FrameResolver } from './resolver';

type SampleNode = SampleChunk['nodes'][number];

export const MAX_STACKS = 500_000;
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
]);

/** Appends a chunk to a thread's samples and to the line times. `offsetMs` leads from the chunk's clock to the profile's. */
export function addSampleChunk(
  builder: ProfileBuilder,
  resolver: FrameResolver,
  thread: ThreadIndex,
  chunk: SampleChunk,
  offsetMs: number,
): void {
  const stacks = stacksOf(builder, resolver, chunk.nodes);
  const samples = builder.samplesOf(thread);
  const append = (stack: StackIndex, startMs: number, endMs: number): void => {
    const { length, stack: known, weight } = samples.columns;
    const isIdle =
      builder.frames.columns.kind[builder.stacks.table.columns.frame[stack]] === FrameKindCode.idle;
    if (isIdle && length > 0 && known[length - 1] === stack) weight[length - 1] += endMs - startMs;
    else builder.sample(thread, stack, startMs, endMs - startMs);
  };

  const last = samples.columns.length - 1;
  let covered =
    last < 0 ? chunk.readyMs + offsetMs : samples.columns.time[last] + samples.columns.weight[last];
  // A sample stands for the time until the next. Before the first, the profiler was handing over.
  let stack = builder.stack(NONE, builder.frame({ name: PROFILER_FRAME }));
  let nodeId = NONE;
  let timeMs = chunk.startMs + offsetMs;
  const nodeMs = new Map<number, number>();
  for (let index = 0; index <= chunk.samples.length; index++) {
    timeMs =
      index < chunk.samples.length
        ? timeMs + chunk.timeDeltas[index] / 1e3
        : chunk.endMs + offsetMs;
    // V8 takes the first sample inside the call that starts it. If the second is late, the program has long been running.
    const untilMs =
      index === 1 && index < chunk.samples.length
        ? Math.min(timeMs, chunk.readyMs + offsetMs)
        : timeMs;
    if (untilMs > covered) {
      append(stack, covered, untilMs);
      nodeMs.set(nodeId, (nodeMs.get(nodeId) ?? 0) + untilMs - covered);
      covered = untilMs;
    }
    nodeId = chunk.samples[index];
    stack = stacks.get(nodeId) ?? stack;
  }
  builder.extendTo(covered);
  for (const node of chunk.nodes) addLineTimes(builder, resolver, node, nodeMs.get(node.id) ?? 0);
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
  selfMs: number,
): void {
  if (!node.positionTicks || selfMs === 0) return;
  const frame = resolver.frame(siteOf(node));
  if (builder.frames.columns.kind[frame] !== FrameKindCode.own) return;
  const msPerTick = selfMs / node.positionTicks.reduce((sum, { ticks }) => sum + ticks, 0);
  for (const { line, ticks } of node.positionTicks) {
    const original = resolver.originalLine(frame, node.callFrame.url, line);
    if (original !== undefined) builder.lineTime(frame, original, ticks * msPerTick);
  }
}
