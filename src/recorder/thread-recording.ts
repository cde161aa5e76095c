import { intern } from '../profile/builder';
import type { FrameIndex, ThreadIndex } from '../profile/model';
import { unpackCalls } from '../protocol/call-spans';
import type { Batch, CodeSite, Place, SpanRecord, TimingRecord } from '../protocol/messages';
import type { WaitReport } from '../protocol/wait-report';
import { addSampleChunk } from '../sources/samples';
import type { Script } from '../sources/script';
import type { RunStores } from './run-stores';
import type { StoredSpan } from './span-store';

/** Adds one thread's batches to the recording. Probes and spans are numbered within a thread. */
export class ThreadRecording {
  lastSeenMs: number;
  thinnedSpans = 0;
  waits: WaitReport | undefined;
  private readonly probes = new Map<number, { script: Script; offset: number }>();
  private readonly probeFrames = new Map<number, FrameIndex | null>();
  private readonly timings = new Map<string, TimingRecord>();
  private readonly spans = new Map<number, StoredSpan>();

  constructor(
    private readonly run: RunStores,
    readonly index: ThreadIndex,
    readonly startMs: number,
  ) {
    this.lastSeenMs = startMs;
  }

  /** `offsetMs` leads from the thread's clock to the recording's. */
  add(batch: Batch, offsetMs: number): void {
    const { builder, resolver } = this.run;
    const nowMs = batch.nowMs + offsetMs;
    for (const record of batch.scripts ?? []) {
      const script = resolver.addScript(record);
      record.probes.forEach((offset, index) =>
        this.probes.set(record.firstProbe + index, { script, offset }),
      );
    }
    if (batch.samples) addSampleChunk(builder, resolver, this.index, batch.samples, offsetMs);
    if (batch.memory) this.run.memory.add(this.index, batch.memory, offsetMs);
    for (const record of batch.timings ?? []) this.addTiming(record, nowMs);
    for (const record of unpackCalls(batch.calls ?? '')
      .concat(batch.spans ?? [])
      .sort((a, b) => a.id - b.id))
      this.addSpan(record, offsetMs);
    this.thinnedSpans = batch.thinnedSpans ?? 0;
    this.waits = batch.waits ?? this.waits;
    this.lastSeenMs = nowMs;
    builder.extendTo(nowMs);
  }

  /** The function and the line of own code that a place of this thread stands for. */
  lineOf(place: Place | undefined): { frame: FrameIndex; line: number } | undefined {
    if (typeof place !== 'string') return undefined;
    const site = JSON.parse(place) as CodeSite;
    const line = this.run.resolver.lineAt(site);
    return line === undefined ? undefined : { frame: this.run.resolver.enclosingFrame(site), line };
  }

  /** No more batches will come. */
  close(): void {
    this.run.memory.close(this.index);
    for (const index of [this.probes, this.probeFrames, this.timings, this.spans]) index.clear();
  }

  private addTiming(record: TimingRecord, nowMs: number): void {
    const { key, site } = record;
    const frame =
      typeof key === 'number' ? this.frameOfProbe(key) : site && this.run.resolver.frame(site);
    if (frame === null) return;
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
    const { id, name, site, attributes, error } = record;
    const known = this.spans.get(id);
    const parent = known ? known.parent : this.spans.get(record.parent ?? 0);
    const probeFrame = typeof name === 'number' ? this.frameOfProbe(name) : undefined;
    const startMs = record.startMs + offsetMs;
    const asker = this.lineOf(record.place);
    const span: StoredSpan = {
      name:
        typeof name === 'string'
          ? name
          : probeFrame === null
            ? ''
            : this.run.builder.frameName(probeFrame as FrameIndex),
      type: record.type ?? 'step',
      origin: record.origin ?? 'function',
      thread: this.index,
      parent,
      startMs,
      endMs: record.endMs === undefined ? startMs : record.endMs + offsetMs,
      unfinished: record.endMs === undefined,
      frame: probeFrame ?? (site ? this.run.resolver.frame(site) : (asker?.frame ?? parent?.frame)),
      line: asker?.line,
      attributes,
      error,
      dropped: record.discarded === true || probeFrame === null,
      id,
      index: this.spans,
    };
    if (known) Object.assign(known, span);
    else this.run.spans.add(span);
  }

  /** Null for a function that a compiler made up. */
  private frameOfProbe(probe: number): FrameIndex | null {
    return intern(this.probeFrames, probe, () => {
      const place = this.probes.get(probe);
      return (place && this.run.resolver.functionFrame(place.script, place.offset)) ?? null;
    });
  }
}
