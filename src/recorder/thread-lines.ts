/**
 * Adds one thread's reports of its lines to the run's. A report replaces the one before it, so what
 * that one added is first taken away again.
 */
import { addTo } from '../profile/maps';
import type { ThreadIndex } from '../profile/model';
import {
  type LineReport,
  type OpenLine,
  type PathRecord,
  placeOf,
  type ProbeLines,
} from '../protocol/line-report';
import type { LineStore, PathSum } from './line-store';
import type { ThreadProbes } from './thread-probes';

type Sign = 1 | -1;

export class ThreadLines {
  private readonly probeRecords = new Map<number, ProbeLines>();
  private readonly pathRecords = new Map<number, PathRecord>();
  /** By the id of a PathRecord. A line with no place in the source stands for its caller's. */
  private readonly paths = new Map<number, PathSum | undefined>();
  private open: OpenLine[] = [];

  constructor(
    private readonly store: LineStore,
    private readonly probes: ThreadProbes,
    private readonly thread: ThreadIndex,
  ) {}

  add(report: LineReport, offsetMs: number): void {
    for (const record of report.probes) {
      const before = this.probeRecords.get(record.probe);
      if (before) this.addProbe(before, -1);
      this.addProbe(record, 1);
      this.probeRecords.set(record.probe, record);
    }
    for (const record of report.paths) {
      const before = this.pathRecords.get(record.id);
      if (before) this.addPath(before, -1);
      this.addPath(record, 1);
      this.pathRecords.set(record.id, record);
    }
    for (const line of this.open) this.addOpenLine(line, -1);
    for (const line of report.open) this.addOpenLine(line, 1);
    this.open = report.open;
    for (const { place, startMs, endMs, blockedMs } of report.stalls) {
      const line = this.probes.lineOf(place);
      const times = { startMs: startMs + offsetMs, endMs: endMs + offsetMs, blockedMs };
      if (line) this.store.addStall({ thread: this.thread, ...line, ...times });
    }
  }

  clear(): void {
    for (const index of [this.probeRecords, this.pathRecords, this.paths]) index.clear();
  }

  private addProbe({ probe, estimated, marks }: ProbeLines, sign: Sign): void {
    const loopOf = (mark: number): number | undefined =>
      this.probes.markOf(placeOf(probe, mark))?.loop;
    // Once a loop has fallen to ticks, none of its marks has seen every turn.
    const sampledLoops = new Set(
      marks.filter((each) => each.isSampled).map(({ mark }) => loopOf(mark)),
    );
    for (const { mark, runMs, waitMs, blockedMs, count, isSampled } of marks) {
      const site = this.probes.markOf(placeOf(probe, mark));
      const line = this.probes.lineOf(placeOf(probe, mark));
      if (!site || !line) continue;
      const sum = this.store.line(line);
      sum.runMs += sign * runMs;
      sum.waitMs += sign * waitMs;
      sum.blockedMs += sign * blockedMs;
      addTo(sum.counts, mark, sign * count);
      const isInSampledLoop = site.loop !== undefined && sampledLoops.has(site.loop);
      sum.estimated ||= estimated || isSampled || isInSampledLoop;
      if (site.end === undefined) continue;
      const endLine = this.probes.lineAt(probe, site.end - 1)?.line ?? line.line;
      sum.loop = { endLine, ms: (sum.loop?.ms ?? 0) + sign * runMs };
    }
  }

  private addPath(record: PathRecord, sign: Sign): void {
    const caller = this.paths.get(record.parent);
    const line = this.probes.lineOf(record.place);
    if (!line) return void this.paths.set(record.id, caller);
    const path = this.paths.get(record.id) ?? this.store.path(caller, line);
    this.paths.set(record.id, path);
    path.waitMs += sign * record.waitMs;
    path.resumedMs += sign * record.resumedMs;
    path.callbackWaitMs += sign * record.callbackWaitMs;

    const sum = this.store.line(line);
    sum.callbackWaitMs += sign * record.callbackWaitMs;
    for (const [what, ms] of record.waitedFor) addTo(sum.waitedFor, what, sign * ms);
    for (const [probe, ms] of record.callees) {
      const callee = this.probes.frameOf(probe);
      if (callee !== null) addTo(sum.callees, callee, sign * ms);
    }
  }

  private addOpenLine({ path: id, ms, isWaiting }: OpenLine, sign: Sign): void {
    const record = this.pathRecords.get(id);
    const line = record && this.probes.lineOf(record.place);
    const path = this.paths.get(id);
    if (!line || !path) return;
    const sum = this.store.line(line);
    if (isWaiting) {
      sum.waitMs += sign * ms;
      path.waitMs += sign * ms;
    } else {
      sum.runMs += sign * ms;
    }
  }
}
