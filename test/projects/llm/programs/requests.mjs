// Sends requests with fetch and node:http, and prints all that the program can see of them.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const { MODEL_URL, SECRET } = process.env;
const BODY = JSON.stringify({
  messages: [{ role: 'user', content: SECRET }],
  stream: true,
  model: 'asked-model',
});
const seen = {};

function send(script, options = {}) {
  const request = http.request(`${MODEL_URL}/${script}/v1/chat/completions?key=${SECRET}`, {
    method: 'POST',
    auth: `me:${SECRET}`,
    ...options,
  });
  request.write(BODY.slice(0, 20));
  return request.end(Buffer.from(BODY.slice(20)));
}

async function withFetch() {
  const response = await fetch(
    `${MODEL_URL}/fetched/users/42/keys/${SECRET}?key=${SECRET}#${SECRET}`,
    { headers: { 'x-key': SECRET } },
  );
  seen.fetched = [response.bodyUsed, response.body.locked, response.type, await response.json()];
}

async function withHttp(script) {
  const [response] = await once(send(script), 'response');
  seen[script] = [
    response.readableFlowing,
    response.listenerCount('data'),
    Object.keys(response),
    (await buffer(response)).length > 0,
  ];
}

async function readLate() {
  const [response] = await once(send('late'), 'response');
  while (!response.complete) await sleep(10);
  await sleep(100);
  seen.late = (await buffer(response)).toString();
}

const oneSocket = new http.Agent({ maxSockets: 1, keepAlive: true });
async function first() {
  await buffer((await once(send('first', { agent: oneSocket }), 'response'))[0]);
}
async function queued() {
  await buffer((await once(send('queued', { agent: oneSocket }), 'response'))[0]);
}

async function cutShort(script) {
  const request = send(script);
  const [response] = await once(request, 'response');
  response.on('data', (chunk) => script === 'stall' && chunk.includes('Gr') && request.destroy());
  const [error] = await once(response, 'error');
  seen[script] = error.code;
}

async function refused() {
  // A server of our own that hangs up at once.
  const server = net.createServer((socket) => socket.once('data', () => socket.end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/refused?key=${SECRET}`;
  seen.refused = [
    (await once(http.get(url), 'error'))[0].code,
    await fetch(url).catch((error) => error.cause.code),
  ];
  server.close();
}

async function upgraded() {
  const [, socket] = await once(
    http.get(`${MODEL_URL}/upgraded`, { headers: { connection: 'upgrade', upgrade: 'echo' } }),
    'upgrade',
  );
  socket.destroy();
}

async function secured() {
  // A shared key in place of a certificate.
  const psk = Buffer.alloc(16, 1);
  const tls = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
  const reply = JSON.stringify({ object: 'chat.completion', usage: { prompt_tokens: 5 } });
  const server = https.createServer({ ...tls, pskCallback: () => psk }, (_request, response) =>
    response.end(reply),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const options = {
    ...tls,
    method: 'POST',
    pskCallback: () => ({ psk, identity: 'test' }),
    checkServerIdentity: () => undefined,
  };
  const request = https
    .request(`https://127.0.0.1:${server.address().port}/secured/chat/completions`, options)
    .end(BODY);
  await buffer((await once(request, 'response'))[0]);
  server.close();
}

async function post(path, body = BODY) {
  seen[path] = await (await fetch(MODEL_URL + path, { method: 'POST', body })).text();
}

await withFetch();
for (const script of ['plain', 'gzip', 'br', 'retry', 'retry']) await withHttp(script);
await readLate();
await Promise.all([first(), queued()]);
await cutShort('stall');
await cutShort('drop');
await refused();
await upgraded();
await secured();
await post('/odd/gateway');
await post('/other/v1/messages', JSON.stringify({ to: 'someone', text: SECRET }));
seen.timeout = await fetch(`${MODEL_URL}/silent`, { signal: AbortSignal.timeout(50) }).catch(
  (error) => error.name,
);
console.log(JSON.stringify(seen));
