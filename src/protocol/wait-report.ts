import type { CodeSite } from './code-site';

export interface WaitSum {
  /** Time with at least one wait open. */
  ms: number;
  count: number;
}

/**
 * One thread's finished waits since it started, so a later report replaces an earlier one.
 * Overlaps cannot be taken out of sums afterwards, which is why each level has a sum of its own.
 */
export interface WaitReport {
  totalMs: number;
  /** Some waits were not traced to their caller. */
  estimated: boolean;
  packages: PackageWaits[];
}

export interface PackageWaits extends WaitSum {
  files: FileWaits[];
}

export interface FileWaits extends WaitSum {
  functions: FunctionWaits[];
}

export interface FunctionWaits extends WaitSum {
  site: CodeSite;
}
