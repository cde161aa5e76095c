/** Sees each way in which a thread ends. It adds no listener: the program can count those, and one for a signal changes what it does. */
import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { EventEmitter } from 'node:events';
import { Worker } from 'node:worker_threads';

export interface EndingListener {
  /** The thread is ending, and the program's `exit` handlers have run. May be called twice. */
  exit(): void;
  /** The process is sending itself a signal, which may end it at once. */
  beforeSelfKill(): void;
  beforeKilling(pid: number): void;
  beforeTerminatingWorker(): void;
  signal(name: string): void;
  uncaught(error: unknown): void;
  /** Returns false for a worker that is not the program's. */
  worker(worker: unknown): boolean;
}

type Method = (this: unknown, ...args: unknown[]) => unknown;
const { apply } = Reflect;
const STOP_SIGNALS = new Set<unknown>(['SIGINT', 'SIGTERM', 'SIGHUP']);

export function watchEndings(listener: EndingListener): void {
  // An earlier preload, such as Yarn's, may have put its own `emit` on the process, which would never reach the prototype's.
  const earlier = Object.hasOwn(process, 'emit') ? process.emit : undefined;
  function emit(this: unknown, ...args: unknown[]): unknown {
    const [event, value] = args;
    if (this === process) {
      if (event === 'worker' && !listener.worker(value)) return false;
      if (event === 'uncaughtExceptionMonitor') listener.uncaught(value);
      if (STOP_SIGNALS.has(event)) listener.signal(event as string);
    }
    try {
      return apply(earlier ?? EventEmitter.prototype.emit, this, args);
    } finally {
      if (event === 'exit' && this === process && (process as { _exiting?: boolean })._exiting)
        listener.exit();
    }
  }
  Object.defineProperty(earlier ? process : Object.getPrototypeOf(process), 'emit', {
    value: emit,
    writable: true,
    configurable: true,
  });

  // An `exit` handler that calls `process.exit` never returns to `emit`.
  before(process, 'reallyExit', () => listener.exit());
  before(process, '_kill', (pid, signal) => {
    if (signal === 0) return;
    if ([0, -1, process.pid, -process.pid].includes(Number(pid))) listener.beforeSelfKill();
    else listener.beforeKilling(Math.abs(Number(pid)));
  });
  // Loading node:child_process for its prototype would slow every start.
  let seenChild = false;
  subscribe('child_process', (message) => {
    if (seenChild) return;
    seenChild = true;
    before(
      Object.getPrototypeOf((message as { process: object }).process) as object,
      'kill',
      function (signal) {
        const { pid, exitCode, signalCode } = this as ChildProcess;
        if (signal !== 0 && pid !== undefined && exitCode === null && signalCode === null)
          listener.beforeKilling(pid);
      },
    );
  });
  before(Worker.prototype, 'terminate', () => listener.beforeTerminatingWorker());
}

function before(owner: object, name: string, action: Method): void {
  const original = Reflect.get(owner, name) as Method | undefined;
  if (typeof original !== 'function') return;
  Reflect.set(
    owner,
    name,
    new Proxy(original, {
      apply(target, self, args: unknown[]): unknown {
        apply(action, self, args);
        return apply(target, self, args);
      },
    }),
  );
}
