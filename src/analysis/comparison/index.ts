/** What changed between two runs, and which of it is more than noise. */
import {
  frameKind,
  frameLocation,
  frameName,
  framePackage,
  type SourceLocation,
} from '../../profile/access';
import { InputError } from '../../profile/input-error';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  type FrameKind,
  FrameKindCode,
  NONE,
  type Profile,
  type ProfileMeta,
  type TimingKind,
} from '../../profile/model';
import { StackInterner } from '../../profile/stack-index';
import { hasSamples, stackKind } from '../cpu/activity';
import { ROW_NAMES } from '../cpu/packages';
import { type FunctionMatch, matchFunctions } from './match';
import { type MemoryChanges, memoryChanges } from './memory';
import {
  type Change,
  changeOf,
  type Drift,
  driftOf,
  type Measure,
  NO_DRIFT,
  NOTHING,
} from './noise';
import { noticesOf } from './notices';
import { atLeast, extraProbeShares } from './probes';
import { type QueryChange, queryChanges } from './queries';
import { type CallMeasures, type CpuColumns, Run } from './run';
import { withoutUnknown } from '../shared/known';
import { totals } from '../totals';

export type { Change, Verdict } from './noise';

/** A figure that either run lacks is left out. */
export interface CallChanges {
  /** Left out for something that was not called, or whose calls were not counted. */
  baseCalls?: number;
  headCalls?: number;
  totalMs?: Change;
  /** The fastest calls, which a busy machine disturbs least. */
  p10Ms?: Change;
  p50Ms?: Change;
  p95Ms?: Change;
}

export interface FunctionChange extends CallChanges, Partial<SourceLocation> {
  name: string;
  kind: FrameKind;
  package?: string;
  /** Left out when that run does not have the function. */
  baseFrame?: FrameIndex;
  headFrame?: FrameIndex;
  /**
   * Several functions of one name in one file, which could not be told apart. The frames are the
   * first of them.
   */
  merged?: boolean;
  selfCpuMs?: Change;
  totalCpuMs?: Change;
  /** In it and beneath it. Left out when it was blocked in neither run. */
  blockedMs?: Change;
}

export interface PackageChange {
  name: string;
  baseVersion?: string;
  headVersion?: string;
  cpuMs: Change;
}

export interface SpanChange extends CallChanges {
  name: string;
  kind: TimingKind;
  baseFrame?: FrameIndex;
  headFrame?: FrameIndex;
}

/** The call paths of both runs in one tree, parents first. A path that a run lacks has 0 there. */
export interface DifferentialTree {
  length: number;
  parent: Int32Array;
  /** Index into `Comparison.functions`. */
  function: Int32Array;
  baseSelf: Float64Array;
  headSelf: Float64Array;
  baseTotal: Float64Array;
  headTotal: Float64Array;
  /** Of the total: 1 slower, -1 faster, 0 within the noise. */
  direction: Int8Array;
}

/**
 * Each list has the real changes first, the largest at the top. CPU figures are in `sampleUnit`.
 */
export interface Comparison {
  sampleUnit: ProfileMeta['sampleUnit'];
  notices: string[];
  wallMs?: Change;
  cpuMs?: Change;
  /** The share of each run's CPU time in which a busy machine kept it from running. */
  stalledShare: { base: number; head: number };
  functions: FunctionChange[];
  packages: PackageChange[];
  spans: SpanChange[];
  queries: QueryChange[];
  /** Left out unless both runs measured memory. */
  memory?: MemoryChanges;
  tree: DifferentialTree;
}

/** A function tells of the machine's speed once it has about this many samples in both runs. */
const SAMPLES_FOR_DRIFT = 12;
/** One run may have had a fast spell that the other had not, and p10 finds it. */
const FASTEST_SPREAD = 0.12;
const WITHOUT_PACKAGE: Record<FrameKind, string> = { ...ROW_NAMES, dependency: '(dependencies)' };
const DIRECTIONS = { slower: 1, faster: -1, same: 0 };

type Runs = [base: Run, head: Run];
type Drifts = Drift & { fastest: Drift };

export function compareProfiles(base: Profile, head: Profile): Comparison {
  const { sampleUnit } = head.meta;
  if (base.meta.sampleUnit !== sampleUnit) {
    throw new InputError(
      `These profiles cannot be compared: the first measures ${base.meta.sampleUnit} and the second ${sampleUnit}.`,
    );
  }
  const match = matchFunctions(base, head);
  // A run that did not measure blocked time has some of it among its CPU time. Taking it out of the
  // other run alone would show as a gain.
  const blockedIsCpu = Boolean(base.meta.measuresBlocked) !== Boolean(head.meta.measuresBlocked);
  const runs: Runs = [
    new Run(base, match.functionOf[0], match.frames.length, blockedIsCpu),
    new Run(head, match.functionOf[1], match.frames.length, blockedIsCpu),
  ];
  const bySamples = machineDrift(runs, match.frames.length);
  const byProbes = extraProbeShares(runs);
  const drift = {
    ...atLeast(bySamples, byProbes),
    fastest: atLeast(fastestDrift(runs) ?? bySamples, byProbes),
  };
  runs[0].slowShare = drift.base;
  runs[1].slowShare = drift.head;
  const sampled = hasSamples(base) && hasSamples(head);
  const hasTimes = [base, head].every((profile) => totals(profile).wallMs !== undefined);
  if (!sampled && !hasTimes)
    throw new InputError(
      'These profiles cannot be compared: one of them holds no samples and no spans.',
    );
  const functions = match.frames.map((frames, index) =>
    functionChange(runs, frames, index, sampled, drift),
  );
  const sorted = byChange(functions, (row) => [
    row.selfCpuMs,
    row.totalCpuMs,
    row.blockedMs,
    row.totalMs,
    row.p50Ms,
    row.p10Ms,
  ]);
  const rowOf = new Map(sorted.map((row, index) => [row, index]));
  const tree = differentialTree(runs, drift);
  return withoutUnknown({
    sampleUnit,
    notices: noticesOf(runs, byProbes),
    wallMs: hasTimes ? changeOf(runs[0].wall(), runs[1].wall(), drift) : undefined,
    cpuMs: sampled ? changeOf(runs[0].cpu(), runs[1].cpu(), drift) : undefined,
    stalledShare: { base: runs[0].stalledShare(), head: runs[1].stalledShare() },
    functions: sorted,
    packages: sampled ? byChange(packageChanges(runs, drift), (row) => [row.cpuMs]) : [],
    spans: byChange(spanChanges(runs, drift), (row) => [row.totalMs, row.p50Ms, row.p10Ms]),
    memory: memoryChanges(base, head, match),
    queries: queryChanges(base, head),
    tree: { ...tree, function: tree.function.map((index) => rowOf.get(functions[index])!) },
  });
}

function machineDrift(runs: Runs, functionCount: number): Drift {
  if (runs.some(({ profile }) => profile.meta.intervalUs === undefined)) return NO_DRIFT;
  const ratios: number[] = [];
  for (let index = 0; index < functionCount; index++) {
    const [base, head] = runs.map((run) => run.self.measure(index, 0));
    if (!hasEnoughSamples(base) || !hasEnoughSamples(head)) continue;
    const cpuRatio = (head.value - head.stalled) / (base.value - base.stalled);
    // More calls are more work, which no machine explains.
    const [baseCalls, headCalls] = runs.map((run) => run.functionTimings.get(index)?.[0].calls);
    const callRatio = baseCalls && headCalls ? baseCalls / headCalls : 1;
    ratios.push(cpuRatio * callRatio);
  }
  return driftOf(ratios) ?? NO_DRIFT;
}

function hasEnoughSamples({ value, stalled, variance }: Measure): boolean {
  return (value - stalled) ** 2 > SAMPLES_FOR_DRIFT * variance;
}

/**
 * A shared core can run at half speed without a stall. All of that is allowed for in p10, since the
 * other figures report it.
 */
function fastestDrift([base, head]: Runs): Drift | undefined {
  const ratios: number[] = [];
  for (const [index, timings] of base.functionTimings) {
    const before = base.calls(timings, index);
    const after = head.calls(head.functionTimings.get(index), index);
    if (!before?.onCpu || !after?.onCpu) continue;
    const beforeMs = before.p10!.value;
    const afterMs = after.p10!.value;
    if (beforeMs > 0 && afterMs > 0) ratios.push(afterMs / beforeMs);
  }
  return driftOf(ratios, Infinity);
}

function fastestChange(base: Measure, head: Measure, drift: Drift): Change {
  const withDrift = (p10: Measure, share: number): Measure => ({
    ...p10,
    excess: p10.excess + share * (p10.value - p10.excess),
  });
  return changeOf(withDrift(base, drift.base), withDrift(head, drift.head), {
    ...drift,
    spread: FASTEST_SPREAD,
  });
}

function cpuChange([base, head]: Runs, columns: CpuColumns[], row: number, drift: Drift): Change {
  return changeOf(base.part(columns[0], row), head.part(columns[1], row), drift);
}

function callChanges(
  base: CallMeasures | undefined,
  head: CallMeasures | undefined,
  drift: Drifts,
): CallChanges {
  const change = (name: 'total' | 'p50' | 'p95'): Change | undefined =>
    base?.[name] && head?.[name] && changeOf(base[name], head[name], drift);
  const p10Ms = base?.p10 && head?.p10 && fastestChange(base.p10, head.p10, drift.fastest);
  return {
    baseCalls: base?.calls,
    headCalls: head?.calls,
    totalMs: change('total'),
    p10Ms,
    p50Ms: change('p50'),
    p95Ms: change('p95'),
  };
}

function functionChange(
  runs: Runs,
  frames: FunctionMatch['frames'][number],
  index: number,
  sampled: boolean,
  drift: Drifts,
): FunctionChange {
  const [[baseFrame], [headFrame]] = frames;
  // A function is shown as it is in the head run, unless it is gone.
  const { profile } = headFrame === undefined ? runs[0] : runs[1];
  const frame = headFrame ?? baseFrame;
  const selfCpu = runs.map((run) => run.self);
  const totalCpu = runs.map((run) => run.total);
  const blocked = runs.map((run) => run.blocked);
  const wasBlocked = blocked.some(({ value }) => value[index] > 0);
  const [baseCalls, headCalls] = runs.map((run) =>
    run.calls(run.functionTimings.get(index), index),
  );
  return withoutUnknown({
    name: frameName(profile, frame),
    ...frameLocation(profile, frame),
    kind: frameKind(profile, frame),
    package: framePackage(profile, frame)?.name,
    baseFrame,
    headFrame,
    merged: frames.some((side) => side.length > 1) || undefined,
    selfCpuMs: sampled ? cpuChange(runs, selfCpu, index, drift) : undefined,
    totalCpuMs: sampled ? cpuChange(runs, totalCpu, index, drift) : undefined,
    blockedMs: sampled && wasBlocked ? cpuChange(runs, blocked, index, drift) : undefined,
    ...callChanges(baseCalls, headCalls, drift),
  });
}

interface PackageEntry {
  index: number;
  /** The versions in the base run and in the head run. */
  versions: Set<string>[];
}

/** Packages are matched by name alone, so that an upgrade shows as a change of one package. */
function packageChanges(runs: Runs, drift: Drift): PackageChange[] {
  const entries = new Map<string, PackageEntry>();
  const entryOfFrame = runs.map(({ profile }, side) => enterPackages(profile, side, entries));
  const cpu = runs.map(({ byStack, profile }, side) =>
    byStack.groupBy(entries.size, (stack) => entryOfFrame[side][profile.stacks.frame[stack]]),
  );
  const changes: PackageChange[] = [];
  for (const [name, { index, versions }] of entries) {
    const cpuMs = cpuChange(runs, cpu, index, drift);
    if (cpuMs.base + cpuMs.head === 0) continue;
    const [baseVersion, headVersion] = versions.map(
      (set) => [...set].sort().join(', ') || undefined,
    );
    changes.push(withoutUnknown({ name, baseVersion, headVersion, cpuMs }));
  }
  return changes;
}

/** Adds one run's packages to `entries`, and returns the index of each frame's entry. */
function enterPackages(
  profile: Profile,
  side: number,
  entries: Map<string, PackageEntry>,
): Int32Array {
  const indexes = new Int32Array(profile.frames.length);
  for (let frame = 0; frame < profile.frames.length; frame++) {
    const kind = frameKind(profile, frame);
    if (kind === 'idle') continue;
    const info = framePackage(profile, frame);
    const entry = intern(entries, info?.name ?? WITHOUT_PACKAGE[kind], () => ({
      index: entries.size,
      versions: [new Set<string>(), new Set<string>()],
    }));
    if (info?.version) entry.versions[side].add(info.version);
    indexes[frame] = entry.index;
  }
  return indexes;
}

function spanChanges(runs: Runs, drift: Drifts): SpanChange[] {
  const keys = new Set(runs.flatMap((run) => [...run.spanTimings.keys()]));
  return Array.from(keys, (key) => {
    const [base, head] = runs.map((run) => run.spanTimings.get(key));
    const [{ name, kind }] = (head ?? base)!;
    const baseCalls = runs[0].calls(base);
    const headCalls = runs[1].calls(head);
    // A span that only one run has took no time in the other.
    const absent = { calls: 0, total: NOTHING };
    const changes = callChanges(baseCalls ?? absent, headCalls ?? absent, drift);
    return withoutUnknown({
      name,
      kind,
      baseFrame: base?.[0].frame,
      headFrame: head?.[0].frame,
      ...changes,
    });
  });
}

function differentialTree(runs: Runs, drift: Drift): DifferentialTree {
  const nodes = new StackInterner();
  const nodeOfStack = runs.map(({ profile, functionOf }) => {
    const { length, parent, frame } = profile.stacks;
    const nodeOf = new Int32Array(length);
    for (let stack = 0; stack < length; stack++) {
      const isRoot = parent[stack] === NONE || stackKind(profile, stack) === FrameKindCode.profiler;
      nodeOf[stack] = nodes.intern(isRoot ? NONE : nodeOf[parent[stack]], functionOf[frame[stack]]);
    }
    return nodeOf;
  });
  const { frame, ...forest } = nodes.table.snapshot();
  const cpu = runs.map(({ byStack }, side) =>
    byStack.groupBy(forest.length, (stack) => nodeOfStack[side][stack]),
  );
  const [baseSelf, headSelf] = cpu.map(({ value }) => value.slice());
  const [baseTotal, headTotal] = cpu.map((columns) => columns.sumUpwards(forest).value);
  const direction = Int8Array.from(frame, (_, node) => {
    const { verdict } = cpuChange(runs, cpu, node, drift);
    return DIRECTIONS[verdict];
  });
  return { ...forest, function: frame, baseSelf, headSelf, baseTotal, headTotal, direction };
}

/**
 * Rows with a real change in the first of their figures come first, then those with one in the
 * second, and so on; then the largest.
 */
function byChange<Row>(rows: Row[], figuresOf: (row: Row) => (Change | undefined)[]): Row[] {
  const ranked = rows.map((row) => ({ row, ...rankOf(figuresOf(row)) }));
  ranked.sort((a, b) => a.rank - b.rank || b.size - a.size);
  return ranked.map(({ row }) => row);
}

function rankOf(figures: (Change | undefined)[]): { rank: number; size: number } {
  for (const [rank, change] of figures.entries()) {
    if (!change || change.verdict === 'same') continue;
    return { rank, size: Math.abs(change.head - change.base) };
  }
  const firstKnown = figures.find(Boolean);
  return { rank: figures.length, size: firstKnown?.head ?? 0 };
}
