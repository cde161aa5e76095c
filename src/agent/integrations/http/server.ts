/**
 * Requests served with node:http and node:https. This runs for every request of a loaded server,
 * so it adds no property to a request or a response: under Express each has a shape of its own in
 * V8, which makes that slow.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { ServedRequest, unanswered } from './served-request';

interface Message {
  request: IncomingMessage;
  response: ServerResponse;
  socket: Socket;
}

class ServerWatcher {
  constructor(private readonly observer: Observer) {}

  onRequest({ request, response, socket }: Message): void {
    const { tracer } = this.observer;
    const { method = '', url = '/' } = request;
    const served = new ServedRequest(tracer, request, response, method, url);
    const queue = unanswered.get(socket) ?? this.watchConnection(socket);
    queue.push(served);
    // The body arrives in later callbacks of the connection's parser.
    tracer.enterResource(served.context);
  }

  onFinish({ response, socket }: Message): void {
    const queue = unanswered.get(socket);
    if (queue?.[0]?.response === response) queue.shift()?.end(response.statusCode, false);
  }

  private watchConnection(socket: Socket): ServedRequest[] {
    const queue: ServedRequest[] = [];
    unanswered.set(socket, queue);
    const abortAll = (): void => {
      for (const served of queue.splice(0)) {
        const { response } = served;
        served.end(response?.headersSent ? response.statusCode : undefined, true);
      }
    };
    socket.on('close', this.observer.guard(abortAll));
    return queue;
  }
}

export const nodeHttpServer = defineIntegration({
  name: 'the HTTP server',
  create: (observer) => new ServerWatcher(observer),
  channels: {
    'http.server.request.start': (watcher, message) => watcher.onRequest(message),
    'http.server.response.finish': (watcher, message) => watcher.onFinish(message),
  },
});
