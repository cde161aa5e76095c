/** Fastify announces the route of a request on a channel, just before it calls the handler. */
import { declareRoute } from '../http/served-request';
import { defineIntegration } from '../integration';

interface Message {
  request: { raw: object };
  route: { url?: string };
}

export const fastify = defineIntegration({
  name: 'Fastify',
  versions: { fastify: ['5'] },
  create: () => undefined,
  channels: {
    'tracing:fastify.request.handler:start': (_watcher, { request, route }: Message) =>
      declareRoute(request.raw, route.url),
  },
});
