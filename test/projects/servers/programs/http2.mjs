// Requests over HTTP/2, plain and as gRPC calls. Prints what the clients got.
import { once } from 'node:events';
import { connect, constants, createServer } from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { serve } from '@hono/node-server';
import { Hono } from 'hono-4';

const HOST = '127.0.0.1';
const seen = [];

async function store() {
  await sleep(1);
}

async function send(session, path, { body, cancel } = {}) {
  const stream = session.request({ ':path': path, ':method': body ? 'POST' : 'GET' });
  if (body) sleep(5).then(() => stream.end(body));
  stream.on('response', (headers) => seen.push(headers[':status']));
  stream.on('error', (error) => seen.push(error.code));
  if (cancel) stream.once('data', () => stream.close(constants.NGHTTP2_CANCEL));
  await new Promise((resolve) => stream.resume().on('close', resolve));
}

async function plain() {
  const server = createServer().on('stream', (stream, { ':path': path }) => {
    stream.on('error', () => {});
    if (path === '/reset') return stream.close(constants.NGHTTP2_INTERNAL_ERROR);
    if (path === '/broken') return stream.respond({ ':status': 503 }, { endStream: true });
    stream.respond({ ':status': 200 });
    if (path === '/endless') stream.write('first');
    else stream.resume().on('end', () => store().then(() => stream.end('stored')));
  });
  await once(server.listen(0, HOST), 'listening');
  const origin = `http://${HOST}:${server.address().port}`;
  const session = connect(origin);
  await send(session, '/orders/7?key=secret', { body: 'order' });
  await send(session, '/broken');
  await send(session, '/reset');
  await send(session, '/endless', { cancel: true });
  session.close();
  await new Promise((resolve) => server.close(resolve));
  await send(
    connect(origin).on('error', () => {}),
    '/refused',
  );
}

async function routed() {
  const { fetch } = new Hono().get('/users/:name', (context) => context.text('ok'));
  const server = serve({ fetch, createServer, port: 0, hostname: HOST });
  await once(server, 'listening');
  const session = connect(`http://${HOST}:${server.address().port}`);
  await send(session, '/users/red');
  session.close();
  server.close();
}

const SERVICE = {
  find: {
    path: '/shop.v1alpha1.Stock/Find',
    requestSerialize: Buffer.from,
    requestDeserialize: String,
    responseSerialize: Buffer.from,
    responseDeserialize: String,
  },
};

async function find({ request }, answer) {
  await sleep(1);
  answer(request === 'OK' ? null : { code: grpc.status[request] }, 'found');
}

const outcomeOf = (call) => call.catch((error) => error.code);
async function askFirst(call) {
  return await outcomeOf(call('OK'));
}
async function askSecond(call) {
  return await outcomeOf(call('NOT_FOUND'));
}
async function askThird(call) {
  return await outcomeOf(call('INTERNAL'));
}

async function remote() {
  const server = new grpc.Server();
  server.addService(SERVICE, { find });
  const bind = promisify(server.bindAsync.bind(server));
  const port = await bind(`${HOST}:0`, grpc.ServerCredentials.createInsecure());
  const Client = grpc.makeGenericClientConstructor(SERVICE, 'Stock');
  const client = new Client(`ipv4:${HOST}:${port}`, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  const call = promisify(client.find.bind(client));
  // All three wait in the channel's queue for its connection.
  seen.push(await Promise.all([askFirst(call), askSecond(call), askThird(call)]));
  client.close();
  await promisify(server.tryShutdown.bind(server))();
}

await plain();
await routed();
await remote();
console.log(JSON.stringify(seen));
