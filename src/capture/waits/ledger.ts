import { existsSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageFolderOf } from '../../profile/frame-kind';
import type { CodeSite } from '../../protocol/messages';
import type { WaitReport, WaitSum } from '../../protocol/wait-report';
import { Coverage } from '../../profile/coverage';

const MAX_FUNCTIONS = 2000;
const TOLERATED_DOUBT = 0.01;

export interface EndedWait {
  startMs: number;
  endMs: number;
  count: number;
  /** Above 1, it also stands for waits that came while nobody was watching. */
  weight: number;
}

class Waited extends Coverage {
  unseenCount = 0;
  private unseenMs = 0;
  private firstMs = Infinity;
  private lastMs = -Infinity;

  /** With the unseen waits. Waits that overlap count once, so they fit in the time that passed. */
  get wholeMs(): number {
    if (this.unseenMs === 0) return this.ms;
    return Math.min(this.ms + this.unseenMs, this.lastMs - this.firstMs);
  }

  addWait({ startMs, endMs, count, weight }: EndedWait): void {
    const beforeMs = this.ms;
    this.add(startMs, endMs, count);
    this.unseenMs += (this.ms - beforeMs) * (weight - 1);
    this.unseenCount += count * (weight - 1);
    this.firstMs = Math.min(this.firstMs, startMs);
    this.lastMs = endMs;
  }
}

class PackageAccount extends Waited {
  readonly files: FileAccount[] = [];
}

class FileAccount extends Waited {
  readonly functions = new Map<string, Account>();

  constructor(readonly owner: PackageAccount) {
    super();
  }
}

/** The waits that one function started. */
export class Account extends Waited {
  constructor(
    readonly site: CodeSite,
    readonly file: FileAccount,
  ) {
    super();
  }
}

/** Finished waits by package, file and function. */
export class WaitLedger {
  estimated = false;
  private readonly total = new Waited();
  private readonly packages = new Map<string, PackageAccount>();
  private readonly files = new Map<string, FileAccount>();
  private functionCount = 0;

  /** Undefined for a new function once the ledger is full. */
  accountOf(site: CodeSite): Account | undefined {
    const key = `${site.line}:${site.column}`;
    const known = this.files.get(site.url)?.functions.get(key);
    if (known || this.functionCount === MAX_FUNCTIONS) return known;
    const file = this.files.get(site.url) ?? this.addFile(site.url);
    const account = new Account(site, file);
    file.functions.set(key, account);
    this.functionCount++;
    return account;
  }

  /** Without an account, the wait counts in the total alone. */
  add(account: Account | undefined, wait: EndedWait): void {
    this.total.addWait(wait);
    account?.file.owner.addWait(wait);
    account?.file.addWait(wait);
    account?.addWait(wait);
  }

  report(): WaitReport {
    let { estimated } = this;
    const sum = ({ ms, count, doubtMs, wholeMs, unseenCount }: Waited): WaitSum => {
      estimated ||= doubtMs > ms * TOLERATED_DOUBT;
      return { ms: wholeMs, count: count + Math.round(unseenCount) };
    };
    const waited = ({ ms }: Coverage): boolean => ms > 0;
    const reportFile = (file: FileAccount): WaitReport['packages'][number]['files'][number] => {
      const accounts = [...file.functions.values()].filter(waited);
      const functions = accounts.map((account) => ({ ...sum(account), site: account.site }));
      return { ...sum(file), functions };
    };
    const owners = [...this.packages.values()].filter(waited);
    const packages = owners.map((owner) => {
      const files = owner.files.filter(waited).map(reportFile);
      return { ...sum(owner), files };
    });
    const total = sum(this.total);
    return { totalMs: total.ms, estimated, packages };
  }

  private addFile(url: string): FileAccount {
    const folder = packageFolder(url);
    const owner = this.packages.get(folder) ?? new PackageAccount();
    const file = new FileAccount(owner);
    owner.files.push(file);
    this.packages.set(folder, owner);
    this.files.set(url, file);
    return file;
  }
}

/** Only groups files. What the package is called is worked out later, outside the program. */
function packageFolder(url: string): string {
  const file = url.startsWith('file:') ? fileURLToPath(url) : url;
  const installed = packageFolderOf(file);
  if (installed) return installed.folder;
  let folder = path.dirname(file);
  while (folder !== path.dirname(folder)) {
    if (existsSync(path.join(folder, 'package.json'))) return folder;
    folder = path.dirname(folder);
  }
  return '';
}
