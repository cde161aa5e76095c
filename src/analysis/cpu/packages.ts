/**
 * CPU time and waiting by package, then file, then function. The rows' CPU time adds up to the
 * total's.
 */
import { frameKind, frameName } from '../../profile/access';
import { BLOCKED_FRAME, PROFILER_FRAME } from '../../profile/frame-kind';
import { intern } from '../../profile/maps';
import {
  type FileIndex,
  type FrameIndex,
  type FrameKind,
  FrameKindCode,
  NONE,
  type PackageIndex,
  type Profile,
  type Waits,
  type WaitTotal,
} from '../../profile/model';
import { hasSamples, stackKind } from './activity';
import { ownStacks, type StackCpu, stackCpu } from './ownership';
import { addBytes, allocatingFrames, type Bytes } from '../memory/bytes';
import { nearest, outermost } from '../shared/forest';
import { shareOf, withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { isWholeRun, type Scope } from '../shared/scope';

export interface Cost extends Bytes {
  /** In the profile's `sampleUnit`. Left out when the profile has no samples. */
  cpuMs?: number;
  /**
   * Time with at least one of its waits open. Left out unless waits were recorded and the scope is
   * the whole run.
   */
  waitMs?: number;
  waitCount?: number;
  /**
   * Time in the synchronous calls that it made and that used no CPU. Left out when there is none.
   */
  blockedMs?: number;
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
  /**
   * Anything but `own` and `dependency` is a row that makes the parts add up, with its name in
   * brackets.
   */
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

/**
 * Code that is in no package gets a row for its kind. These rows are numbered after the packages.
 */
export const ROW_NAMES: Record<FrameKind, string> = {
  own: '(own code)',
  dependency: '(other packages)',
  node: '(node)',
  native: '(native)',
  gc: '(garbage collector)',
  idle: '(idle)',
  program: '(program)',
  profiler: PROFILER_FRAME,
  blocked: BLOCKED_FRAME,
};
const KINDS = Object.keys(ROW_NAMES) as FrameKind[];

function rowOfFrame(profile: Profile, frame: FrameIndex): number {
  const kind = frameKind(profile, frame);
  if (kind !== 'own' && kind !== 'dependency') return rowOfKind(profile, kind);
  const file = profile.files[profile.frames.file[frame]];
  return file?.package ?? rowOfKind(profile, kind);
}

export function rowCount({ packages }: Profile): number {
  return packages.length + KINDS.length;
}

export function rowOfKind({ packages }: Profile, kind: FrameKind): number {
  return packages.length + KINDS.indexOf(kind);
}

/**
 * A native function, such as a regular expression, has no package, so it counts for the code that
 * called it.
 */
export const blame = memoize((profile: Profile) => {
  const { stacks, frames } = profile;
  const frameRows = new Int32Array(frames.length);
  for (let frame = 0; frame < frames.length; frame++) frameRows[frame] = rowOfFrame(profile, frame);
  const blamedFrames = stacks.frame.slice();
  const stackRows = new Int32Array(stacks.length);
  for (let stack = 0; stack < stacks.length; stack++) {
    const parent = stacks.parent[stack];
    if (parent !== NONE && stackKind(profile, stack) === FrameKindCode.native) {
      const caller = blamedFrames[parent];
      if (frames.kind[caller] !== FrameKindCode.native) blamedFrames[stack] = caller;
    }
    stackRows[stack] = frameRows[blamedFrames[stack]];
  }
  return { frameRows, blamedFrames, stackRows };
});

/** Marks the stacks at which a row's code is entered from outside it. */
const outermostInRow = memoize((profile: Profile) =>
  outermost(profile.stacks, blame(profile).stackRows, rowCount(profile)),
);

/** Holds the rows of packages, files and functions, and makes each when it is first asked for. */
class CostTree {
  readonly rows = new Map<number, PackageRow>();
  private readonly files = new Map<number, PackageFile>();
  private readonly functions = new Map<number, PackageFunction>();

  constructor(
    private readonly profile: Profile,
    private readonly noCost: Cost,
  ) {}

  rowAt(row: number): PackageRow {
    return intern(this.rows, row, () => emptyRow(this.profile, row, this.noCost));
  }

  fileAt(row: number, file: FileIndex): PackageFile {
    return intern(this.files, this.fileKey(row, file), () => {
      const source = file !== NONE && { file, path: this.profile.files[file].path };
      const made: PackageFile = { ...source, ...this.noCost, functions: [] };
      this.rowAt(row).files.push(made);
      return made;
    });
  }

  functionAt(row: number, file: FileIndex, frame: FrameIndex): PackageFunction {
    const { frames } = this.profile;
    const key = this.fileKey(row, file) * frames.length + frame;
    return intern(this.functions, key, () => {
      const name = frameName(this.profile, frame);
      const line = frames.line[frame] || undefined;
      const made: PackageFunction = withoutUnknown({ frame, name, line, ...this.noCost });
      this.fileAt(row, file).functions.push(made);
      return made;
    });
  }

  private fileKey(row: number, file: FileIndex): number {
    return row * (this.profile.files.length + 1) + file + 1;
  }
}

/**
 * Lists the packages with the costliest first and idle time last. Files and functions are in the
 * same order.
 */
export function packageRows(profile: Profile, scope: Scope = {}): PackageRow[] {
  const cpu = stackCpu(profile, scope);
  const wholeRun = isWholeRun(profile, scope);
  const waits = wholeRun ? profile.waits : undefined;
  const noCost: Cost = {
    ...(hasSamples(profile) && { cpuMs: 0 }),
    ...(waits && { waitMs: 0, waitCount: 0 }),
  };
  const tree = new CostTree(profile, noCost);
  const totalByRow = addCpu(profile, tree, cpu);

  // A package with no time of its own still gets a row if it called something or took time to load.
  for (const row of profile.packages.keys()) {
    if (totalByRow[row] > 0) tree.rowAt(row);
  }
  for (const [row, { loadMs }] of profile.packages.entries()) {
    if (wholeRun && loadMs !== undefined) tree.rowAt(row);
  }
  if (cpu.idleMs > 0) tree.rowAt(rowOfKind(profile, 'idle')).idleMs = cpu.idleMs;
  if (waits) addWaits(profile, tree, waits);
  addBlocked(profile, tree, cpu, scope);
  if (wholeRun) addMemory(profile, tree);

  for (const [index, row] of tree.rows) {
    if (row.cpuMs !== undefined) {
      row.totalCpuMs = row.kind === 'profiler' ? row.cpuMs : Math.max(row.cpuMs, totalByRow[index]);
      row.cpuShare = shareOf(row.cpuMs, cpu.cpuMs);
    }
    if (waits?.estimated && row.waitCount) row.waitEstimated = true;
    row.files.sort(byCost);
    for (const file of row.files) file.functions.sort(byCost);
  }
  return [...tree.rows.values()].sort((a, b) => idleLast(a, b) || byCost(a, b));
}

/** Adds each stack's own CPU time to the tree. Returns each row's time with all that it called. */
function addCpu(profile: Profile, tree: CostTree, cpu: StackCpu): Float64Array {
  const { stacks, frames } = profile;
  const { blamedFrames, stackRows } = blame(profile);
  const isOutermost = outermostInRow(profile);
  const totalByRow = new Float64Array(rowCount(profile));
  for (let stack = 0; stack < stacks.length; stack++) {
    const row = stackRows[stack];
    if (isOutermost[stack]) totalByRow[row] += cpu.total[stack];
    const self = cpu.self[stack];
    if (self === 0) continue;
    const file = frames.file[blamedFrames[stack]];
    const frame = stacks.frame[stack];
    const costs = [tree.rowAt(row), tree.fileAt(row, file), tree.functionAt(row, file, frame)];
    for (const cost of costs) cost.cpuMs = (cost.cpuMs ?? 0) + self;
  }
  return totalByRow;
}

/** For each stack, itself or the nearest one above that is in own code or in a dependency. */
const packageStacks = memoize((profile: Profile) =>
  nearest(profile.stacks, (stack) => {
    const kind = stackKind(profile, stack);
    return kind === FrameKindCode.own || kind === FrameKindCode.dependency;
  }),
);

/** Blocked time goes to the code that made the call, as waiting does, and not to Node. */
function addBlocked(profile: Profile, tree: CostTree, cpu: StackCpu, scope: Scope): void {
  const { stacks, frames } = profile;
  for (let stack = 0; stack < stacks.length; stack++) {
    const ms = cpu.blocked[stack];
    if (ms === 0 || stackKind(profile, stack) !== FrameKindCode.blocked) continue;
    const own = scope.onlyOwnCode ? ownStacks(profile)[stack] : NONE;
    const caller = own === NONE ? packageStacks(profile)[stack] : own;
    const frame = stacks.frame[caller === NONE ? stack : caller];
    const row = blame(profile).frameRows[frame];
    const file = frames.file[frame];
    const costs = [tree.rowAt(row), tree.fileAt(row, file), tree.functionAt(row, file, frame)];
    for (const cost of costs) cost.blockedMs = (cost.blockedMs ?? 0) + ms;
  }
}

function addWaits(profile: Profile, tree: CostTree, waits: Waits): void {
  const { frameRows } = blame(profile);
  for (const wait of waits.byPackage) setWait(tree.rowAt(wait.index), wait);
  for (const wait of waits.byFrame) {
    const frame = wait.index;
    const file = profile.frames.file[frame];
    setWait(tree.functionAt(frameRows[frame], file, frame), wait);
  }
  for (const wait of waits.byFile) {
    const row = profile.files[wait.index].package;
    if (row !== undefined) setWait(tree.fileAt(row, wait.index), wait);
  }
}

function addMemory(profile: Profile, tree: CostTree): void {
  for (const bytes of profile.memory?.stacks ?? []) {
    const frame = allocatingFrames(profile)[bytes.stack];
    const row = blame(profile).frameRows[frame];
    const file = profile.frames.file[frame];
    const costs = [tree.rowAt(row), tree.fileAt(row, file), tree.functionAt(row, file, frame)];
    for (const cost of costs) addBytes(cost, bytes);
  }
}

function setWait(cost: Cost, { ms, count }: WaitTotal): void {
  cost.waitMs = ms;
  cost.waitCount = count;
}

export function emptyRow({ packages }: Profile, row: number, noCost: Cost): PackageRow {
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

function idleLast(a: PackageRow, b: PackageRow): number {
  return Number(a.kind === 'idle') - Number(b.kind === 'idle');
}

function byCost(a: Cost, b: Cost): number {
  return timeOf(b) - timeOf(a);
}

export function timeOf({ cpuMs = 0, waitMs = 0, blockedMs = 0 }: Cost): number {
  return cpuMs + waitMs + blockedMs;
}
