/** Keeps track of every process that a program starts, so that none outlives its run. */
import { setTimeout as delay } from 'node:timers/promises';
import { readDetached } from '../launch/detached';
import { signalAll, withDescendants } from '../recorder/process-tree';
import type { Recorder } from '../recorder/recorder';

/** A client gives a server that it closes about two seconds, and we must be done before that. */
const GRACE_MS = 1000;
const POLL_MS = 25;

/**
 * A process whose parent has ended is no longer anyone's descendant. We still find it if we saw it
 * earlier, if it is being profiled, if Node detached it, or if it is in the program's process
 * group.
 */
export class Offspring {
  private pids: number[];
  private detachedCount = 0;
  private ending?: Promise<void>;

  constructor(
    private readonly leader: number,
    private readonly recorder: Recorder,
    private readonly detachedLog: string,
  ) {
    this.pids = [leader];
  }

  async refresh(): Promise<void> {
    // Each id is read once and dropped when its process ends, since the system may reuse it.
    const detached = readDetached(this.detachedLog).slice(this.detachedCount);
    this.detachedCount += detached.length;
    this.pids.push(...detached, ...this.recorder.runningPids);
    const asked = new Set(this.pids);
    const running = await withDescendants([...asked]);
    // Another refresh may have added some in the meantime.
    this.pids = [...running, ...this.pids.filter((pid) => !asked.has(pid))];
  }

  /** Asks them all to end, and kills those that do not. */
  end(): Promise<void> {
    this.ending ??= this.endAll();
    return this.ending;
  }

  private async endAll(): Promise<void> {
    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      await this.refresh();
      // A negative id stands for a whole process group, which Windows does not have.
      const group = process.platform === 'win32' ? [] : [-this.leader];
      await signalAll([...this.pids, ...group], signal);
      const deadline = performance.now() + GRACE_MS;
      while (this.pids.length > 0 && performance.now() < deadline) {
        await delay(POLL_MS);
        await this.refresh();
      }
    }
  }
}
