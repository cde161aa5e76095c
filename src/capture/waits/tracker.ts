/**
 * Measures waiting for the network, files, timers, the thread pool and children, and blames it on
 * the code that started it. A wait counts when its callback comes, so a timer that is cleared or a
 * server that listens never does.
 */
import { executionAsyncResource } from 'node:async_hooks';
import { clearTimeout, setTimeout } from 'node:timers';
import type { WaitReport } from '../../protocol/wait-report';
import { now } from '../clock';
import { observeResources, type ResourceObserver } from '../resources';
import { Blame, NOBODY, type Started, WaitKind, type WaitListener } from './blame';
import { isServerStream, SocketWaits } from './sockets';

interface Wait extends Started {
  kind: WaitKind;
  startMs: number;
  /** 0 for the later parts of a stream. */
  count: number;
  timer?: Timer;
}

interface Timer {
  hasRef(): boolean;
  _repeat: number | null;
  _idleTimeout: number;
  _idleStart: number;
}

/**
 * Node's types of resource, by what a reader would call them. Each is called back when its work is
 * done, and a zlib or HTTP/2 stream with each part of its result.
 */
const REQUEST_TYPES = {
  file: ['FSREQCALLBACK', 'FSREQPROMISE', 'FILEHANDLECLOSEREQ'],
  DNS: ['GETADDRINFOREQWRAP', 'GETNAMEINFOREQWRAP', 'QUERYWRAP'],
  network: ['TCPCONNECTWRAP', 'PIPECONNECTWRAP', 'HTTP2STREAM'],
  zlib: ['ZLIB'],
  'child process': ['PROCESSWRAP'],
  crypto: [
    'ARGON2REQUEST',
    'CHECKPRIMEREQUEST',
    'CIPHERREQUEST',
    'DERIVEBITSREQUEST',
    'HASHREQUEST',
    'KEYEXPORTREQUEST',
    'KEYGENREQUEST',
    'KEYPAIRGENREQUEST',
    'PBKDF2REQUEST',
    'RANDOMBYTESREQUEST',
    'RANDOMPRIMEREQUEST',
    'SCRYPTREQUEST',
    'SIGNREQUEST',
    'VERIFYREQUEST',
  ],
};
const SOCKET_TYPES = new Set(['TCPWRAP', 'TLSWRAP', 'PIPEWRAP']);
/** The event loop's clock counts whole milliseconds. */
const LOOP_CLOCK_ERROR_MS = 2;
/** A power of two. */
const RECENT_TICKS = 256;

export class WaitTracker {
  private readonly blame: Blame;
  private readonly sockets: SocketWaits;
  private open = new WeakMap<object, Wait>();
  private readonly requestKinds = requestKinds();
  /** By the binary length of the delay. */
  private readonly timerKinds: WaitKind[] = [];
  /** Most callbacks are ticks. Knowing one by its id saves looking up its resource. */
  private readonly recentTicks = new Float64Array(RECENT_TICKS);
  private loopClockOffsetMs = 0;
  private observer: ResourceObserver | undefined;
  private stopObserving: (() => void) | undefined;

  constructor(isProfilerFile: (url: string) => boolean, listener?: WaitListener) {
    this.blame = new Blame(isProfilerFile, listener);
    this.sockets = new SocketWaits(this.blame);
  }

  start(): void {
    if (this.observer) return;
    const timer = setTimeout(() => {}, 1);
    this.loopClockOffsetMs = now() - (timer as unknown as Timer)._idleStart;
    clearTimeout(timer);
    const { recentTicks } = this;
    // An error that leaves an async hook ends the program.
    const init = (asyncId: number, type: string, resource: object): void => {
      try {
        if (type === 'TickObject') recentTicks[asyncId & (RECENT_TICKS - 1)] = asyncId;
        else this.started(type, resource, init);
      } catch {
        this.blame.ledger.estimated = true;
      }
    };
    const before = (asyncId: number): void => {
      if (recentTicks[asyncId & (RECENT_TICKS - 1)] === asyncId) return;
      try {
        this.called(executionAsyncResource());
      } catch {
        this.blame.ledger.estimated = true;
      }
    };
    this.sockets.start();
    this.observer = { init, before };
    this.stopObserving = observeResources(this.observer);
  }

  /** The waits that are open now are never counted. */
  pause(): void {
    this.blame.ledger.estimated = true;
    this.stopObserving?.();
    this.sockets.pause();
    this.open = new WeakMap();
  }

  resume(): void {
    if (!this.observer) return;
    this.sockets.resume();
    this.stopObserving = observeResources(this.observer);
  }

  /** Only reads, so it may interrupt anything. */
  report(): WaitReport {
    return this.blame.ledger.report();
  }

  stop(): void {
    this.stopObserving?.();
    this.observer = undefined;
    this.sockets.stop();
  }

  private started(type: string, resource: object, above: (...args: never[]) => unknown): void {
    if (SOCKET_TYPES.has(type)) return this.sockets.opened(resource, above);
    const timer = type === 'Timeout' ? (resource as Timer) : undefined;
    if (timer && (timer._repeat !== null || !timer.hasRef())) return;
    const kind = timer ? this.kindOfTimer(timer) : this.requestKinds.get(type);
    if (!kind) return;
    const startMs = now();
    const starter = this.blame.starter(kind, startMs, above);
    const asker = this.blame.listener?.asker();
    this.open.set(resource, { kind, starter, asker, startMs, count: 1, timer });
  }

  private kindOfTimer({ _idleTimeout: delayMs }: Timer): WaitKind {
    const digits = 32 - Math.clz32(delayMs);
    this.timerKinds[digits] ??= new WaitKind('timer', 12);
    return this.timerKinds[digits];
  }

  private called(resource: object): void {
    // Ticks and promises carry on from the callback before them.
    const isTick = resource.constructor === Object && 'args' in resource;
    if (resource instanceof Promise || isTick) return;
    const wait = this.open.get(resource);
    if (wait && isServerStream(resource)) return void this.open.delete(resource);
    this.blame.cause = wait?.starter ?? this.sockets.called(resource) ?? NOBODY;
    // A timer or a child that does not keep the program alive is not being waited for.
    if (!wait || (resource as Partial<Timer>).hasRef?.() === false) return;
    const endMs = now();
    const startMs = Math.min(endMs, Math.max(wait.startMs, this.lastStartOf(wait.timer)));
    this.blame.finish(wait.kind, wait, startMs, endMs, wait.count);
    wait.startMs = endMs;
    wait.count = wait.timer ? 1 : 0;
  }

  /** `refresh` starts a timer again without a word. */
  private lastStartOf(timer: Timer | undefined): number {
    if (!timer) return -Infinity;
    return timer._idleStart + this.loopClockOffsetMs - LOOP_CLOCK_ERROR_MS;
  }
}

function requestKinds(): Map<string, WaitKind> {
  const kinds = new Map<string, WaitKind>();
  for (const [what, types] of Object.entries(REQUEST_TYPES)) {
    for (const type of types) kinds.set(type, new WaitKind(what, 20));
  }
  return kinds;
}
