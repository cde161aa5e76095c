import path from 'node:path';
import { isMainThread, threadId } from 'node:worker_threads';
import { now, originMs } from '../capture/clock';
import { Sampler } from '../capture/sampler';
import { messageOf } from '../profile/input-error';
import type { AgentConfig, Batch } from '../protocol/messages';
import type { Interruption } from './courier/contract';
import { watchEndings } from './endings';
import { declareGlobal, INTERRUPT } from './globals';
import { Link } from './link';
import { hookLoading } from './loading/index';
import type { Scripts } from './loading/scripts';
import { Tracing } from './tracing/index';
import { readVitals, restartLoopDelay } from './vitals';

const MAX_NOTICES = 100;

/** Measures one thread of the program. */
export class Agent {
  private readonly link: Link;
  private readonly sampler: Sampler;
  private readonly scripts: Scripts;
  private readonly tracing: Tracing | undefined;
  private readonly startMs: number;
  private readonly notices = new Set<string>();
  private loads: [string, number][] = [];
  private state: 'measuring' | 'sending' | 'stopped' = 'measuring';
  private hasWorkers = false;

  constructor(config: AgentConfig) {
    this.link = new Link(config);
    const notice = (text: string): void =>
      void (this.notices.size < MAX_NOTICES && this.notices.add(text));
    this.watchEndings();
    this.scripts = hookLoading(config, {
      notice,
      afterRun: (file, exports) => this.tracing?.watchers.onModuleLoaded(file, exports),
      packageLoaded: (file, ms) => void (this.state !== 'stopped' && this.loads.push([file, ms])),
    });
    this.tracing = config.mode === 'full' ? new Tracing(this.scripts, notice) : undefined;
    this.sampler = new Sampler(config.intervalUs);
    this.sampler.start();
    this.startMs = now();
    declareGlobal(INTERRUPT, (interruption: Interruption) =>
      interruption === 'flush' ? this.flush(false) : this.stop(),
    );
  }

  private watchEndings(): void {
    const { link } = this;
    let released = false;
    watchEndings({
      exit: () => {
        this.flush(true);
        if (isMainThread && !released) link.deliver('release');
        released = true;
      },
      beforeSelfKill: () => {
        this.flush(false);
        link.deliver('release');
      },
      beforeKilling: (pid) => link.flushProcess(pid),
      beforeTerminatingWorker: () => {
        link.watchWorkers();
        link.deliver('flush-workers');
      },
      signal: (signal) => link.send({ type: 'signal', signal }),
      uncaught: (error) => {
        this.scripts.catchUp();
        const place = this.scripts.unparsedPlace;
        if (place && error instanceof SyntaxError)
          link.send({ type: 'syntax-error', text: `${place}: ${error.message}` });
      },
      worker: (worker) => {
        // Node's loader thread is an InternalWorker.
        if (
          worker === link.courier ||
          (worker as object | undefined)?.constructor.name === 'InternalWorker'
        )
          return false;
        if (!this.hasWorkers) link.watchWorkers();
        return (this.hasWorkers = true);
      },
    });
  }

  /** Runs at any point of the program, so it never throws. False if it should be tried again in a moment. */
  private flush(isLast: boolean): boolean {
    if (this.state !== 'measuring') return true;
    this.state = 'sending';
    try {
      const nowMs = now();
      const traced = this.tracing?.take(nowMs, isLast);
      if (this.tracing && !traced) return false;
      const batch: Batch = {
        type: 'batch',
        threadId,
        threadName: path.basename(process.argv[1] ?? 'node'),
        originMs,
        startMs: this.startMs,
        nowMs,
        last: isLast,
        samples: isLast ? this.sampler.stop() : this.sampler.take(),
        ...this.scripts.takeUnsent(),
        ...traced,
        loads: this.loads,
        notices: [...this.notices],
        vitals: isMainThread ? readVitals() : undefined,
      };
      this.loads = [];
      this.link.send(batch);
      if (isMainThread && !isLast) restartLoopDelay();
    } catch (error) {
      this.notices.add(
        `Part of the recording was lost to a fault in the profiler: ${messageOf(error)}`,
      );
    } finally {
      this.state = isLast ? 'stopped' : 'measuring';
    }
    return true;
  }

  /** The recorder has gone. */
  private stop(): boolean {
    if (this.state !== 'measuring') return this.state === 'stopped';
    this.state = 'stopped';
    this.tracing?.stop();
    this.sampler.stop();
    return true;
  }
}
