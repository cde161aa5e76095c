/**
 * Measures waiting for the network, files and timers, and blames it on the code that started it.
 * A wait counts when its callback comes, so a timer that is cleared or a server that listens never does.
 */
import { executionAsyncResource } from 'node:async_hooks';
import { clearTimeout, setTimeout } from 'node:timers';
import type { WaitReport } from '../../protocol/wait-report';
import { now } from '../clock';
import { observeResources } from '../resources';
import { Blame, NOBODY, type Starter, WaitKind } from './blame';
import { isServerStream, SocketWaits } from './sockets';

interface Wait {
  kind: WaitKind;
  starter: Starter;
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

/** Each is called back when its work is done; an HTTP/2 stream, with each part of the answer. */
const REQUEST_TYPES = [
  'FSREQCALLBACK',
  'FSREQPROMISE',
  'FILEHANDLECLOSEREQ',
  'GETADDRINFOREQWRAP',
  'GETNAMEINFOREQWRAP',
  'QUERYWRAP',
  'TCPCONNECTWRAP',
  'PIPECONNECTWRAP',
  'HTTP2STREAM',
];
/** The event loop's clock counts whole milliseconds. */
const LOOP_CLOCK_ERROR_MS = 2;
/** A power of two. */
const RECENT_TICKS = 256;

export class WaitTracker {
  private readonly blame: Blame;
  private readonly sockets: SocketWaits;
  private readonly open = new WeakMap<object, Wait>();
  private readonly requestKinds = new Map(REQUEST_TYPES.map((type) => [type, new WaitKind(20)]));
  /** By the binary length of the delay. */
  private readonly timerKinds: WaitKind[] = [];
  /** Most callbacks are ticks. Knowing one by its id saves looking up its resource. */
  private readonly recentTicks = new Float64Array(RECENT_TICKS);
  private loopClockOffsetMs = 0;
  private stopObserving: (() => void) | undefined;

  constructor(isProfilerFile: (url: string) => boolean) {
    this.blame = new Blame(isProfilerFile);
    this.sockets = new SocketWaits(this.blame);
  }

  start(): void {
    if (this.stopObserving) return;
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
    this.stopObserving = observeResources({ init, before });
  }

  /** Only reads, so it may interrupt anything. */
  report(): WaitReport {
    return this.blame.ledger.report();
  }

  stop(): void {
    this.stopObserving?.();
    this.stopObserving = undefined;
    this.sockets.stop();
  }

  private started(type: string, resource: object, above: (...args: never[]) => unknown): void {
    if (type === 'TCPWRAP' || type === 'TLSWRAP' || type === 'PIPEWRAP')
      return this.sockets.opened(resource, above);
    const timer = type === 'Timeout' ? (resource as Timer) : undefined;
    if (timer && (timer._repeat !== null || !timer.hasRef())) return;
    const kind = timer
      ? (this.timerKinds[32 - Math.clz32(timer._idleTimeout)] ??= new WaitKind(12))
      : this.requestKinds.get(type);
    if (!kind) return;
    const startMs = now();
    this.open.set(resource, {
      kind,
      starter: this.blame.starter(kind, startMs, above),
      startMs,
      count: 1,
      timer,
    });
  }

  private called(resource: object): void {
    // Ticks and promises carry on from the callback before them.
    if (resource instanceof Promise || (resource.constructor === Object && 'args' in resource))
      return;
    const wait = this.open.get(resource);
    if (wait && isServerStream(resource)) return void this.open.delete(resource);
    this.blame.cause = wait?.starter ?? this.sockets.called(resource) ?? NOBODY;
    if (!wait || wait.timer?.hasRef() === false) return;
    const endMs = now();
    // `refresh` starts a timer again without a word.
    const restartedMs = wait.timer
      ? wait.timer._idleStart + this.loopClockOffsetMs - LOOP_CLOCK_ERROR_MS
      : -Infinity;
    this.blame.finish(
      wait.kind,
      wait.starter,
      Math.min(endMs, Math.max(wait.startMs, restartedMs)),
      endMs,
      wait.count,
    );
    wait.startMs = endMs;
    wait.count = wait.timer ? 1 : 0;
  }
}
