// A server at full load, and then one request at a time. Pipelined requests come close together
// however slow the machine is.
const { AsyncLocalStorage } = require('node:async_hooks');
const { once } = require('node:events');
const http = require('node:http');
const net = require('node:net');
const { setImmediate: nextTurn, setTimeout: sleep } = require('node:timers/promises');
const { Pool } = require('pg');
const { postgresql, seen } = require('./support.cjs');

const ROUNDS = 40;
const PINGS = 500;
const ORDERS = 4;
const ITEMS = 12;

const pool = new Pool({ ...postgresql, max: 4 });
const knex = require('knex')({ client: 'pg', connection: postgresql, pool: { max: 4 } });
const storage = new AsyncLocalStorage();
const nobodyNotifies = new Int32Array(new SharedArrayBuffer(4));
const usesStorage = process.argv[2] === 'storage';
seen.lostContexts = 0;

async function check(id) {
  await (id % 2 === 0 ? nextTurn() : undefined); // @turn
  if (usesStorage && storage.getStore() !== id) seen.lostContexts++;
  if (id === 15_250) await sleep(200); // @rare
  if (id === 17_250) Atomics.wait(nobodyNotifies, 0, 0, 80); // @blocked
  if (id % 1000 === 999) throw new Error('refused');
}

function checkLater(id) {
  return check(id);
}

async function order() {
  for (let item = 0; item < ITEMS; item++) {
    await pool.query('select $1::int as item', [item]); // @direct
  }
  await lastQuery(); // @deferred
}

async function lastQuery() {
  return knex.raw('select 1 as one');
}

async function handle(request, response) {
  const [, route, id] = request.url.split('/');
  try {
    if (route === 'ping') await checkLater(Number(id));
    if (route === 'order' || route === 'calm') await order();
    if (request.headers.slow) await sleep(300); // @slow
  } catch {
    response.statusCode = 500;
  }
  response.end('#');
}

const server = http.createServer((request, response) => {
  const id = Number(request.url.split('/')[2]);
  if (usesStorage) storage.run(id, handle, request, response);
  else handle(request, response);
});

const get = (path, headers = '') => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n`;

function send(socket, requests) {
  let left = requests.length;
  socket.write(requests.join(''));
  return new Promise((resolve) => {
    socket.on('data', function count(text) {
      left -= text.split('#').length - 1;
      if (left > 0) return;
      socket.off('data', count);
      resolve();
    });
  });
}

async function main() {
  // knex asks for the server's version with its first query.
  await knex.raw('select 2 as two');
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const connect = () => net.connect(server.address().port, '127.0.0.1').setEncoding('latin1');
  const [socket, other] = [connect(), connect()];
  let slow;
  for (let round = 0; round < ROUNDS; round++) {
    const pings = Array.from({ length: PINGS }, (_, at) => get(`/ping/${round * PINGS + at}`));
    const orders = Array.from({ length: ORDERS }, (_, at) => get(`/order/${at}`));
    if (round === ROUNDS / 2) slow = send(other, [get('/ping/0', 'Slow: yes\r\n')]);
    await send(socket, [...pings, ...orders]);
  }
  await slow;
  await sleep(300);
  for (let id = 0; id < 3; id++) await send(socket, [get(`/calm/${id}`)]);
  socket.destroy();
  other.destroy();
  server.close();
  await Promise.all([pool.end(), knex.destroy()]);
}

main();
