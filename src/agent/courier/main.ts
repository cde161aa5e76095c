/**
 * The courier is one thread in each profiled process. It owns the socket and asks the other threads
 * for their batches. So the program's event loop gets no timer, socket or signal handler, and may
 * be blocked without data being lost.
 */
import { connect } from 'node:net';
import {
  BroadcastChannel,
  type MessagePort,
  receiveMessageOnPort,
  workerData,
} from 'node:worker_threads';
import type { FromAgent, ToAgent } from '../../protocol/messages';
import {
  BATCH_MS,
  CHANNEL,
  type CourierData,
  GONE,
  LISTENING,
  REQUESTS_DONE,
  STATUS,
  type ToCourier,
} from './contract';
import { Threads } from './threads';
import { startTicker } from './ticker';

/** A small heap can fill in a fraction of a second, and must be read before it is full. */
const LOOK_MS = 30;
/** A thread that is blocked outside JavaScript cannot answer. */
const ANSWER_MS = 1000;
/** A recorder this far behind is taken to be gone. */
const MAX_UNSENT_BYTES = 128 * 1024 * 1024;
/** The largest number that the shared state can hold. */
const EVERY_REQUEST = 2 ** 31 - 1;

const { config, state } = workerData as CourierData;
const stopTicker = startTicker();
const threads = new Threads();
const channel = new BroadcastChannel(CHANNEL);
const socket = connect(config.socket);
const timer = config.memory
  ? setInterval(look, LOOK_MS)
  : setInterval(() => void threads.interruptAll('flush'), BATCH_MS);
/** After a release the process is ending, and a look would connect to its main thread again. */
let quietUntilMs = 0;

function look(): void {
  if (performance.now() >= quietUntilMs) void threads.interruptAll('look');
}

function publish(index: number, value: number): void {
  Atomics.store(state, index, value);
  Atomics.notify(state, index);
}

function send(message: FromAgent): void {
  socket.write(`${JSON.stringify(message)}\n`);
}

function orGiveUp(answered: Promise<void>): Promise<unknown> {
  return Promise.race([answered, new Promise((resolve) => setTimeout(resolve, ANSWER_MS))]);
}

/** Lets the program send the signal that it is waiting to send. */
let proceed = (): void => {};

function flushProcess(pid: number, signal: string | number): Promise<unknown> {
  send({ type: 'killing', pid, signal });
  const allowed = new Promise<void>((resolve) => {
    proceed = resolve;
  });
  return orGiveUp(allowed);
}

/** Resolves once what the threads have posted so far has left this process. */
async function deliver(answered: Promise<void>): Promise<void> {
  await orGiveUp(answered);
  const port = channel as unknown as MessagePort;
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
    receive(next.message as ToCourier);
  }
  await new Promise((resolve) => socket.write('', resolve));
}

// Requests are done one at a time, in the order of their numbers.
let lastRequest = Promise.resolve();

function receive(message: ToCourier): void {
  if (typeof message === 'string') {
    if (socket.writableLength > MAX_UNSENT_BYTES) socket.destroy();
    else socket.write(message);
  } else if (message.type === 'watch-workers') {
    threads.watchWorkers();
  } else {
    lastRequest = lastRequest.then(() => fulfil(message));
  }
}

async function fulfil(message: Extract<ToCourier, { request: number }>): Promise<void> {
  if (message.type === 'flush-process') {
    await flushProcess(message.pid, message.signal);
  } else {
    const answered = socket.destroyed ? Promise.resolve() : threads.interruptWorkers('flush');
    await deliver(answered);
  }
  if (message.type === 'release') {
    timer.refresh();
    quietUntilMs = performance.now() + BATCH_MS;
    threads.disconnect();
  }
  const doneBefore = Atomics.load(state, REQUESTS_DONE);
  publish(REQUESTS_DONE, Math.max(message.request, doneBefore));
}

async function obey(message: ToAgent): Promise<void> {
  if (message.type === 'proceed') return proceed();
  await deliver(threads.interruptAll('flush'));
  send({ type: 'flushed' });
}

/**
 * The thread stays, idle, because Node aborts the process if it ends while the main thread is still
 * closing their session.
 */
async function retire(): Promise<void> {
  clearInterval(timer);
  stopTicker();
  // The first round lets any interrupt that is under way finish.
  await threads.interruptAll('stop');
  await threads.interruptAll('stop');
  threads.disconnect();
  publish(STATUS, GONE);
  publish(REQUESTS_DONE, EVERY_REQUEST);
}

channel.onmessage = (event) => receive((event as { data: ToCourier }).data);
let unfinished = '';
socket.setEncoding('utf8').on('data', (text: string) => {
  const lines = (unfinished + text).split('\n');
  unfinished = lines.pop() as string;
  for (const line of lines) void obey(JSON.parse(line) as ToAgent);
});
socket.on('error', () => {}).on('close', () => void retire());
process.on('uncaughtException', () => socket.destroy());
send({ type: 'hello', token: config.token, pid: process.pid, nodeVersion: process.version });
publish(STATUS, LISTENING);
