import path from 'node:path';
import { isMainThread, threadId } from 'node:worker_threads';
import { now, originMs } from '../capture/clock';
import { limitInlining } from '../capture/memory/engine';
import { MemoryWatcher } from '../capture/memory/watcher';
import { Sampler } from '../capture/sampler';
import { messageOf } from '../profile/input-error';
import type { AgentConfig, Batch } from '../protocol/messages';
import { BATCH_MS, type Interruption } from './courier/contract';
import { handledSignals, watchEndings } from './endings';
import { declareGlobal, INTERRUPT } from './globals';
import { patchedFiles } from './integrations/attach';
import { INTEGRATIONS } from './integrations/list';
import { Link } from './link';
import { hookLoading } from './loading/index';
import { loadErrorText } from './loading/load-error';
import type { Scripts } from './loading/scripts';
import { Traces } from './traces/index';
import { Tracing } from './tracing/index';
import { readVitals, restartLoopDelay } from './vitals';

const MAX_NOTICES = 100;

/** Measures one thread of the program. */
export class Agent {
  private readonly link: Link;
  private readonly sampler: Sampler;
  private readonly scripts: Scripts;
  private readonly traces: Traces;
  private readonly tracing: Tracing | undefined;
  private readonly startMs: number;
  private memory: MemoryWatcher | undefined;
  private sentAtMs = now();
  private readonly notices = new Set<string>();
  private loads: [string, number][] = [];
  private state: 'measuring' | 'sending' | 'stopped' = 'measuring';
  private hasWorkers = false;
  private hasReleasedCourier = false;

  constructor(config: AgentConfig) {
    const notice = (text: string): void => this.addNotice(text);
    if (config.memory) limitInlining();
    this.link = new Link(config);
    this.watchEndings();
    this.scripts = hookLoading(config, {
      notice,
      patchedFiles: config.mode === 'full' ? patchedFiles(INTEGRATIONS) : [],
      afterRun: (file, exports) => this.tracing?.integrations.onModuleLoaded(file, exports),
      packageLoaded: (file, ms) => this.addLoad(file, ms),
    });
    this.traces = new Traces(this.scripts);
    this.tracing = config.mode === 'full' ? new Tracing(this.scripts, notice) : undefined;
    this.memory = config.memory ? new MemoryWatcher() : undefined;
    this.sampler = new Sampler(config.intervalUs);
    this.sampler.start();
    this.startMs = now();
    declareGlobal(INTERRUPT, (interruption: Interruption) => this.answer(interruption));
  }

  private addNotice(text: string): void {
    if (this.notices.size < MAX_NOTICES) this.notices.add(text);
  }

  private addLoad(file: string, ms: number): void {
    if (this.state !== 'stopped') this.loads.push([file, ms]);
  }

  private watchEndings(): void {
    const { link } = this;
    watchEndings({
      exit: (code) => this.onExit(code),
      beforeSelfKill: (signal) => {
        this.flush(false);
        link.send({ type: 'killing', pid: process.pid, signal });
        link.deliver('release');
      },
      beforeKilling: (pid, signal) => link.flushProcess(pid, signal),
      beforeTerminatingWorker: () => {
        link.watchWorkers();
        link.deliver('flush-workers');
      },
      signal: (signal) => link.send({ type: 'signal', signal }),
      uncaught: (error) => this.onUncaught(error),
      worker: (worker) => this.onWorker(worker),
    });
  }

  private onExit(code: number): void {
    this.flush(true);
    this.traces.finish();
    if (!isMainThread || this.hasReleasedCourier) return;
    this.link.send({ type: 'exit', code });
    this.link.deliver('release');
    this.hasReleasedCourier = true;
  }

  private onUncaught(error: unknown): void {
    this.traces.noteUncaught(error);
    this.scripts.catchUp();
    const place = this.scripts.unparsedPlace;
    if (place && error instanceof SyntaxError) {
      this.link.send({ type: 'syntax-error', text: `${place}: ${error.message}` });
      return;
    }
    const loadError = loadErrorText(error);
    if (loadError) this.link.send({ type: 'load-error', text: loadError });
  }

  /** Returns whether the worker is the program's own, and not the courier or Node's loader. */
  private onWorker(worker: unknown): boolean {
    const isLoaderThread = (worker as object | undefined)?.constructor.name === 'InternalWorker';
    if (isLoaderThread || worker === this.link.courier) return false;
    if (!this.hasWorkers) this.link.watchWorkers();
    this.hasWorkers = true;
    return true;
  }

  /** Does what the courier asks. Returns false if the courier should ask again in a moment. */
  private answer(interruption: Interruption): boolean {
    if (interruption === 'look') return this.look();
    return interruption === 'flush' ? this.flush(false) : this.stop();
  }

  /** Looks at the heap, and sends a batch if one is due or the heap may soon be full. */
  private look(): boolean {
    if (this.state !== 'measuring') return true;
    let isUrgent = false;
    try {
      isUrgent = this.memory?.look() === true;
    } catch (error) {
      this.memory = undefined;
      this.notices.add(
        `Memory was measured only up to a fault in the profiler: ${messageOf(error)}`,
      );
    }
    return isUrgent || now() - this.sentAtMs >= BATCH_MS ? this.flush(false, false) : true;
  }

  /**
   * Sends a batch. This can run between any two statements of the program, so it never throws.
   * Returns false if it came at a bad moment and should be tried again. `mayEnd` says that the
   * thread may not live to send another.
   */
  private flush(isLast: boolean, mayEnd = true): boolean {
    if (this.state !== 'measuring') return true;
    this.state = 'sending';
    try {
      const batch = this.takeBatch(isLast);
      if (!batch) return false;
      batch.memory = this.memory?.take(mayEnd);
      if (isLast) this.memory?.stop();
      this.link.send(batch);
      this.sentAtMs = batch.nowMs;
      if (isMainThread && !isLast) restartLoopDelay();
    } catch (error) {
      const cause = messageOf(error);
      this.notices.add(`Part of the recording was lost to a fault in the profiler: ${cause}`);
    } finally {
      this.state = isLast ? 'stopped' : 'measuring';
    }
    return true;
  }

  /** All that was gathered since the last batch, or undefined while the spans are being changed. */
  private takeBatch(isLast: boolean): Batch | undefined {
    const nowMs = now();
    const traced = this.tracing?.take(nowMs, isLast);
    if (this.tracing && !traced) return undefined;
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
      handledSignals: isMainThread ? handledSignals() : undefined,
    };
    this.loads = [];
    if (batch.samples) this.scripts.loaderWork.claimIdleSamples(batch.samples);
    return batch;
  }

  /** Stops measuring, because the recorder has gone. */
  private stop(): boolean {
    if (this.state !== 'measuring') return this.state === 'stopped';
    this.state = 'stopped';
    this.tracing?.stop();
    this.memory?.stop();
    this.sampler.stop();
    return true;
  }
}
