/**
 * Sees each way in which a thread ends. It adds no listener, because the program can count those,
 * and because a listener for a signal changes what the signal does.
 */
import type { ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { Worker } from 'node:worker_threads';
import { type Method, onChildProcessClass, wrapMethod } from './patching';

export interface EndingListener {
  /** The thread is ending, and the program's `exit` handlers have run. It may be called twice. */
  exit(code: number): void;
  /** The process is sending itself a signal, which may end it at once. */
  beforeSelfKill(signal: number): void;
  beforeKilling(pid: number, signal: string | number): void;
  beforeTerminatingWorker(): void;
  signal(name: string): void;
  uncaught(error: unknown): void;
  /** Returns false for a worker that is not the program's. */
  worker(worker: unknown): boolean;
}

const { apply } = Reflect;
const STOP_SIGNALS = new Set<unknown>(['SIGINT', 'SIGTERM', 'SIGHUP']);

export function watchEndings(listener: EndingListener): void {
  watchEvents(listener);
  // An `exit` handler that calls `process.exit` never returns to `emit`.
  before(process, 'reallyExit', (code) => listener.exit(statusOf(code)));
  before(process, '_kill', (target, signal) => {
    if (signal === 0) return;
    const pid = Number(target);
    const reachesSelf = [0, -1, process.pid, -process.pid].includes(pid);
    if (reachesSelf) listener.beforeSelfKill(signal as number);
    else listener.beforeKilling(Math.abs(pid), signal as number);
  });
  onChildProcessClass((prototype) => {
    before(prototype, 'kill', function (signal = 'SIGTERM') {
      const { pid, exitCode, signalCode } = this as ChildProcess;
      const isRunning = pid !== undefined && exitCode === null && signalCode === null;
      const isSignal = typeof signal === 'string' || (typeof signal === 'number' && signal !== 0);
      if (isRunning && isSignal) listener.beforeKilling(pid, signal);
    });
  });
  before(Worker.prototype, 'terminate', () => listener.beforeTerminatingWorker());
}

export function handledSignals(): string[] {
  const events = process.eventNames().map(String);
  return events.filter((event) => event.startsWith('SIG'));
}

function watchEvents(listener: EndingListener): void {
  // An earlier preload, such as Yarn's, may have put its own `emit` on the process. That one would
  // never reach the prototype's.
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
      // The program may emit `exit` itself, and go on.
      const isEnding =
        event === 'exit' && this === process && (process as { _exiting?: boolean })._exiting;
      if (isEnding) listener.exit(statusOf(process.exitCode ?? value));
    }
  }
  const owner: object = earlier ? process : Object.getPrototypeOf(process);
  Object.defineProperty(owner, 'emit', { value: emit, writable: true, configurable: true });
}

/** The system keeps only the lowest byte of an exit code, except on Windows. */
function statusOf(code: unknown): number {
  const number = Number(code) || 0;
  return process.platform === 'win32' ? number : number & 0xff;
}

function before(owner: object, name: string, action: Method): void {
  wrapMethod(owner, name, {
    apply(original, self, args) {
      apply(action, self, args);
      return apply(original, self, args);
    },
  });
}
