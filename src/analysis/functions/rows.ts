import { frameKind, frameLocation, frameName, framePackage } from '../../profile/access';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  type FrameKind,
  FrameKindCode,
  NONE,
  type Profile,
  type StackTable,
  type Timing,
} from '../../profile/model';
import { hasSamples, stackKind } from '../cpu/activity';
import { knownBlockedMs, outermostCalls, ownStacks, stackCpu } from '../cpu/ownership';
import { nearest, nearestAbove, outermost } from '../shared/forest';
import { shareOf, withoutUnknown } from '../shared/known';
import { type FunctionBytes, functionBytes } from '../memory/bytes';
import { llmByFrame, type LlmTotals } from '../models/calls';
import { memoize } from '../shared/memo';
import { isWholeRun, type Scope, spanInScope } from '../shared/scope';
import { durationOf } from '../spans/facts';
import { type CallFigures, callFigures, functionCalls, functionTimings } from './timings';

export interface FunctionRow extends CallFigures, FunctionBytes {
  name: string;
  file?: string;
  line?: number;
  column?: number;
  package?: string;
  /** In the profile's `sampleUnit`. Left out when the profile has no samples. */
  selfCpuMs?: number;
  /** With what it called. Recursion counts once. */
  totalCpuMs?: number;
  /** `totalCpuMs` as a fraction of all CPU time in scope. */
  cpuShare?: number;
  /**
   * Time in which the thread was stuck in a synchronous call, in it or beneath it, and used no CPU.
   */
  blockedMs?: number;
  /**
   * `tracked` is a name given to `track` or found in a stats.log. Such a row has calls and no CPU
   * figures.
   */
  kind: FrameKind | 'tracked';
  /** The model calls made under it. */
  llm?: LlmTotals;
  /** Left out for a tracked name with no known source. */
  frame?: FrameIndex;
  timing?: Timing;
}

/**
 * Lists every function that was sampled or called in scope, ordered by its own CPU time and then by
 * its total time. Idle time has no row.
 */
export function functionRows(profile: Profile, scope: Scope = {}): FunctionRow[] {
  const rows: FunctionRow[] = [];
  const timings = new Map<FrameIndex, Timing>();
  for (const timing of functionTimings(profile, scope)) {
    if (timing.kind === 'function' && timing.frame !== undefined) timings.set(timing.frame, timing);
    else rows.push(trackedRow(profile, timing));
  }

  const cpu = frameCpu(profile, scope);
  const llm = llmByFrame(profile, scope);
  const sampled = hasSamples(profile);
  const bytes = isWholeRun(profile, scope) ? functionBytes(profile) : undefined;
  for (let frame = 0; frame < profile.frames.length; frame++) {
    const kind = frameKind(profile, frame);
    if (kind === 'blocked' || (scope.onlyOwnCode && kind !== 'own')) continue;
    const timing = timings.get(frame);
    const selfCpuMs = cpu.self[frame];
    // The program's code can run beneath a frame of the profiler's, and is not the profiler's cost.
    const totalCpuMs = kind === 'profiler' ? selfCpuMs : cpu.total[frame];
    const calledModel = llm.has(frame) && functionCalls(profile).spanCounts[frame] > 0;
    const blockedMs = cpu.blocked[frame];
    if (totalCpuMs + blockedMs === 0 && !timing?.calls && !calledModel && !bytes?.has(frame))
      continue;
    const cpuShare = shareOf(totalCpuMs, cpu.cpuMs);
    const row: FunctionRow = {
      name: frameName(profile, frame),
      ...identify(profile, frame),
      ...(sampled && {
        selfCpuMs,
        totalCpuMs,
        cpuShare,
        blockedMs: knownBlockedMs(profile, blockedMs),
      }),
      ...(timing && callFigures(profile, timing)),
      ...bytes?.get(frame),
      kind,
      llm: llm.get(frame),
      timing,
    };
    rows.push(withoutUnknown(row));
  }
  return rows.sort(byCost);
}

/** Adds up the CPU time of the stacks by their function. */
function frameCpu(
  profile: Profile,
  scope: Scope,
): { self: Float64Array; total: Float64Array; blocked: Float64Array; cpuMs: number } {
  const { frames, stacks } = profile;
  const byStack = stackCpu(profile, scope);
  const isOutermost = outermostCalls(profile);
  const self = new Float64Array(frames.length);
  const total = new Float64Array(frames.length);
  const blocked = new Float64Array(frames.length);
  for (let stack = 0; stack < stacks.length; stack++) {
    const frame = stacks.frame[stack];
    self[frame] += byStack.self[stack];
    if (!isOutermost[stack]) continue;
    total[frame] += byStack.total[stack];
    blocked[frame] += byStack.blocked[stack];
  }
  return { self, total, blocked, cpuMs: byStack.cpuMs };
}

function trackedRow(profile: Profile, timing: Timing): FunctionRow {
  return withoutUnknown({
    ...identify(profile, timing.frame),
    name: timing.name,
    ...callFigures(profile, timing),
    kind: 'tracked',
    timing,
  });
}

function byCost(a: FunctionRow, b: FunctionRow): number {
  const largerFirst = (first = 0, second = 0): number => second - first;
  return (
    largerFirst(a.selfCpuMs, b.selfCpuMs) ||
    largerFirst(a.totalMs, b.totalMs) ||
    largerFirst(a.totalCpuMs, b.totalCpuMs)
  );
}

function identify(
  profile: Profile,
  frame: FrameIndex | undefined,
): Pick<FunctionRow, 'file' | 'line' | 'column' | 'package' | 'frame'> {
  return frame === undefined
    ? {}
    : { ...frameLocation(profile, frame), package: framePackage(profile, frame)?.name, frame };
}

export interface CallEdge {
  frame: FrameIndex;
  name: string;
  /**
   * The callee's CPU time under this caller, with what it called. Left out when no sample shows the
   * call.
   */
  cpuMs?: number;
  /** Calls recorded as spans, which is how a caller is known after an `await`. */
  spanCount?: number;
  spanMs?: number;
}

const programStacks = memoize((profile: Profile) =>
  nearest(profile.stacks, (stack) => stackKind(profile, stack) !== FrameKindCode.profiler),
);
const callSpans = memoize((profile: Profile) => {
  const { frameOf } = functionCalls(profile);
  return nearest(profile.spans, (span) => frameOf[span] !== NONE);
});

/** Given a call, returns the function at its other end, or NONE if the call is of no interest. */
type OtherEnd = (caller: FrameIndex, callee: FrameIndex) => FrameIndex;

/**
 * Both lists have the largest first. With `onlyOwnCode`, a call that passes through a library
 * counts as a direct one.
 */
export function callersAndCallees(
  profile: Profile,
  frame: FrameIndex,
  scope: Scope = {},
): { callers: CallEdge[]; callees: CallEdge[] } {
  const { total } = stackCpu(profile, scope);
  const callerOfFrame: OtherEnd = (caller, callee) => (callee === frame ? caller : NONE);
  const calleeOfFrame: OtherEnd = (caller, callee) => (caller === frame ? callee : NONE);
  return {
    callers: callEdges(profile, scope, total, callerOfFrame),
    callees: callEdges(profile, scope, total, calleeOfFrame),
  };
}

function callEdges(
  profile: Profile,
  scope: Scope,
  cpuByStack: Float64Array,
  otherEnd: OtherEnd,
): CallEdge[] {
  const { stacks, spans } = profile;
  const edges = new Map<FrameIndex, CallEdge>();
  const edgeTo = (frame: FrameIndex): CallEdge =>
    intern(edges, frame, () => ({ frame, name: frameName(profile, frame) }));

  const shownStacks = scope.onlyOwnCode ? ownStacks(profile) : programStacks(profile);
  forEachCall(profile, stacks, shownStacks, otherEnd, (other, stack) => {
    const edge = edgeTo(other);
    if (cpuByStack[stack] > 0) edge.cpuMs = (edge.cpuMs ?? 0) + cpuByStack[stack];
  });

  const spanCalls = { ...spans, frame: functionCalls(profile).frameOf };
  forEachCall(profile, spanCalls, callSpans(profile), otherEnd, (other, span) => {
    const edge = edgeTo(other);
    if (!spanInScope(spans, span, scope)) return;
    edge.spanCount = (edge.spanCount ?? 0) + 1;
    edge.spanMs = (edge.spanMs ?? 0) + durationOf(spans, span);
  });

  const size = (edge: CallEdge): number => Math.max(edge.cpuMs ?? 0, edge.spanMs ?? 0);
  const measured = [...edges.values()].filter((edge) => edge.cpuMs ?? edge.spanCount);
  return measured.sort((a, b) => size(b) - size(a));
}

/**
 * Visits the calls of interest in a tree of stacks or spans. A call beneath another with the same
 * function at its other end is skipped, so that recursion counts once.
 */
function forEachCall(
  profile: Profile,
  tree: StackTable,
  shown: Int32Array,
  otherEnd: OtherEnd,
  visit: (other: FrameIndex, node: number) => void,
): void {
  const others = tree.frame.map((callee, node) => {
    if (shown[node] !== node) return NONE;
    const above = nearestAbove(tree, shown, node);
    return above === NONE ? NONE : otherEnd(tree.frame[above], callee);
  });
  if (others.every((other) => other === NONE)) return;
  const isOutermost = outermost(tree, others, profile.frames.length);
  for (let node = 0; node < tree.length; node++) {
    if (isOutermost[node]) visit(others[node], node);
  }
}
