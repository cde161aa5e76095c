/** The time that each line kept its thread, less the time in the own functions that it called. */
import { addTo } from '../../profile/maps';
import { type FrameIndex, FrameKindCode, NONE, type Profile } from '../../profile/model';
import { isCpuKind, stackKind } from '../cpu/activity';
import { nearest } from '../shared/forest';
import { shareOf, sumOf } from '../shared/known';
import { callingLines, lineKey, type LineRow, lineRows, linesByFunction } from './rows';

interface Running {
  cpuMs: number;
  blockedMs: number;
  /** The CPU time comes from samples, and so is an estimate. */
  sampled?: true;
}

/** Samples overrule the subtraction only when the two differ by more than this. */
const AGREEMENT = { factor: 1.3, ms: 10 };
/** A function with no more than this share of its samples in the program was mostly our work. */
const MOST_PROGRAM_SHARE = 0.2;

/** Milliseconds of samples. */
type ByFunction = Map<FrameIndex, number>;

export function ownRunningTimes(profile: Profile): Map<LineRow, Running> {
  const own = new Map<LineRow, Running>();
  for (const row of lineRows(profile)) own.set(row, { cpuMs: row.cpuMs, blockedMs: row.blockedMs });
  if (own.size === 0) return own;
  subtractCallees(profile, own);
  const sampled = sampledByFunction(profile, isCpuKind);
  const programs = sampledByFunction(profile, isProgramKind);
  checkAgainstSamples(profile, own, sampled, programs);
  dropProfilerWork(profile, own, sampled, programs);
  dropRepeatedBlocking(profile, own);
  return own;
}

/** What a function ran before its first await is shared among the lines that called it. */
function subtractCallees(profile: Profile, own: Map<LineRow, Running>): void {
  const resumed = new Map<string, number>();
  for (const path of profile.linePaths ?? []) addTo(resumed, lineKey(path), path.resumedMs);
  const underCallerShare = (row: LineRow): number =>
    Math.max(0, 1 - shareOf(resumed.get(lineKey(row)) ?? 0, row.cpuMs + row.blockedMs));

  for (const [callee, callers] of callingLines(profile)) {
    const rows = linesByFunction(profile).get(callee) ?? [];
    const cpuMs = sumOf(rows, (row) => row.cpuMs * underCallerShare(row));
    const blockedMs = sumOf(rows, (row) => row.blockedMs * underCallerShare(row));
    const calledMs = sumOf(callers, ({ ms }) => ms);
    // Time beyond its callers' is from calls by a library, unless it is only an estimate's error.
    const isError = rows.some((row) => row.estimated) && agree(calledMs, cpuMs + blockedMs);
    const wholeMs = isError ? calledMs : Math.max(cpuMs + blockedMs, calledMs);
    for (const { row, ms } of callers) {
      const caller = own.get(row)!;
      caller.cpuMs = Math.max(0, caller.cpuMs - cpuMs * shareOf(ms, wholeMs));
      caller.blockedMs = Math.max(0, caller.blockedMs - blockedMs * shareOf(ms, wholeMs));
    }
  }
}

/**
 * Functions that call each other in a circle each hold the other's time, and a very hot one's
 * callees are not all known, so subtracting can leave far too little or too much. The samples know
 * what such a function used itself, and on which lines. They are only the second choice, because V8
 * may give the time of an inlined function to its caller.
 */
function checkAgainstSamples(
  profile: Profile,
  own: Map<LineRow, Running>,
  sampled: ByFunction,
  programs: ByFunction,
): void {
  const allSampledMs = sumOf([...sampled.values()], (ms) => ms);
  const allKeptMs = sumOf([...own.values()], ({ cpuMs }) => cpuMs);
  const allProgramsMs = sumOf([...programs.values()], (ms) => ms);
  if (allSampledMs === 0 || fits(allKeptMs, allProgramsMs, allSampledMs)) return;

  const { lines } = profile;
  const ticks = new Map<string, number>();
  for (let row = 0; row < lines.length; row++)
    ticks.set(lineKey({ frame: lines.frame[row], line: lines.line[row] }), lines.ms[row]);
  const ticksOf = (row: LineRow): number => ticks.get(lineKey(row)) ?? 0;

  for (const [frame, rows] of linesByFunction(profile)) {
    const keptMs = sumOf(rows, (row) => own.get(row)!.cpuMs);
    const sampledMs = programs.get(frame) ?? 0;
    if (fits(keptMs, sampledMs, sampled.get(frame) ?? 0)) continue;
    const weightOf = sumOf(rows, ticksOf) > 0 ? ticksOf : (row: LineRow) => row.cpuMs;
    const allWeight = sumOf(rows, weightOf);
    for (const row of rows) {
      const cpuMs = Math.min(row.cpuMs, sampledMs * shareOf(weightOf(row), allWeight));
      own.set(row, { ...own.get(row)!, cpuMs, sampled: true });
    }
  }
}

/**
 * A line's time includes the profiler's work beneath it, such as putting probes into a file that
 * the line requires. Where that is nearly all of a function's time, its lines are no cause.
 */
function dropProfilerWork(
  profile: Profile,
  own: Map<LineRow, Running>,
  sampled: ByFunction,
  programs: ByFunction,
): void {
  for (const [frame, sampledMs] of sampled) {
    const programShare = shareOf(programs.get(frame) ?? 0, sampledMs);
    if (sampledMs < AGREEMENT.ms || programShare > MOST_PROGRAM_SHARE) continue;
    const rows = linesByFunction(profile).get(frame) ?? [];
    const keptMs = sumOf(rows, (row) => own.get(row)!.cpuMs);
    // If the lines hold much less than the samples, they never held our work.
    if (!agree(keptMs, sampledMs)) continue;
    for (const row of rows) {
      const running = own.get(row)!;
      if (running.sampled) continue;
      own.set(row, { ...running, cpuMs: running.cpuMs * programShare, sampled: true });
    }
  }
}

/**
 * An untimed call does not know its callees, so one that blocked is on the lines of every hot
 * function above it too. The samples know which of them made the call.
 */
function dropRepeatedBlocking(profile: Profile, own: Map<LineRow, Running>): void {
  const allKeptMs = sumOf([...own.values()], ({ blockedMs }) => blockedMs);
  if (allKeptMs <= AGREEMENT.ms) return;
  const sampled = sampledByFunction(profile, (kind) => kind === FrameKindCode.blocked);
  const allSampledMs = sumOf([...sampled.values()], (ms) => ms);
  if (allSampledMs === 0 || fits(allKeptMs, 0, allSampledMs)) return;

  for (const [frame, rows] of linesByFunction(profile)) {
    const keptMs = sumOf(rows, (row) => own.get(row)!.blockedMs);
    const sampledMs = sampled.get(frame) ?? 0;
    if (!rows.some((row) => row.estimated) || fits(keptMs, 0, sampledMs)) continue;
    for (const row of rows) own.get(row)!.blockedMs *= sampledMs / keptMs;
  }
}

function isProgramKind(kind: number): boolean {
  return isCpuKind(kind) && kind !== FrameKindCode.profiler;
}

/** A line's time may hold all, some or none of the profiler's work beneath it. */
function fits(keptMs: number, withoutProfilerMs: number, withProfilerMs: number): boolean {
  const nearestMs = Math.min(Math.max(keptMs, withoutProfilerMs), withProfilerMs);
  return agree(keptMs, nearestMs);
}

function agree(aMs: number, bMs: number): boolean {
  return Math.max(aMs, bMs) <= Math.min(aMs, bMs) * AGREEMENT.factor + AGREEMENT.ms;
}

/**
 * CPU time by the innermost function that has lines, with the garbage collection that held it up.
 */
function sampledByFunction(
  profile: Profile,
  counts: (kind: number) => boolean,
): Map<FrameIndex, number> {
  const { stacks, threads } = profile;
  const timed = linesByFunction(profile);
  const owners = nearest(stacks, (stack) => timed.has(stacks.frame[stack]));
  const byStack = new Float64Array(stacks.length);
  for (const { samples } of threads) {
    let owner = NONE;
    for (let row = 0; row < samples.length; row++) {
      const kind = stackKind(profile, samples.stack[row]);
      if (kind !== FrameKindCode.gc) owner = owners[samples.stack[row]];
      if (owner !== NONE && counts(kind)) byStack[owner] += samples.weight[row];
    }
  }
  const sampled = new Map<FrameIndex, number>();
  byStack.forEach((ms, stack) => {
    if (ms > 0) addTo(sampled, stacks.frame[stack], ms);
  });
  return sampled;
}
