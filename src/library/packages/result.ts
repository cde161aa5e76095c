import path from 'node:path';
import { withoutUnknown } from '../../analysis/shared/known';
import {
  type Cost,
  type PackageFile,
  type PackageRow,
  packageRows,
} from '../../analysis/cpu/packages';
import { totals } from '../../analysis/totals';
import { writeAtomicallySync } from '../../io/atomic';
import { htmlReport } from '../../io/html-report';
import { packageFolderOf } from '../../profile/frame-kind';
import type { Profile } from '../../profile/model';
import { isInside, relativePath } from '../../sources/paths';
import { DIST } from './session';

export interface ReportEntry {
  name: string;
  /** CPU time in the code itself, without what it calls elsewhere. */
  timeUs: number;
  /** Of `totalTimeUs`, from 0 to 100. */
  pct: number;
  /** `timeUs` in sampling intervals. */
  sampleCount: number;
  /** Time with at least one of its waits open. These three need `trackAsync`. */
  asyncTimeUs?: number;
  asyncPct?: number;
  asyncOpCount?: number;
}

export interface FunctionEntry extends ReportEntry {
  line?: number;
}

export interface FileEntry extends ReportEntry {
  functions: FunctionEntry[];
  otherCount: number;
}

export interface PackageEntry extends ReportEntry {
  version?: string;
  isFirstParty: boolean;
  /** From a direct dependency down to this one; left out for direct dependencies and own code. */
  depChain?: string[];
  /** Only on the `(idle)` row, which has no CPU time. */
  idleTimeUs?: number;
  files: FileEntry[];
  otherCount: number;
}

const toUs = (ms: number | undefined): number | undefined =>
  ms === undefined ? undefined : Math.round(ms * 1000);
const percentOf = (part: number, whole: number): number => (whole > 0 ? (100 * part) / whole : 0);

export class PkgProfile {
  readonly timestamp = new Date().toISOString();
  readonly projectName: string;
  /** CPU time, which the packages add up to. */
  readonly totalTimeUs: number;
  /** All time off the CPU, so that it adds up with `totalTimeUs` to `wallTimeUs`. */
  readonly idleTimeUs: number | undefined;
  /** The part of `idleTimeUs` in synchronous calls such as `execSync`. */
  readonly blockedTimeUs: number;
  /** From start to stop. */
  readonly wallTimeUs: number | undefined;
  /** Time with at least one wait open; needs `trackAsync`. */
  readonly totalAsyncTimeUs: number | undefined;
  /** There were too many waits to trace each to its caller. */
  readonly asyncEstimated: boolean | undefined;
  /** Most CPU time first. */
  readonly packages: PackageEntry[];
  /** No row is left out, here or in a package or file. */
  readonly otherCount: number = 0;
  readonly #profile: Profile;

  constructor(profile: Profile) {
    const { cpuMs = 0, wallMs, waitingMs, blockedMs = 0 } = totals(profile);
    this.#profile = profile;
    this.projectName = profile.meta.name;
    this.totalTimeUs = toUs(cpuMs) ?? 0;
    this.idleTimeUs = waitingMs === undefined ? undefined : toUs(waitingMs + blockedMs);
    this.blockedTimeUs = toUs(blockedMs) ?? 0;
    this.wallTimeUs = toUs(wallMs);
    this.totalAsyncTimeUs = toUs(profile.waits?.totalMs);
    this.asyncEstimated = profile.waits?.estimated;
    this.packages = byTime(packageRows(profile).map((row) => this.#packageEntry(row)));
  }

  /** Writes a self-contained report and returns its absolute path. */
  writeHtml(file = `where-you-at-${this.timestamp.replace(/[:.]/g, '-')}.html`): string {
    const target = path.resolve(file);
    writeAtomicallySync(target, htmlReport(this.#profile, DIST));
    return target;
  }

  #packageEntry(row: PackageRow): PackageEntry {
    const { name, version, firstParty, depChain, idleMs } = row;
    const files = byTime(
      row.files.map((file) => ({
        ...this.#entry(this.#nameOf(file), file),
        functions: byTime(
          file.functions.map((cost) =>
            withoutUnknown({ ...this.#entry(cost.name, cost), line: cost.line }),
          ),
        ),
        otherCount: 0,
      })),
    );
    return withoutUnknown({
      ...this.#entry(name, row),
      version,
      isFirstParty: firstParty,
      depChain,
      idleTimeUs: toUs(idleMs),
      files,
      otherCount: 0,
    });
  }

  #entry(name: string, { cpuMs, waitMs, waitCount }: Cost): ReportEntry {
    const timeUs = toUs(cpuMs) ?? 0;
    const asyncTimeUs = toUs(waitMs);
    return {
      name,
      timeUs,
      pct: percentOf(timeUs, this.totalTimeUs),
      sampleCount: Math.ceil(timeUs / (this.#profile.meta.intervalUs ?? Infinity)),
      ...(asyncTimeUs !== undefined && {
        asyncTimeUs,
        asyncPct: percentOf(asyncTimeUs, this.totalAsyncTimeUs ?? 0),
        asyncOpCount: waitCount,
      }),
    };
  }

  /** From the installed package's folder, or from the root for own code. */
  #nameOf({ path: file }: PackageFile): string {
    if (file === undefined) return '(no file)';
    const folder = packageFolderOf(file)?.folder ?? (this.#profile.meta.root as string);
    return path.isAbsolute(file) && isInside(folder, file) ? relativePath(folder, file) : file;
  }
}

function byTime<Entry extends ReportEntry>(entries: Entry[]): Entry[] {
  return entries.sort((a, b) => b.timeUs - a.timeUs);
}
