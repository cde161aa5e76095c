import { intern } from '../profile/builder';
import type { FromAgent, ToAgent } from '../protocol/messages';
import type { Recording } from './recording';
import type { Peer } from './server';
import type { ThreadRecording } from './thread-recording';

export interface ProcessEvents {
  signal(name: string): void;
  syntaxError(text: string): void;
  /** Resolves once the process with this id has been flushed. */
  killing(pid: number): Promise<void>;
  closed(): void;
}

/** A process that still sends batches this long after a flush has outlived the signal that followed it. */
const DYING_MS = 1000;

/** One profiled process, for as long as it is connected. */
export class ProcessRecording implements Peer {
  /** Its main thread said goodbye, or it was flushed just before it was ended. */
  whole = false;
  private flushedAtMs = 0;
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
      const thread = intern(this.threads, message.threadId, () =>
        this.recording.addThread(this.pid, message),
      );
      this.recording.add(thread, this.pid, message);
      if (message.last) thread.close();
      if (message.threadId === 0)
        this.whole =
          message.last === true || (this.whole && performance.now() < this.flushedAtMs + DYING_MS);
    } else if (message.type === 'flushed') {
      this.whole = true;
      this.flushedAtMs = performance.now();
      this.awaitingFlush.shift()?.();
    } else if (message.type === 'killing') {
      void this.events.killing(message.pid).then(() => this.send({ type: 'proceed' }));
    } else if (message.type === 'signal') {
      this.events.signal(message.signal);
    } else if (message.type === 'syntax-error') {
      this.events.syntaxError(message.text);
    }
  }

  closed(): void {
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
