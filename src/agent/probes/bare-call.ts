import type { SpanError } from '../../profile/model';
import { tick } from '../courier/ticks';
import { addWait, type AnyCall, EXACT, type Suspension } from './any-call';
import type { CallPath, Edge, PathLine } from './paths';
import type { Probe } from './probe';
import { readClock, tickAt, timeOfTick } from './tick-clock';
import { chargeTicks } from './untimed';

/** In place of a time, from a call that does not read the clock. */
const UNREAD = 0;

/**
 * An untimed call of a function that waits. Most such calls on a busy server get this in place of a
 * Call. It is no span, and reads no clock. Like an untimed plain call, it gives each tick that meets
 * it to its present line, which is a fair sample of short calls and misses no slow one.
 */
export class BareCall implements AnyCall {
  readonly beganTick = tick[0];
  caller: AnyCall | undefined = undefined;
  callerMark = 0;
  callerCount = 0;
  below: AnyCall | undefined = undefined;
  promise: Promise<unknown> | undefined = undefined;
  lastOrigin: object | undefined = undefined;
  disposal: AnyCall['disposal'] = undefined;
  error: SpanError | undefined = undefined;
  ended = false;
  mark = 0;
  markBefore = 0;
  isSuspended = false;
  suspension: Suspension = 'await';

  private isDetached = false;
  /** The tick in which the present stretch or wait began. */
  private sinceTick = this.beganTick;

  constructor(readonly probe: Probe) {}

  /** Every mark has to reach the call, since one may be the end of a wait. */
  get seenTick(): number {
    return EXACT;
  }

  get awaits(): boolean {
    return this.isSuspended && this.suspension === 'await';
  }

  /** Most bare calls never need their place among the paths, so it is looked up when asked for. */
  get edge(): Edge | undefined {
    return this.caller?.path.line(this.callerMark).edgeTo(this.probe.rootPath);
  }

  get path(): CallPath {
    return this.edge?.to ?? this.probe.rootPath;
  }

  get line(): PathLine {
    return this.path.line(this.mark);
  }

  readClock(): number {
    return UNREAD;
  }

  begin(): void {}

  pass(mark: number): void {
    this.endRun();
    this.mark = mark;
  }

  noteWork(): void {
    this.probe.startsWork = true;
  }

  endRun(): void {
    if (this.sinceTick !== tick[0]) this.takeTicks();
    this.isDetached ||= this.isSuspended;
    this.isSuspended = false;
  }

  suspend(_nowMs: number, suspension: Suspension): void {
    this.isSuspended = true;
    this.suspension = suspension;
  }

  resume(): void {
    this.endRun();
  }

  /** Returns the tick in which it ended. `settledMs` counts if it has waited for its result. */
  end(settledMs: number): number {
    this.ended = true;
    if (this.isSuspended && this.sinceTick !== tick[0]) this.waitUntil(settledMs);
    this.isSuspended = false;
    return this.sinceTick;
  }

  private takeTicks(): void {
    const { probe, mark } = this;
    const nowMs = readClock();
    // Nothing saw the call wake, so it is taken to have run as long as others before this probe.
    if (this.isSuspended) this.waitUntil(nowMs - probe.lines.at(mark).resumingMs);
    const beforeMs = probe.tickedMs;
    this.sinceTick = chargeTicks(probe, mark, this.sinceTick, nowMs, false);
    const ms = probe.tickedMs - beforeMs;
    if (ms !== 0 && (this.isDetached || this.isSuspended)) this.line.addResumed(ms);
  }

  private waitUntil(endMs: number): void {
    const endTick = tickAt(endMs, this.sinceTick);
    if (endTick === this.sinceTick) return;
    const ms = timeOfTick(endTick) - timeOfTick(this.sinceTick);
    addWait(this, ms);
    this.probe.tickedMs += ms;
    this.sinceTick = endTick;
  }
}
