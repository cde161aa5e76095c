/**
 * The courier: one thread in each profiled process that owns the socket and asks the others for their batches.
 * The program's event loop gets no timer, socket or signal handler, and may be blocked without data being lost.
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

/** A small heap can fill in a fraction of a second, and must be read before it is full. */
const LOOK_MS = 30;
/** A thread that is blocked outside JavaScript cannot answer. */
const ANSWER_MS = 1000;
/** A recorder this far behind is taken to be gone. */
const MAX_UNSENT_BYTES = 128 * 1024 * 1024;

const { config, state } = workerData as CourierData;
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

let proceed = (): void => {};

function flushProcess(pid: number): Promise<unknown> {
  send({ type: 'killing', pid });
  return orGiveUp(new Promise((resolve) => (proceed = resolve)));
}

/** Resolves once what the threads have posted so far has left this process. */
async function deliver(answered: Promise<void>): Promise<void> {
  await orGiveUp(answered);
  for (let next; (next = receiveMessageOnPort(channel as unknown as MessagePort));)
    receive(next.message as ToCourier);
  await new Promise((resolve) => socket.write('', resolve));
}

// One at a time, so that requests are done in the order of their numbers.
let lastRequest = Promise.resolve();

function receive(message: ToCourier): void {
  if (typeof message === 'string') {
    if (socket.writableLength > MAX_UNSENT_BYTES) socket.destroy();
    else socket.write(message);
  } else if (message.type === 'watch-workers') {
    threads.watchWorkers();
  } else {
    lastRequest = lastRequest.then(async () => {
      if (message.type === 'flush-process') await flushProcess(message.pid);
      else await deliver(socket.destroyed ? Promise.resolve() : threads.interruptWorkers('flush'));
      if (message.type === 'release') {
        timer.refresh();
        quietUntilMs = performance.now() + BATCH_MS;
        threads.disconnect();
      }
      publish(REQUESTS_DONE, Math.max(message.request, Atomics.load(state, REQUESTS_DONE)));
    });
  }
}

/** The thread stays, idle: Node aborts the process if it ends while the main thread is still closing their session. */
async function retire(): Promise<void> {
  clearInterval(timer);
  // The first round lets any interrupt that is under way finish.
  await threads.interruptAll('stop');
  await threads.interruptAll('stop');
  threads.disconnect();
  publish(STATUS, GONE);
  publish(REQUESTS_DONE, 2 ** 31 - 1);
}

channel.onmessage = (event) => receive((event as { data: ToCourier }).data);
let unfinished = '';
socket.setEncoding('utf8').on('data', (text: string) => {
  const lines = (unfinished + text).split('\n');
  unfinished = lines.pop() as string;
  for (const line of lines) {
    if ((JSON.parse(line) as ToAgent).type === 'proceed') proceed();
    else void deliver(threads.interruptAll('flush')).then(() => send({ type: 'flushed' }));
  }
});
socket.on('error', () => {}).on('close', () => void retire());
process.on('uncaughtException', () => socket.destroy());
send({ type: 'hello', token: config.token, pid: process.pid, nodeVersion: process.version });
publish(STATUS, LISTENING);
