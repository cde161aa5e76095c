import { SizeSampler } from '../../capture/input-size';
import { ZERO } from '../../capture/zero';
import { Histogram } from '../../profile/histogram';
import type { TimingKind } from '../../profile/model';
import type { CodeSite, TimingRecord } from '../../protocol/messages';

/** The calls of one thing on this thread. */
export class Tally {
  errors = 0;
  timedCalls = 0;
  readonly histogram = new Histogram();
  protected counted = 0;
  protected outermostMs = ZERO;
  private sizes: SizeSampler | undefined = undefined;
  private unfollowedCalls = 0;
  private unfollowedMs = ZERO;
  private reported = 0;
  private sizesReportedAt = 0;

  constructor(
    readonly kind: TimingKind,
    readonly key: number | string,
    private readonly site?: CodeSite,
  ) {}

  get calls(): number {
    return this.counted;
  }

  add(ms: number | undefined, failed: boolean, size?: number): void {
    this.counted++;
    if (failed) this.errors++;
    if (ms === undefined) return;
    this.outermostMs += ms;
    this.time(ms, 1, failed ? undefined : size);
  }

  /** Says of a request that has been added that nothing is known of what it did. */
  noteUnfollowed(ms: number): void {
    this.unfollowedCalls++;
    this.unfollowedMs += ms;
  }

  /**
   * Undefined when nothing has changed since the last time. Only reads what the program's calls
   * write.
   */
  report(isLast: boolean): TimingRecord | undefined {
    const { kind, key, site, calls, errors, timedCalls } = this;
    const sizesDue =
      this.sizes !== undefined && timedCalls > this.sizesReportedAt * (isLast ? 1 : 1.25);
    if (calls + errors + timedCalls === this.reported && !sizesDue) return undefined;
    this.reported = calls + errors + timedCalls;
    if (sizesDue) this.sizesReportedAt = timedCalls;
    const errorsIfSeen = this.seesErrors() ? errors : undefined;
    const record: TimingRecord = { kind, key, site, calls, errors: errorsIfSeen, timedCalls };
    const { unfollowedCalls, unfollowedMs } = this;
    if (unfollowedCalls > 0) Object.assign(record, { unfollowedCalls, unfollowedMs });
    if (sizesDue) record.sizes = this.sizes?.points();
    if (timedCalls === 0) return record;
    record.totalMs = this.totalMs();
    record.histogram = this.histogram.toData();
    record.countingMs = this.countingMs();
    return record;
  }

  protected time(ms: number, weight: number, size: number | undefined, work?: number): void {
    this.histogram.record(ms, weight);
    this.timedCalls++;
    if (size === undefined) return;
    this.sizes ??= new SizeSampler();
    this.sizes.record(size, ms, work);
  }

  protected totalMs(): number {
    return this.outermostMs;
  }

  protected countingMs(): number | undefined {
    return undefined;
  }

  protected seesErrors(): boolean {
    return true;
  }
}
