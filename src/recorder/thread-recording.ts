import type { FrameIndex, ThreadIndex } from '../profile/model';
import { unpackCalls } from '../protocol/call-spans';
import type { Place } from '../protocol/line-report';
import type { Batch, SpanRecord, TimingRecord } from '../protocol/messages';
import type { WaitReport } from '../protocol/wait-report';
import { addSampleChunk } from '../sources/samples';
import type { SourceLine } from './line-store';
import type { RunStores } from './run-stores';
import type { StoredSpan } from './span-store';
import { ThreadLines } from './thread-lines';
import { ThreadProbes } from './thread-probes';

/** Adds one thread's batches to the recording. Probes and spans are numbered within a thread. */
export class ThreadRecording {
  lastSeenMs: number;
  thinnedSpans = 0;
  waits: WaitReport | undefined;
  private readonly probes: ThreadProbes;
  private readonly lines: ThreadLines;
  private readonly timings = new Map<string, TimingRecord>();
  private readonly spans = new Map<number, StoredSpan>();

  constructor(
    private readonly run: RunStores,
    readonly index: ThreadIndex,
    readonly startMs: number,
  ) {
    this.lastSeenMs = startMs;
    this.probes = new ThreadProbes(run.resolver);
    this.lines = new ThreadLines(run.lines, this.probes, index);
  }

  /** `offsetMs` leads from the thread's clock to the recording's. */
  add(batch: Batch, offsetMs: number): void {
    const { builder, resolver } = this.run;
    const nowMs = batch.nowMs + offsetMs;
    for (const record of batch.scripts ?? []) this.probes.addScript(record);
    if (batch.samples) addSampleChunk(builder, resolver, this.index, batch.samples, offsetMs);
    if (batch.memory) this.run.memory.add(this.index, batch.memory, offsetMs);
    for (const record of batch.timings ?? []) this.addTiming(record, nowMs);
    const spans = unpackCalls(batch.calls ?? '').concat(batch.spans ?? []);
    spans.sort((first, second) => first.id - second.id);
    for (const record of spans) this.addSpan(record, offsetMs);
    if (batch.lines) this.lines.add(batch.lines, offsetMs);
    this.thinnedSpans = batch.thinnedSpans ?? 0;
    this.waits = batch.waits ?? this.waits;
    this.lastSeenMs = nowMs;
    builder.extendTo(nowMs);
  }

  /** The function and the line of own code that a place of this thread stands for. */
  lineOf(place: Place | undefined): SourceLine | undefined {
    return place === undefined ? undefined : this.probes.lineOf(place);
  }

  /** No more batches will come. */
  close(): void {
    this.run.memory.close(this.index);
    for (const index of [this.probes, this.lines, this.timings, this.spans]) index.clear();
  }

  private addTiming(record: TimingRecord, nowMs: number): void {
    const { key, site } = record;
    const frame =
      typeof key === 'number' ? this.probes.frameOf(key) : site && this.run.resolver.frame(site);
    if (frame === null) return;
    const functionKey = typeof key === 'number' ? this.probes.keyOf(key) : undefined;
    if (functionKey) this.run.hot.note(frame as FrameIndex, functionKey);
    const name = typeof key === 'number' ? this.run.builder.frameName(frame as FrameIndex) : key;
    const change = this.run.timings.update(
      this,
      name,
      frame,
      record,
      this.timings.get(`${record.kind} ${key}`),
    );
    this.timings.set(`${record.kind} ${key}`, record);
    this.run.live.addCalls(
      nowMs,
      change.timing,
      change.calls,
      change.failures,
      change.histogram,
      this.lastSeenMs,
    );
  }

  private addSpan(record: SpanRecord, offsetMs: number): void {
    const { id, name, attributes, error } = record;
    const known = this.spans.get(id);
    // A plain function becomes a span only when it returns a promise, so a span that is sent again
    // may name a nearer parent than it did the first time.
    const parent = this.spans.get(record.parent ?? 0) ?? known?.parent;
    const probeFrame = typeof name === 'number' ? this.probes.frameOf(name) : undefined;
    const startMs = record.startMs + offsetMs;
    const { frame, line } =
      probeFrame == null
        ? this.placeOf(record, parent)
        : { frame: probeFrame, line: this.lineOf(record.place)?.line };
    const span: StoredSpan = {
      name: this.nameOf(record, probeFrame),
      type: record.type ?? 'step',
      origin: record.origin ?? 'function',
      thread: this.index,
      parent,
      startMs,
      endMs: record.endMs === undefined ? startMs : record.endMs + offsetMs,
      unfinished: record.endMs === undefined,
      frame,
      line,
      attributes,
      error,
      dropped: record.discarded === true || probeFrame === null,
      id,
      index: this.spans,
    };
    if (known) Object.assign(known, span);
    else this.run.spans.add(span);
  }

  private nameOf({ name }: SpanRecord, probeFrame: FrameIndex | null | undefined): string {
    if (typeof name === 'string') return name;
    return probeFrame == null ? '' : this.run.builder.frameName(probeFrame);
  }

  /** A span that is no call lies where its maker said, or else on the line that asked for it. */
  private placeOf(
    { site, place }: SpanRecord,
    parent: StoredSpan | undefined,
  ): Partial<SourceLine> {
    const asker = this.lineOf(place);
    if (!site) return asker ?? { frame: parent?.frame };
    const frame = this.run.resolver.frame(site);
    const files = this.run.builder.frames.columns.file;
    return { frame, line: asker && files[asker.frame] === files[frame] ? asker.line : undefined };
  }
}
