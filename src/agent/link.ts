import path from 'node:path';
import {
  BroadcastChannel,
  getEnvironmentData,
  isMainThread,
  setEnvironmentData,
  Worker,
} from 'node:worker_threads';
import { blockedClock } from '../capture/blocked-clock';
import type { AgentConfig, FromAgent } from '../protocol/messages';
import { AGENT_FOLDER } from './config';
import {
  CHANNEL,
  type CourierData,
  GONE,
  LISTENING,
  REQUESTS_DONE,
  REQUESTS_MADE,
  STARTING,
  STATE_LENGTH,
  STATUS,
  type ToCourier,
} from './courier/contract';

/** A thread waits no longer for the courier, so that a stuck recorder cannot hang the program. */
const PATIENCE_MS = 10_000;
const { stringify } = JSON;

/** A thread's way to the courier. */
export class Link {
  /** Undefined on any thread but the main one. */
  readonly courier: Worker | undefined;
  private readonly state: Int32Array;

  constructor(config: AgentConfig) {
    if (!isMainThread) {
      this.state = (getEnvironmentData(CHANNEL) as Int32Array | undefined) ?? Int32Array.of(GONE);
      return;
    }
    const memory = new SharedArrayBuffer(STATE_LENGTH * Int32Array.BYTES_PER_ELEMENT);
    const state = new Int32Array(memory);
    this.state = state;
    setEnvironmentData(CHANNEL, state);
    const workerData: CourierData = { config, state };
    // With output of its own, the worker does not make this thread open its standard streams.
    this.courier = new Worker(path.join(AGENT_FOLDER, 'courier.js'), {
      workerData,
      env: {},
      execArgv: [],
      stdout: true,
      stderr: true,
    });
    this.courier.on('error', () => Atomics.store(state, STATUS, GONE)).unref();
  }

  send(message: FromAgent): void {
    this.post(`${stringify(message)}\n`);
  }

  watchWorkers(): void {
    this.post({ type: 'watch-workers' });
  }

  /** Blocks until the workers' batches, and all that was sent before, have left the process. */
  deliver(type: 'flush-workers' | 'release'): void {
    this.ask((request) => ({ type, request }));
  }

  /** Blocks until the recorder has all that another process has gathered. */
  flushProcess(pid: number, signal: string | number): void {
    this.ask((request) => ({ type: 'flush-process', request, pid, signal }));
  }

  private ask(message: (request: number) => ToCourier): void {
    if (!this.isListening()) return;
    const request = Atomics.add(this.state, REQUESTS_MADE, 1) + 1;
    this.post(message(request));
    let done = Atomics.load(this.state, REQUESTS_DONE);
    while (done < request && this.awaitChange(REQUESTS_DONE, done)) {
      done = Atomics.load(this.state, REQUESTS_DONE);
    }
  }

  /**
   * Blocks while a word of the state has this value. Gives the courier up if that takes too long.
   */
  private awaitChange(index: number, value: number): boolean {
    blockedClock.pause();
    const hasChanged = Atomics.wait(this.state, index, value, PATIENCE_MS) !== 'timed-out';
    blockedClock.resume();
    if (!hasChanged) Atomics.store(this.state, STATUS, GONE);
    return hasChanged;
  }

  private post(message: ToCourier): void {
    if (!this.isListening()) return;
    // Open only for a moment, or this thread would receive what every other one sends.
    const channel = new BroadcastChannel(CHANNEL);
    channel.postMessage(message);
    channel.close();
  }

  private isListening(): boolean {
    if (this.state[STATUS] === STARTING) this.awaitChange(STATUS, STARTING);
    return this.state[STATUS] === LISTENING;
  }
}
