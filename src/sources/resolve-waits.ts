import type { ProfileBuilder } from '../profile/builder';
import { NONE, type Waits, type WaitTotal } from '../profile/model';
import {
  type FileWaits,
  type FunctionWaits,
  type PackageWaits,
  type WaitReport,
  type WaitSum,
} from '../protocol/wait-report';
import type { FrameResolver } from './resolver';

/** Some waits, with their sums by what they turned out to belong to. */
interface Group extends WaitSum {
  shares: Map<number, WaitSum>;
}

/** Takes the latest report of each thread. Threads add up, as their CPU time does. */
export function resolveWaits(
  reports: WaitReport[],
  resolver: FrameResolver,
  builder: ProfileBuilder,
): Waits {
  let estimated = reports.some((report) => report.estimated);

  /**
   * Parts that belong to one thing may overlap. Where that thing is the whole, the whole's own time
   * is exact. Otherwise, as for the sources within a bundle, their sum is only a bound.
   */
  const join = (whole: WaitSum, parts: Group[]): Group => {
    const shares = sumShares(parts);
    for (const [index, share] of shares) {
      const mayOverlap =
        shares.size > 1 && parts.filter((part) => part.shares.has(index)).length > 1;
      estimated ||= mayOverlap && parts.reduce((ms, part) => ms + part.ms, 0) > whole.ms * 1.01;
      share.ms = Math.min(share.ms, whole.ms);
    }
    return { ms: whole.ms, count: whole.count, shares };
  };

  const totalsBy = (indexOf: (frame: number) => number): WaitTotal[] => {
    const ofFunction = ({ site, ms, count }: FunctionWaits): Group => {
      const index = indexOf(resolver.enclosingFrame(site));
      return { ms, count, shares: new Map([[index, { ms, count }]]) };
    };
    const ofFile = (file: FileWaits): Group => join(file, file.functions.map(ofFunction));
    const ofPackage = (owner: PackageWaits): Group => join(owner, owner.files.map(ofFile));
    const threads = reports.map(({ totalMs, packages }) =>
      join({ ms: totalMs, count: 0 }, packages.map(ofPackage)),
    );
    return [...sumShares(threads)]
      .filter(([index]) => index !== NONE)
      .map(([index, sum]) => ({ index, ...sum }))
      .sort((a, b) => b.ms - a.ms);
  };

  const fileOf = (frame: number): number => builder.frames.columns.file[frame];
  const byFrame = totalsBy((frame) => frame);
  const byFile = totalsBy(fileOf);
  const byPackage = totalsBy((frame) => builder.files[fileOf(frame)]?.package ?? NONE);
  return {
    totalMs: reports.reduce((ms, report) => ms + report.totalMs, 0),
    estimated,
    byPackage,
    byFile,
    byFrame,
  };
}

function sumShares(groups: Group[]): Map<number, WaitSum> {
  const sums = new Map<number, WaitSum>();
  for (const [index, { ms, count }] of groups.flatMap((group) => [...group.shares])) {
    const sum = sums.get(index) ?? { ms: 0, count: 0 };
    sums.set(index, { ms: sum.ms + ms, count: sum.count + count });
  }
  return sums;
}
