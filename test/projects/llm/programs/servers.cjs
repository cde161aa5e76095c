// Serves requests with node:http, Express and Fastify, and sends them over one kept-alive connection.
const { once } = require('node:events');
const http = require('node:http');
const net = require('node:net');
const { text } = require('node:stream/consumers');
const { setTimeout: sleep } = require('node:timers/promises');
const express = require('express');
const fastify = require('fastify');

const { SECRET } = process.env;
const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
const seen = { statuses: [], getterRuns: 0 };

async function loadUser() {
  await sleep(5);
}

async function saveBody() {
  await sleep(1);
}

async function send(server, method, path, body) {
  const headers = { cookie: SECRET, 'content-type': 'application/json' };
  const request = http.request({
    host: '127.0.0.1',
    port: server.address().port,
    method,
    path,
    agent,
    headers,
  });
  if (body) {
    request.flushHeaders();
    await sleep(20);
  }
  const [response] = await once(request.end(body), 'response');
  await text(response);
  seen.statuses.push(response.statusCode);
}

async function listen(handler) {
  const server = http.createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

async function plain() {
  const server = await listen((request, response) => {
    Object.defineProperty(request, 'route', { get: () => seen.getterRuns++ });
    if (request.url === '/left') return server.emit('left', response);
    if (request.method === 'POST')
      return request.resume().on('end', () => saveBody().then(() => response.end()));
    return loadUser().then(() => response.writeHead(request.url === '/down' ? 503 : 200).end());
  });
  for (const path of ['/plain/1', `/plain/2?key=${SECRET}`, `/plain/${SECRET}`, '/down'])
    await send(server, 'GET', path);
  for (const id of [1, 2]) await send(server, 'POST', `/upload/${id}`, '{}');
  const connect = () => net.connect(server.address().port, '127.0.0.1');
  const pipelined = connect();
  pipelined.write(
    'GET /piped/1 HTTP/1.1\r\nhost: a\r\n\r\nGET /piped/2 HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n',
  );
  await text(pipelined);
  const leaver = connect();
  leaver.write('GET /left HTTP/1.1\r\nhost: a\r\n\r\n');
  const [response] = await once(server, 'left');
  leaver.destroy();
  await once(response, 'close');
  server.close();
}

async function withExpress() {
  const app = express().use(express.json());
  const router = express.Router();
  router.get('/', (_request, response) => response.end());
  router.get('/users/:name', (_request, response) => loadUser().then(() => response.end()));
  router.post('/users/:name', () => saveBody().then(() => Promise.reject(new Error(SECRET))));
  router.get('/files/*rest', (_request, response) => response.end());
  app
    .use('/shops/:shop', router)
    .use((_error, _request, response, _next) => response.sendStatus(500));
  const server = await listen(app);
  for (const path of [
    '/shops/1',
    '/shops/1/users/ada',
    '/shops/2/users/bob/',
    '/shops/1/files/a/b',
    '/nowhere/9',
  ])
    await send(server, 'GET', path);
  await send(server, 'POST', '/shops/1/users/ada', '{}');
  server.close();
}

async function withFastify() {
  const app = fastify();
  app.register(async (scope) => scope.post('/books/:title', () => saveBody().then(() => 'saved')), {
    prefix: '/library',
  });
  await app.listen({ host: '127.0.0.1', port: 0 });
  for (const title of ['emma', 'ulysses'])
    await send(app.server, 'POST', `/library/books/${title}`, '{}');
  await app.close();
}

plain()
  .then(withExpress)
  .then(withFastify)
  .then(() => console.log(JSON.stringify(seen)));
