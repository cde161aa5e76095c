import { ProfileBuilder } from '../profile/builder';
import type { Profile, ProfileMeta } from '../profile/model';
import { QueryStore } from '../profile/queries/store';
import type { Batch } from '../protocol/messages';
import { FrameResolver } from '../sources/resolver';
import { resolveWaits } from '../sources/resolve-waits';
import { HotFunctionStore } from './hot-functions';
import { LineStore } from './line-store';
import { LiveRecorder } from './live';
import { LoadTimes } from './load-times';
import { MemoryRecorder } from './memory/index';
import { rationingNotices } from './rationing-notice';
import { SpanStore } from './span-store';
import { mergeSamples } from './thin-samples';
import { ThreadRecording } from './thread-recording';
import { TimingStore } from './timing-store';

export interface Budget {
  spans: number;
  samples: number;
}

const DEFAULT_BUDGET: Budget = { spans: 200_000, samples: 500_000 };
const FIRST_MERGE_WINDOW_MS = 16;

/**
 * Everything that the agents of one run have sent, in bounded memory. Its clock starts when it is
 * made.
 */
export class Recording {
  readonly builder: ProfileBuilder;
  readonly resolver: FrameResolver;
  readonly spans: SpanStore;
  readonly timings: TimingStore;
  readonly hot: HotFunctionStore;
  readonly lines = new LineStore();
  readonly live: LiveRecorder;
  readonly memory: MemoryRecorder;
  private readonly loads: LoadTimes;
  private readonly queries = new QueryStore();
  private readonly threads: ThreadRecording[] = [];
  private readonly zeroMs = Number(process.hrtime.bigint()) / 1e6;
  private sampleLimit: number;
  private mergeWindowMs = 0;

  constructor(
    meta: Pick<ProfileMeta, 'name'> & Partial<ProfileMeta> & { root: string },
    { dist, cache, learns }: { dist: string; cache?: string; learns?: boolean },
    private readonly budget = DEFAULT_BUDGET,
  ) {
    this.builder = new ProfileBuilder({ ...meta, format: 'flamelens', startedAt: Date.now() });
    this.resolver = new FrameResolver(this.builder, meta.root, dist, cache);
    this.spans = new SpanStore(budget.spans);
    this.timings = new TimingStore(this.builder.timings);
    this.hot = new HotFunctionStore(learns ? cache : undefined);
    this.live = new LiveRecorder(this.builder.timings);
    this.memory = new MemoryRecorder(this.builder, this.resolver);
    this.loads = new LoadTimes(this.resolver);
    this.sampleLimit = budget.samples;
  }

  addThread(pid: number, first: Batch): ThreadRecording {
    const name =
      first.threadId === 0 ? first.threadName : `${first.threadName} (worker ${first.threadId})`;
    const thread = new ThreadRecording(
      this,
      this.builder.thread(name, { pid }),
      first.startMs + first.originMs - this.zeroMs,
    );
    this.threads.push(thread);
    return thread;
  }

  add(thread: ThreadRecording, pid: number, batch: Batch): void {
    const offsetMs = batch.originMs - this.zeroMs;
    thread.add(batch, offsetMs);
    if (batch.queries)
      this.queries.add(thread.index, batch.queries, (place) => thread.lineOf(place));
    for (const [file, ms] of batch.loads ?? []) this.loads.addRequired(file, ms);
    for (const [file, ms] of batch.imports ?? []) this.loads.addImported(file, ms);
    for (const text of batch.notices ?? []) this.builder.notice(text);
    if (batch.vitals) this.live.addVitals(batch.nowMs + offsetMs, pid, batch.vitals);
    this.spans.thinIfFull();
    if (this.sampleCount() > this.sampleLimit) this.thinSamples();
  }

  /** The profile starts when the first thread did, not when its launcher was started. */
  snapshot(): Profile {
    const shiftMs =
      this.threads.length === 0
        ? 0
        : -this.threads.reduce((first, thread) => Math.min(first, thread.startMs), Infinity);
    const reports = this.threads.flatMap((thread) => thread.waits ?? []);
    const waits =
      reports.length > 0 ? resolveWaits(reports, this.resolver, this.builder) : undefined;
    const profile = this.builder.build();
    const { meta } = profile;
    const live = this.live.series(meta.durationMs);
    meta.durationMs = Math.max(0, meta.durationMs + shiftMs);
    meta.startedAt = Math.round((meta.startedAt ?? 0) - shiftMs);
    for (const { samples } of profile.threads)
      samples.time = samples.time.map((timeMs) => Math.max(0, timeMs + shiftMs));
    profile.spans = this.spans.toTable(
      profile.strings,
      shiftMs,
      (thread) => this.threads[thread].lastSeenMs,
    );
    profile.timings = this.timings.snapshot();
    if (waits) profile.waits = waits;
    const queries = this.queries.snapshot();
    if (queries) profile.queries = queries;
    if (live)
      profile.live = {
        ...live,
        buckets: live.buckets.map((bucket) => ({
          ...bucket,
          startMs: Math.max(0, bucket.startMs + shiftMs),
        })),
      };
    this.loads.addTo(profile);
    this.memory.addTo(profile, shiftMs);
    this.lines.addTo(profile, shiftMs);
    this.hot.addTo(profile);
    meta.notices.push(...rationingNotices(profile));
    this.describeThinning(meta);
    return profile;
  }

  private describeThinning(meta: ProfileMeta): void {
    const count = this.threads.reduce(
      (sum, thread) => sum + thread.thinnedSpans,
      this.spans.thinned.count,
    );
    if (count > 0) {
      meta.thinned = { ...this.spans.thinned, count };
      meta.notices.push(
        `${count.toLocaleString('en-US')} spans were thinned out of the timeline to save memory. The slowest and the failed ones are kept. Counts, totals and percentiles include them all.`,
      );
    }
    if (this.mergeWindowMs > 0) {
      meta.notices.push(
        `CPU samples were thinned to save memory, by merging neighbouring ones. The totals are exact, but the order within each ${this.mergeWindowMs} ms is lost.`,
      );
    }
  }

  private sampleCount(): number {
    return this.threads.reduce(
      (count, thread) => count + this.builder.samplesOf(thread.index).columns.length,
      0,
    );
  }

  private thinSamples(): void {
    const merge = (): void =>
      this.threads.forEach((thread) =>
        mergeSamples(this.builder.samplesOf(thread.index).columns, this.mergeWindowMs),
      );
    this.mergeWindowMs ||= FIRST_MERGE_WINDOW_MS;
    merge();
    while (
      this.sampleCount() > this.budget.samples / 2 &&
      this.mergeWindowMs < this.builder.meta.durationMs
    ) {
      this.mergeWindowMs *= 2;
      merge();
    }
    // What is left is one sample for each call path, and those have a limit of their own.
    this.sampleLimit = Math.max(this.budget.samples, this.sampleCount() + this.budget.samples / 2);
  }
}
