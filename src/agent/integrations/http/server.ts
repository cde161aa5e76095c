/**
 * Requests served with node:http and node:https. This runs for every request of a loaded server, so it
 * adds nothing to a request or a response: under Express each has a shape of its own, which makes that slow.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { TracedSpan } from '../../../capture/tracer';
import type { Observer } from '../observer';
import { foldPath, pathOf } from './paths';
import { Routes, type Shape } from './routes';

interface Message {
  request: IncomingMessage;
  response: ServerResponse;
  socket: Socket;
}

interface FastifyMessage {
  request: { raw: IncomingMessage };
  route: { url?: string };
}

interface Exchange {
  span: TracedSpan;
  request: IncomingMessage;
  response: ServerResponse;
  shape: Shape;
  path: string;
  fastifyRoute: string | undefined;
}

export function watchServers(observer: Observer): void {
  const { tracer } = observer;
  const routes = new Routes();
  /** By connection, in the order in which HTTP answers them. */
  const unanswered = new WeakMap<Socket, Exchange[]>();

  function end(
    { span, request, shape, path, fastifyRoute }: Exchange,
    status: number | undefined,
    aborted: boolean,
  ): void {
    const { method } = shape;
    const { route, name } = routes.routeOf(shape, request, fastifyRoute);
    span.name = name;
    span.attributes = aborted
      ? { method, path, route, status, aborted }
      : { method, path, route, status };
    tracer.end(
      span,
      status !== undefined && status >= 500
        ? { message: `HTTP ${status}`, code: String(status) }
        : undefined,
    );
  }

  function watchConnection(socket: Socket): Exchange[] {
    const exchanges: Exchange[] = [];
    unanswered.set(socket, exchanges);
    socket.on(
      'close',
      observer.guard(() => {
        for (const exchange of exchanges.splice(0))
          end(
            exchange,
            exchange.response.headersSent ? exchange.response.statusCode : undefined,
            true,
          );
      }),
    );
    return exchanges;
  }

  observer.listen<Message>('http.server.request.start', ({ request, response, socket }) => {
    const { pattern, path } = foldPath(pathOf(request.url ?? '/'));
    const shape = routes.shapeOf(request.method ?? '', pattern);
    // Always a root: the connection, and whatever was current when it opened, outlives the request.
    const span = tracer.start({
      name: shape.name,
      type: 'step',
      origin: 'http-server',
      parent: null,
      attributes: { method: shape.method, path },
    });
    (unanswered.get(socket) ?? watchConnection(socket)).push({
      span,
      request,
      response,
      shape,
      path,
      fastifyRoute: undefined,
    });
    // The body arrives in later callbacks of the connection's parser.
    tracer.enterResource(span);
  });

  observer.listen<Message>('http.server.response.finish', ({ response, socket }) => {
    const exchanges = unanswered.get(socket);
    if (exchanges?.[0]?.response === response)
      end(exchanges.shift() as Exchange, response.statusCode, false);
  });

  observer.listen<FastifyMessage>(
    'tracing:fastify.request.handler:start',
    ({ request: { raw }, route }) => {
      const exchange = unanswered.get(raw.socket)?.find(({ request }) => request === raw);
      if (exchange) exchange.fastifyRoute = route.url;
    },
  );
}
