/** CPU time and waiting by package, then file, then function. The rows' CPU time adds up to the total's. */
import { frameKind, frameName } from '../../profile/access';
import { intern } from '../../profile/builder';
import { PROFILER_FRAME } from '../../profile/frame-kind';
import {
  type FileIndex,
  type FrameIndex,
  type FrameKind,
  FrameKindCode,
  NONE,
  type PackageIndex,
  type Profile,
  type WaitTotal,
} from '../../profile/model';
import { hasSamples, stackKind } from './activity';
import { stackCpu } from './ownership';
import { nearest, outermost } from '../shared/forest';
import { shareOf, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { isWholeRun, type Scope } from '../shared/scope';

export interface Cost {
  /** In the profile's `sampleUnit`. Left out when the profile has no samples. */
  cpuMs?: number;
  /** Time with at least one of its waits open. Left out unless waits were recorded and the scope is the whole run. */
  waitMs?: number;
  waitCount?: number;
}

export interface PackageFunction extends Cost {
  frame: FrameIndex;
  name: string;
  line?: number;
}

export interface PackageFile extends Cost {
  /** Left out for the functions that have no file. */
  file?: FileIndex;
  path?: string;
  functions: PackageFunction[];
}

export interface PackageRow extends Cost {
  name: string;
  version?: string;
  firstParty: boolean;
  /** Anything but `own` and `dependency` is a row that makes the parts add up, with its name in brackets. */
  kind: FrameKind;
  package?: PackageIndex;
  /** With what it called in other packages and in Node. */
  totalCpuMs?: number;
  /** `cpuMs` as a fraction of all CPU time in scope. */
  cpuShare?: number;
  /** Only on the idle row, whose `cpuMs` is 0. */
  idleMs?: number;
  /** Only some waits were traced to their caller. */
  waitEstimated?: true;
  loadMs?: number;
  depChain?: string[];
  files: PackageFile[];
}

/** The row of code that is in no package. Its position here follows the packages'. */
const ROW_NAMES: Record<FrameKind, string> = {
  own: '(own code)',
  dependency: '(other packages)',
  node: '(node)',
  native: '(native)',
  gc: '(garbage collector)',
  idle: '(idle)',
  program: '(program)',
  profiler: PROFILER_FRAME,
};
const KINDS = Object.keys(ROW_NAMES) as FrameKind[];

function rowOfFrame(profile: Profile, frame: FrameIndex): number {
  const kind = frameKind(profile, frame);
  const inPackage =
    kind === 'own' || kind === 'dependency'
      ? profile.files[profile.frames.file[frame]]?.package
      : undefined;
  return inPackage ?? profile.packages.length + KINDS.indexOf(kind);
}

/** A native function, such as a regular expression, has no package, so it counts for the code that called it. */
const blame = memoize((profile: Profile) => {
  const { stacks, frames, packages } = profile;
  const frameRows = Int32Array.from({ length: frames.length }, (_, frame) =>
    rowOfFrame(profile, frame),
  );
  const callers = nearest(stacks, (stack) => stackKind(profile, stack) !== FrameKindCode.native);
  const blamedFrames = callers.map(
    (caller, stack) => stacks.frame[caller === NONE ? stack : caller],
  );
  const stackRows = blamedFrames.map((frame) => frameRows[frame]);
  return {
    frameRows,
    blamedFrames,
    stackRows,
    isOutermost: outermost(stacks, stackRows, packages.length + KINDS.length),
  };
});

/** Costliest first, with idle last. Files and functions are in the same order. */
export function packageRows(profile: Profile, scope: Scope = {}): PackageRow[] {
  const { stacks, frames, files, packages } = profile;
  const { frameRows, blamedFrames, stackRows, isOutermost } = blame(profile);
  const cpu = stackCpu(profile, scope);
  const sampled = hasSamples(profile);
  const wholeRun = isWholeRun(profile, scope);
  const waits = wholeRun ? profile.waits : undefined;
  const noCost: Cost = { ...(sampled && { cpuMs: 0 }), ...(waits && { waitMs: 0, waitCount: 0 }) };

  const [rows, fileRows, functionRows] = [
    new Map<number, PackageRow>(),
    new Map<number, PackageFile>(),
    new Map<number, PackageFunction>(),
  ];
  const rowAt = (row: number): PackageRow =>
    intern(rows, row, () => emptyRow(profile, row, noCost));
  const fileKey = (row: number, file: FileIndex): number => row * (files.length + 1) + file + 1;
  const fileAt = (row: number, file: FileIndex): PackageFile =>
    intern(fileRows, fileKey(row, file), () =>
      append(rowAt(row).files, {
        ...(file !== NONE && { file, path: files[file].path }),
        ...noCost,
        functions: [],
      }),
    );
  const functionAt = (row: number, file: FileIndex, frame: FrameIndex): PackageFunction =>
    intern(functionRows, fileKey(row, file) * frames.length + frame, () =>
      append(
        fileAt(row, file).functions,
        withoutUnknown({
          frame,
          name: frameName(profile, frame),
          line: frames.line[frame] || undefined,
          ...noCost,
        }),
      ),
    );

  const totalByRow = new Float64Array(packages.length + KINDS.length);
  for (let stack = 0; stack < stacks.length; stack++) {
    const [row, self] = [stackRows[stack], cpu.self[stack]];
    if (isOutermost[stack]) totalByRow[row] += cpu.total[stack];
    if (self === 0) continue;
    const file = frames.file[blamedFrames[stack]];
    for (const cost of [rowAt(row), fileAt(row, file), functionAt(row, file, stacks.frame[stack])])
      cost.cpuMs = (cost.cpuMs ?? 0) + self;
  }
  totalByRow.forEach((total, row) => total > 0 && row < packages.length && rowAt(row));
  if (wholeRun) packages.forEach((info, row) => info.loadMs !== undefined && rowAt(row));
  if (cpu.idleMs > 0) rowAt(packages.length + KINDS.indexOf('idle')).idleMs = cpu.idleMs;

  const setWait = (cost: Cost, { ms, count }: WaitTotal): void =>
    void Object.assign(cost, { waitMs: ms, waitCount: count });
  for (const wait of waits?.byPackage ?? []) setWait(rowAt(wait.index), wait);
  for (const wait of waits?.byFrame ?? [])
    setWait(functionAt(frameRows[wait.index], frames.file[wait.index], wait.index), wait);
  for (const wait of waits?.byFile ?? []) {
    const row = files[wait.index].package;
    if (row !== undefined) setWait(fileAt(row, wait.index), wait);
  }

  for (const [index, row] of rows) {
    if (row.cpuMs !== undefined) {
      row.totalCpuMs = row.kind === 'profiler' ? row.cpuMs : Math.max(row.cpuMs, totalByRow[index]);
      row.cpuShare = shareOf(row.cpuMs, cpu.cpuMs);
    }
    if (waits?.estimated && row.waitCount) row.waitEstimated = true;
    for (const file of row.files.sort(byCost)) file.functions.sort(byCost);
  }
  return [...rows.values()].sort(
    (a, b) => Number(a.kind === 'idle') - Number(b.kind === 'idle') || byCost(a, b),
  );
}

function emptyRow({ packages }: Profile, row: number, noCost: Cost): PackageRow {
  if (row >= packages.length) {
    const kind = KINDS[row - packages.length];
    // Waits are totalled by package, so these rows have none of their own.
    return withoutUnknown({
      name: ROW_NAMES[kind],
      firstParty: kind === 'own',
      kind,
      cpuMs: noCost.cpuMs,
      files: [],
    });
  }
  const { name, version, firstParty, loadMs, depChain } = packages[row];
  return withoutUnknown({
    name,
    version,
    firstParty,
    kind: firstParty ? 'own' : 'dependency',
    package: row,
    ...noCost,
    loadMs,
    depChain,
    files: [],
  });
}

function append<Item>(list: Item[], item: Item): Item {
  list.push(item);
  return item;
}

function byCost(a: Cost, b: Cost): number {
  return (b.cpuMs ?? 0) + (b.waitMs ?? 0) - (a.cpuMs ?? 0) - (a.waitMs ?? 0);
}
