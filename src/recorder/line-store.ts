/** Adds up the lines of all threads, and turns them into the lists of a Profile. */
import { intern } from '../profile/maps';
import type { LinePath, LineStall, LineTime } from '../profile/line-times';
import { type FrameIndex, NONE, type Profile } from '../profile/model';

export interface SourceLine {
  frame: FrameIndex;
  line: number;
}

export interface LineSum extends SourceLine {
  runMs: number;
  waitMs: number;
  blockedMs: number;
  callbackWaitMs: number;
  /** The visits of each mark on the line. The line's count is the largest. */
  counts: Map<number, number>;
  estimated: boolean;
  /**
   * A loop without marks starts here. Its last line, and the part of `runMs` that is the loop's.
   */
  loop?: { endLine: number; ms: number };
  callees: Map<FrameIndex, number>;
  waitedFor: Map<string, number>;
}

export interface PathSum extends SourceLine {
  parent: PathSum | undefined;
  index: number;
  waitMs: number;
  resumedMs: number;
  callbackWaitMs: number;
}

const MAX_STALLS = 2000;
const MAX_PATHS = 200_000;
const MAX_LISTED = 8;
/** A path that took less, with all beneath it, would not show in any view. */
const LEAST_PATH_MS = 0.01;

export class LineStore {
  private readonly lines = new Map<string, LineSum>();
  private readonly paths = new Map<string, PathSum>();
  private stalls: LineStall[] = [];

  line({ frame, line }: SourceLine): LineSum {
    return intern(this.lines, `${frame}:${line}`, () => ({
      frame,
      line,
      runMs: 0,
      waitMs: 0,
      blockedMs: 0,
      callbackWaitMs: 0,
      counts: new Map(),
      estimated: false,
      callees: new Map(),
      waitedFor: new Map(),
    }));
  }

  /** Past the limit, a new path loses its callers. */
  path(caller: PathSum | undefined, { frame, line }: SourceLine): PathSum {
    const keyUnder = (above?: PathSum): string => `${above?.index}:${frame}:${line}`;
    const hasRoom = this.paths.size < MAX_PATHS || this.paths.has(keyUnder(caller));
    const parent = hasRoom ? caller : undefined;
    return intern(this.paths, keyUnder(parent), () => {
      const index = this.paths.size;
      return { frame, line, parent, index, waitMs: 0, resumedMs: 0, callbackWaitMs: 0 };
    });
  }

  addStall(stall: LineStall): void {
    this.stalls.push(stall);
    if (this.stalls.length < 2 * MAX_STALLS) return;
    const lengthOf = ({ startMs, endMs }: LineStall): number => endMs - startMs;
    this.stalls.sort((first, second) => lengthOf(second) - lengthOf(first));
    this.stalls.length = MAX_STALLS;
  }

  /** `shiftMs` leads from the recording's clock to the profile's. */
  addTo(profile: Profile, shiftMs: number): void {
    if (this.lines.size === 0) return;
    profile.lineTimes = this.lineTimes(profile);
    profile.linePaths = this.linePaths();
    profile.lineStalls = this.stalls
      .map((stall) => ({
        ...stall,
        startMs: stall.startMs + shiftMs,
        endMs: stall.endMs + shiftMs,
      }))
      .sort((first, second) => first.startMs - second.startMs);
  }

  private lineTimes(profile: Profile): LineTime[] {
    const rows = new Map<string, LineTime>();
    for (const [key, sum] of this.lines) rows.set(key, lineTimeOf(sum));
    const sampled = sampledLinesOf(profile);
    for (const sum of this.lines.values()) {
      if (sum.loop) spreadOverLoop(rows, sum, sum.loop, sampled.get(sum.frame) ?? []);
    }
    const tookTime = (row: LineTime): boolean => {
      return row.cpuMs + row.waitMs + row.blockedMs + (row.callbackWaitMs ?? 0) > 0;
    };
    return [...rows.values()].filter(tookTime);
  }

  private linePaths(): LinePath[] {
    const all = [...this.paths.values()];
    const kept = new Set<PathSum>();
    for (const path of all) {
      if (path.waitMs + path.resumedMs + path.callbackWaitMs < LEAST_PATH_MS) continue;
      for (let above: PathSum | undefined = path; above && !kept.has(above); above = above.parent) {
        kept.add(above);
      }
    }
    const listed = all.filter((path) => kept.has(path));
    const indexes = new Map(listed.map((path, index) => [path, index]));
    return listed.map(({ parent, frame, line, waitMs, resumedMs, callbackWaitMs }) => ({
      parent: (parent && indexes.get(parent)) ?? NONE,
      frame,
      line,
      waitMs: tidy(waitMs),
      resumedMs: tidy(resumedMs),
      ...(callbackWaitMs > 0 && { callbackWaitMs: tidy(callbackWaitMs) }),
    }));
  }
}

/** Sums are kept by adding each change, which leaves noise in the last digits. */
function tidy(ms: number): number {
  return Math.max(0, Math.round(ms * 1e6) / 1e6);
}

function longestOf<Key>(sums: Map<Key, number>): [Key, number][] {
  const entries = [...sums].map(([key, ms]): [Key, number] => [key, tidy(ms)]);
  const longestFirst = entries
    .filter(([, ms]) => ms > 0)
    .sort((first, second) => second[1] - first[1]);
  return longestFirst.slice(0, MAX_LISTED);
}

function lineTimeOf(sum: LineSum): LineTime {
  const { frame, line, estimated } = sum;
  const callees = longestOf(sum.callees).map(([callee, ms]) => ({ frame: callee, ms }));
  const waitedFor = longestOf(sum.waitedFor).map(([what, ms]) => ({ what, ms }));
  const count = [...sum.counts.values()].reduce((most, visits) => Math.max(most, visits), 0);
  return {
    frame,
    line,
    cpuMs: tidy(sum.runMs - sum.blockedMs),
    waitMs: tidy(sum.waitMs),
    blockedMs: tidy(sum.blockedMs),
    ...(!estimated && count > 0 && { count }),
    estimated,
    ...(sum.callbackWaitMs > 0 && { callbackWaitMs: tidy(sum.callbackWaitMs) }),
    ...(callees.length > 0 && { callees }),
    ...(waitedFor.length > 0 && { waitedFor }),
  };
}

/** The self time that V8's samples gave to each line, by function. */
function sampledLinesOf({ lines }: Profile): Map<FrameIndex, { line: number; ms: number }[]> {
  const byFrame = new Map<FrameIndex, { line: number; ms: number }[]>();
  for (let row = 0; row < lines.length; row++) {
    intern(byFrame, lines.frame[row], () => []).push({ line: lines.line[row], ms: lines.ms[row] });
  }
  return byFrame;
}

/** A loop without marks was timed as a whole. Its lines share that time as the samples did. */
function spreadOverLoop(
  rows: Map<string, LineTime>,
  { frame, line: firstLine }: SourceLine,
  loop: { endLine: number; ms: number },
  sampled: { line: number; ms: number }[],
): void {
  const header = rows.get(`${frame}:${firstLine}`) as LineTime;
  const inLoop = sampled.filter(({ line }) => line >= firstLine && line <= loop.endLine);
  const sampledMs = inLoop.reduce((sum, { ms }) => sum + ms, 0);
  const loopMs = Math.min(header.cpuMs, loop.ms);
  for (const { line, ms } of inLoop) {
    if (line === firstLine || ms === 0) continue;
    const row = intern(rows, `${frame}:${line}`, () => {
      return { frame, line, cpuMs: 0, waitMs: 0, blockedMs: 0, estimated: true };
    });
    const shareMs = (loopMs * ms) / sampledMs;
    row.cpuMs = tidy(row.cpuMs + shareMs);
    row.estimated = true;
    header.cpuMs = tidy(header.cpuMs - shareMs);
    header.estimated = true;
  }
}
