import { setTimeout as delay } from 'node:timers/promises';
import { intern } from '../profile/maps';
import type { Batch, FromAgent, ToAgent } from '../protocol/messages';
import type { Recording } from './recording';
import type { Peer } from './server';
import { isFatal } from './signals';
import type { ThreadRecording } from './thread-recording';

export interface ProcessEvents {
  signal(name: string): void;
  syntaxError(text: string): void;
  loadError(text: string): void;
  /** Resolves once the process with this id has been flushed. */
  killing(pid: number, signal: string | number): Promise<void>;
  closed(): void;
}

/** A process that still sends batches this long after a fatal signal was due never got it. */
const DYING_MS = 1000;
/** Whoever is about to send a signal waits for a second at most. */
const STARTING_MS = 900;
const RETRY_MS = 10;

/** One profiled process, for as long as it is connected. */
export class ProcessRecording implements Peer {
  /** Its main thread said goodbye, or sent all that it had just before a signal that ends it. */
  whole = false;
  /** The status that the process said it would end with. */
  exitCode: number | undefined;
  /**
   * It sent all that it had when the run was stopped. A launcher such as tsx may then kill it while
   * it shuts down, which loses nothing that was asked for.
   */
  wasFlushedAtStop = false;
  private isClosed = false;
  private doomedAtMs = 0;
  private mainBatches = 0;
  private handledSignals: string[] = [];
  private readonly threads = new Map<number, ThreadRecording>();
  private readonly awaitingFlush: (() => void)[] = [];

  constructor(
    private readonly recording: Recording,
    readonly pid: number,
    private readonly send: (message: ToAgent) => void,
    private readonly events: ProcessEvents,
  ) {}

  receive(message: FromAgent): void {
    if (message.type === 'batch') {
      this.addBatch(message);
    } else if (message.type === 'flushed') {
      this.awaitingFlush.shift()?.();
    } else if (message.type === 'killing' && message.pid === this.pid) {
      // A process has already sent its batch when it signals itself.
      this.expect(message.signal);
    } else if (message.type === 'killing') {
      const flushed = this.events.killing(message.pid, message.signal);
      void flushed.then(() => this.send({ type: 'proceed' }));
    } else if (message.type === 'exit') {
      this.exitCode = message.code;
    } else if (message.type === 'signal') {
      this.events.signal(message.signal);
    } else if (message.type === 'syntax-error') {
      this.events.syntaxError(message.text);
    } else if (message.type === 'load-error') {
      this.events.loadError(message.text);
    }
  }

  private addBatch(batch: Batch): void {
    const addThread = (): ThreadRecording => this.recording.addThread(this.pid, batch);
    const thread = intern(this.threads, batch.threadId, addThread);
    this.recording.add(thread, this.pid, batch);
    if (batch.last) thread.close();
    if (batch.threadId !== 0) return;
    this.mainBatches++;
    this.handledSignals = batch.handledSignals ?? [];
    const isDying = this.whole && performance.now() < this.doomedAtMs + DYING_MS;
    this.whole = batch.last === true || isDying;
  }

  /** Takes all that the process has, because this signal is about to be sent to it. */
  async flushBefore(signal: string | number, isStop = false): Promise<void> {
    const batchesBefore = this.mainBatches;
    const deadlineMs = performance.now() + STARTING_MS;
    await this.flush();
    // A process connects a moment before its agent is ready to answer.
    while (this.mainBatches === 0 && !this.isClosed && performance.now() < deadlineMs) {
      await delay(RETRY_MS);
      if (!this.isClosed) await this.flush();
    }
    // A main thread that is blocked outside JavaScript has sent nothing.
    if (this.mainBatches === batchesBefore) return;
    this.expect(signal);
    this.wasFlushedAtStop ||= isStop;
  }

  /** A process that survives the signal goes on working, so it is whole only if it says goodbye. */
  private expect(signal: string | number): void {
    if (!isFatal(signal, this.handledSignals)) return;
    this.whole = true;
    this.doomedAtMs = performance.now();
  }

  closed(): void {
    this.isClosed = true;
    for (const thread of this.threads.values()) thread.close();
    for (const resolve of this.awaitingFlush.splice(0)) resolve();
    this.events.closed();
  }

  /** Resolves once everything up to now has arrived, or the process has gone. */
  flush(): Promise<void> {
    this.send({ type: 'flush' });
    return new Promise((resolve) => this.awaitingFlush.push(resolve));
  }
}
