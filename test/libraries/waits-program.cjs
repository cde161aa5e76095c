// Runs each scene under flamelens/packages and prints, by scene, what was blamed and how long the scene really took.
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const http2 = require('node:http2');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const tls = require('node:tls');
const { start, stop } = require('flamelens/packages');

const DELAY = 60;
// An interval timer is never a wait, so the servers and pauses that use it add nothing of their own.
function later(ms, action) {
  const timer = setInterval(() => (clearInterval(timer), action()), ms);
}
const idle = (ms) => new Promise((resolve) => later(ms, resolve));
async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}
function answer(request, response) {
  later(DELAY, () => {
    if (request.url === '/stream') later(3 * DELAY, () => response.end('last'));
    if (request.url !== '/never') response[request.url === '/stream' ? 'write' : 'end']('first');
  });
}
const echoLate = (socket) =>
  socket.on('data', (data) => later(DELAY, () => socket.write(data))).on('error', () => {});
const body = (request) =>
  once(request, 'response').then(([response]) => once(response.resume(), 'end'));
// A shared key needs no certificate.
const PSK = { ciphers: 'PSK', maxVersion: 'TLSv1.2' };
const KEY = Buffer.alloc(16, 1);

const scenes = {
  async overlapping() {
    function nap() {
      return new Promise((resolve) => setTimeout(resolve, DELAY));
    }
    function twoLines() {
      const first = sleep(DELAY);
      return Promise.all([first, sleep(DELAY), sleep(DELAY)]);
    }
    await Promise.all([nap(), nap(), twoLines()]);
  },
  async notWaiting() {
    const cleared = setTimeout(() => {}, 100_000);
    setTimeout(() => {}, 5).unref();
    const interval = setInterval(() => {}, 5);
    const server = net.createServer().listen(0, '127.0.0.1');
    await idle(DELAY);
    clearTimeout(cleared);
    clearInterval(interval);
    server.close();
  },
  async refreshed() {
    let timer;
    const fired = new Promise(function debounce(resolve) {
      timer = setTimeout(resolve, 4 * DELAY);
    });
    execFileSync(process.execPath, ['-e', `setTimeout(() => {}, ${DELAY})`]);
    const idleMs = performance.now() - sceneStart;
    timer.refresh();
    await fired;
    return idleMs;
  },
  async files() {
    await new Promise(function withCallback(resolve) {
      fs.readFile(__filename, resolve);
    });
    await (async function withPromise() {
      await fs.promises.readFile(__filename);
    })();
  },
  async http({ web }) {
    const agent = new http.Agent({ keepAlive: true });
    const first = () => http.get({ host: '127.0.0.1', port: web, agent });
    const second = () => http.get({ host: '127.0.0.1', port: web, agent, path: '/stream' });
    await body(first());
    const idleMs = await timed(idle(3 * DELAY));
    await body(second());
    agent.destroy();
    return idleMs;
  },
  async fetch({ web }) {
    const first = () => fetch(`http://127.0.0.1:${web}/`);
    const second = () =>
      fetch(`http://127.0.0.1:${web}/stream`, { method: 'POST', body: 'question' });
    const aborted = () =>
      fetch(`http://127.0.0.1:${web}/never`, { signal: AbortSignal.timeout(2 * DELAY) });
    await (await first()).text();
    const idleMs = await timed(idle(3 * DELAY));
    await (await second()).text();
    await aborted().catch(() => {});
    return idleMs;
  },
  async http2({ web2 }) {
    const session = http2.connect(`http://127.0.0.1:${web2}`);
    await once(session, 'connect');
    const idleMs = await timed(idle(3 * DELAY));
    const first = () => session.request({ ':path': '/' });
    const second = () => session.request({ ':path': '/stream' });
    await once(first().resume(), 'end');
    await once(second().resume(), 'end');
    session.close();
    return idleMs;
  },
  pooled: ({ pooled }) => converse(pooled),
  async tls({ secure }) {
    const pskCallback = () => ({ psk: KEY, identity: 'test' });
    const socket = tls.connect({
      ...PSK,
      host: '127.0.0.1',
      port: secure,
      pskCallback,
      checkServerIdentity: () => {},
    });
    await once(socket, 'secureConnect');
    return converse(socket);
  },
  async flood() {
    const common = () => sleep(1);
    const rare = () => sleep(1);
    const slow = () => sleep(2 * DELAY);
    await Promise.all(
      Array.from({ length: 100 }, async (_, worker) => {
        for (let turn = 0; turn < 100; turn++)
          await (turn === 50 && worker === 0
            ? slow()
            : (turn + worker) % 4 === 0
              ? rare()
              : common());
      }),
    );
  },
};

async function converse(socket) {
  const first = () => socket.write('ping');
  const second = () => socket.write('ping');
  await Promise.all([first(), once(socket, 'data')]);
  const idleMs = await timed(idle(3 * DELAY));
  await Promise.all([second(), once(socket, 'data')]);
  socket.destroy();
  return idleMs;
}

async function timed(promise) {
  const before = performance.now();
  await promise;
  return performance.now() - before;
}

let sceneStart;
async function main() {
  const servers = {
    web: await listening(http.createServer(answer)),
    web2: await listening(http2.createServer(answer)),
    secure: await listening(tls.createServer({ ...PSK, pskCallback: () => KEY }, echoLate)),
    pooled: net.connect(await listening(net.createServer(echoLate)), '127.0.0.1'),
  };
  const results = {};
  for (const [name, scene] of Object.entries(scenes)) {
    await start({ trackAsync: true });
    sceneStart = performance.now();
    const idleMs = (await scene(servers)) ?? 0;
    const busyMs = performance.now() - sceneStart - idleMs;
    const { totalAsyncTimeUs, asyncEstimated, packages } = await stop();
    const waited = packages
      .flatMap(({ files }) => files.flatMap(({ functions }) => functions))
      .filter(({ asyncTimeUs }) => asyncTimeUs > 0);
    const functions = waited.map(({ name, asyncTimeUs, asyncOpCount }) => ({
      name,
      ms: asyncTimeUs / 1000,
      count: asyncOpCount,
    }));
    results[name] = {
      busyMs,
      totalMs: totalAsyncTimeUs / 1000,
      estimated: asyncEstimated,
      functions,
    };
  }
  process.stdout.write(`${JSON.stringify(results)}\n`, () => process.exit());
}

main();
