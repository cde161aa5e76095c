import { frameKind, frameLocation, frameName, framePackage } from '../../profile/access';
import {
  type FrameIndex,
  type FrameKind,
  FrameKindCode,
  NONE,
  type Profile,
  type Timing,
} from '../../profile/model';
import { hasSamples, stackKind } from '../cpu/activity';
import { outermostCalls, ownStacks, stackCpu } from '../cpu/ownership';
import { nearest, nearestAbove, outermost } from '../shared/forest';
import { shareOf, withoutUnknown } from '../shared/known';
import { llmByFrame, type LlmTotals } from '../models/calls';
import { memoize } from '../shared/memo';
import { type Scope, spanInScope } from '../shared/scope';
import { durationOf } from '../spans/facts';
import { type CallFigures, callFigures, functionCalls, functionTimings } from './timings';

export interface FunctionRow extends CallFigures {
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
  /** `tracked` is a name given to `track` or found in a stats.log. Such a row has calls and no CPU figures. */
  kind: FrameKind | 'tracked';
  /** The model calls made under it. */
  llm?: LlmTotals;
  /** Left out for a tracked name with no known source. */
  frame?: FrameIndex;
  timing?: Timing;
}

/** Every function that was sampled or called in scope: most CPU of its own first, then most time. Idle is no function. */
export function functionRows(profile: Profile, scope: Scope = {}): FunctionRow[] {
  const { frames, stacks } = profile;
  const cpu = stackCpu(profile, scope);
  const isOutermost = outermostCalls(profile);
  const self = new Float64Array(frames.length);
  const total = new Float64Array(frames.length);
  for (let stack = 0; stack < stacks.length; stack++) {
    self[stacks.frame[stack]] += cpu.self[stack];
    if (isOutermost[stack]) total[stacks.frame[stack]] += cpu.total[stack];
  }

  const rows: FunctionRow[] = [];
  const timings = new Map<FrameIndex, Timing>();
  for (const timing of functionTimings(profile, scope)) {
    if (timing.kind === 'function' && timing.frame !== undefined) timings.set(timing.frame, timing);
    else
      rows.push(
        withoutUnknown({
          ...identify(profile, timing.frame),
          name: timing.name,
          ...callFigures(profile, timing),
          kind: 'tracked',
          timing,
        }),
      );
  }
  const llm = llmByFrame(profile, scope);
  const sampled = hasSamples(profile);
  for (let frame = 0; frame < frames.length; frame++) {
    const timing = timings.get(frame);
    const kind = frameKind(profile, frame);
    // The program's code can run beneath a frame of the profiler's, and is not the profiler's cost.
    const totalCpuMs = kind === 'profiler' ? self[frame] : total[frame];
    const calledModel = llm.has(frame) && functionCalls(profile).spanCounts[frame] > 0;
    if (
      (totalCpuMs === 0 && !timing?.calls && !calledModel) ||
      (scope.onlyOwnCode && kind !== 'own')
    )
      continue;
    rows.push(
      withoutUnknown({
        name: frameName(profile, frame),
        ...identify(profile, frame),
        ...(sampled && {
          selfCpuMs: self[frame],
          totalCpuMs,
          cpuShare: shareOf(totalCpuMs, cpu.cpuMs),
        }),
        ...(timing && callFigures(profile, timing)),
        kind,
        llm: llm.get(frame),
        timing,
      }),
    );
  }
  const larger = (a = 0, b = 0): number => b - a;
  return rows.sort(
    (a, b) =>
      larger(a.selfCpuMs, b.selfCpuMs) ||
      larger(a.totalMs, b.totalMs) ||
      larger(a.totalCpuMs, b.totalCpuMs),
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
  /** The callee's CPU time under this caller, with what it called. Left out when no sample shows the call. */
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

/** Largest first. With `onlyOwnCode`, a call that passes through a library is a direct one. */
export function callersAndCallees(
  profile: Profile,
  frame: FrameIndex,
  scope: Scope = {},
): { callers: CallEdge[]; callees: CallEdge[] } {
  const { stacks, spans, frames } = profile;
  const { total } = stackCpu(profile, scope);
  const shownStacks = scope.onlyOwnCode ? ownStacks(profile) : programStacks(profile);
  const { frameOf } = functionCalls(profile);

  const edges = (otherEnd: (caller: FrameIndex, callee: FrameIndex) => FrameIndex): CallEdge[] => {
    const found = new Map<FrameIndex, CallEdge>();
    const forEachCall = (
      table: typeof stacks,
      shown: Int32Array,
      add: (edge: CallEdge, node: number) => void,
    ): void => {
      const others = table.frame.map((callee, node) => {
        const above = shown[node] === node ? nearestAbove(table, shown, node) : NONE;
        return above === NONE ? NONE : otherEnd(table.frame[above], callee);
      });
      if (!others.some((other) => other !== NONE)) return;
      outermost(table, others, frames.length).forEach((counts, node) => {
        if (!counts) return;
        const other = others[node];
        if (!found.has(other)) found.set(other, { frame: other, name: frameName(profile, other) });
        add(found.get(other) as CallEdge, node);
      });
    };
    forEachCall(stacks, shownStacks, (edge, stack) => {
      if (total[stack] > 0) edge.cpuMs = (edge.cpuMs ?? 0) + total[stack];
    });
    forEachCall({ ...spans, frame: frameOf }, callSpans(profile), (edge, span) => {
      if (!spanInScope(spans, span, scope)) return;
      edge.spanCount = (edge.spanCount ?? 0) + 1;
      edge.spanMs = (edge.spanMs ?? 0) + durationOf(spans, span);
    });
    const size = (edge: CallEdge): number => Math.max(edge.cpuMs ?? 0, edge.spanMs ?? 0);
    return [...found.values()]
      .filter((edge) => edge.cpuMs ?? edge.spanCount)
      .sort((a, b) => size(b) - size(a));
  };
  return {
    callers: edges((caller, callee) => (callee === frame ? caller : NONE)),
    callees: edges((caller, callee) => (caller === frame ? callee : NONE)),
  };
}
