import { parentPort, type MessagePort } from 'node:worker_threads';
import { InputError, messageOf } from '../../profile/input-error';
import type { Reply, Request } from './requests';
import { Service } from './service';

const PROGRESS_STEP = 0.01;

const port = parentPort as MessagePort;
const reply = (message: Reply): void => port.postMessage(message);

let reported = 0;
const service = new Service(
  (progress) => {
    if (progress - reported >= PROGRESS_STEP) reply({ progress: (reported = progress) });
  },
  (draft) => reply({ draft }),
);

port.on('message', async ({ id, method, args }: Request) => {
  try {
    reply({ id, result: await Reflect.apply(service[method], service, args) });
  } catch (error) {
    reply({
      id,
      error: error instanceof Error ? error : new Error(messageOf(error)),
      isInputError: error instanceof InputError,
    });
  }
});
