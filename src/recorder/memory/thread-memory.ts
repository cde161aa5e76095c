import type { ProfileBuilder } from '../../profile/builder';
import { addTo } from '../../profile/maps';
import type { Heap, Holder } from '../../profile/memory';
import { type FrameIndex, NONE, type StackIndex, type ThreadIndex } from '../../profile/model';
import type { HeapReading, MemoryReport } from '../../protocol/memory-report';
import { INTERRUPT_URL } from '../../protocol/messages';
import type { FrameResolver } from '../../sources/resolver';
import { type CallPath, extendPath, ROOT_PATH } from '../../sources/samples';
import { HeapPoints } from './heap-points';
import { type Bytes, emptyLedger, largestOf, type Ledger, withRound } from './ledger';
import { PASSING_SITE, Round, type Sample } from './round';
import type { StackOwners } from './stack-owners';

const MAX_HOLDERS = 20;
const LEAST_HELD_BYTES = 100_000;
/** A heap can fill so fast that the last size we hear of is well short of its limit. */
const NEARLY_FULL_SHARE = 0.4;

/** Gathers what one thread reports of its heap. */
export class ThreadMemory {
  private readonly points = new HeapPoints();
  private limitBytes = 0;
  private expectedEnd = false;
  private isClosed = false;
  private settled = emptyLedger();
  private current: Ledger | undefined;
  private round: Round | undefined;
  private paths = new Map<number, CallPath>();
  /** The nodes beneath the courier's interrupts. */
  private readonly passingNodes = new Set<number>();

  constructor(
    private readonly thread: ThreadIndex,
    private readonly builder: ProfileBuilder,
    private readonly resolver: FrameResolver,
    private readonly owners: StackOwners,
  ) {}

  /** `offsetMs` leads from the thread's clock to the recording's. */
  add(report: MemoryReport, offsetMs: number): void {
    this.limitBytes = report.limitBytes;
    this.expectedEnd = report.isFinal;
    for (const point of report.points) {
      this.points.add({ ...point, timeMs: point.timeMs + offsetMs });
    }
    for (const reading of report.readings) {
      this.addReading({ ...reading, timeMs: reading.timeMs + offsetMs });
    }
  }

  /** No more reports will come. */
  close(): void {
    this.isClosed = true;
    this.settleRound();
  }

  get ledger(): Ledger {
    if (!this.round) return this.settled;
    this.current ??= withRound(this.settled, this.round, this.owners);
    return this.current;
  }

  heap(shiftMs: number): Heap {
    const shifted = (timeMs: number): number => Math.max(0, Math.round(timeMs + shiftMs));
    return {
      thread: this.thread,
      limitBytes: this.limitBytes,
      ...(this.ranOutOfMemory() && { outOfMemory: true }),
      points: this.points.all.map((point) => ({ ...point, timeMs: shifted(point.timeMs) })),
      readings: this.ledger.readings.map(({ timeMs, liveBytes, externalBytes }) => {
        return { timeMs: shifted(timeMs), liveBytes, externalBytes };
      }),
      holders: this.holders(),
    };
  }

  private addReading(reading: HeapReading): void {
    if (reading.round) {
      this.settleRound();
      this.round = new Round(reading.round);
    }
    for (const { id, parent, site } of reading.nodes) {
      if (site.url === INTERRUPT_URL || this.passingNodes.has(parent ?? NONE)) {
        this.passingNodes.add(id);
      }
      const above = this.paths.get(parent ?? NONE) ?? ROOT_PATH;
      this.paths.set(id, extendPath(this.builder, this.resolver, above, site));
    }
    const samples = reading.ordinals.map((ordinal, index): Sample => {
      // A sample without a node was taken while V8 was writing out the tree for us.
      const stack = this.paths.get(reading.nodeIds[index])?.stack ?? this.owners.ourStack();
      const isPassing = this.passingNodes.has(reading.nodeIds[index]);
      const site = isPassing ? PASSING_SITE : this.owners.siteOf(stack);
      return { ordinal, stack, site, bytes: reading.bytes[index], proved: false };
    });
    this.round?.add(reading, samples);
    this.current = undefined;
  }

  private settleRound(): void {
    this.settled = this.ledger;
    this.round = undefined;
    this.paths = new Map();
    this.passingNodes.clear();
  }

  private ranOutOfMemory(): boolean {
    const last = this.ledger.readings.at(-1);
    if (!this.isClosed || this.expectedEnd || !last) return false;
    const heapBytes = this.points.all.at(-1)?.heapBytes ?? 0;
    const hasFilled = last.liveBytes >= (this.ledger.readings.at(-2)?.liveBytes ?? 0);
    return hasFilled && heapBytes > this.limitBytes * NEARLY_FULL_SHARE;
  }

  private holders(): Holder[] {
    const { readings, live, allocated } = this.ledger;
    const heaviest = new Map<FrameIndex, StackIndex>();
    // A holder that let go of everything at the end is shown by the path that allocated the most.
    const holding = [...largestOf(live, live.size)].filter(
      ([, bytes]) => bytes >= LEAST_HELD_BYTES,
    );
    for (const [stack] of [...holding, ...largestOf(allocated, allocated.size)]) {
      const holder = this.owners.holderOf(stack);
      if (!heaviest.has(holder)) heaviest.set(holder, stack);
    }
    const lately: Bytes = new Map();
    for (const { byHolder } of readings.slice(-2)) {
      for (const [frame, bytes] of byHolder) addTo(lately, frame, bytes);
    }
    const frames = largestOf(lately, MAX_HOLDERS).keys();
    return [...frames].map((frame) => ({
      frame,
      stack: heaviest.get(frame)!,
      liveBytes: readings.map(({ byHolder }) => Math.round(byHolder.get(frame) ?? 0)),
    }));
  }
}
