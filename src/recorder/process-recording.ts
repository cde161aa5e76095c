import { intern } from '../profile/builder';
import type { FromAgent, ToAgent } from '../protocol/messages';
import type { Recording } from './recording';
import type { Peer } from './server';
import type { ThreadRecording } from './thread-recording';

export interface ProcessEvents {
  signal(name: string): void;
  syntaxError(text: string): void;
  closed(): void;
}

/** One profiled process, for as long as it is connected. */
export class ProcessRecording implements Peer {
  /** Its main thread said goodbye, or it was flushed just before we ended it. */
  whole = false;
  private readonly threads = new Map<number, ThreadRecording>();
  private readonly awaitingFlush: (() => void)[] = [];

  constructor(
    private readonly recording: Recording, readonly pid: number, private readonly send: (message: ToAgent) => void, private readonly events: ProcessEvents,
  ) {}

  receive(message: FromAgent): void {
    if (message.type === 'batch') {
      const thread = intern(this.threads, message.threadId, () => this.recording.addThread(this.pid, message));
      this.recording.add(thread, this.pid, message);
      if (message.last) thread.close();
      if (message.last && message.threadId === 0) this.whole = true;
    } else if (message.type === 'flushed') {
      this.awaitingFlush.shift()?.();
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
