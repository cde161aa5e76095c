// Two askers hand a callback each to every queue. Prints the order in which the callbacks ran.
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');

const order = [];

async function stepA(library) {
  order.push(`A ${library}`);
  await sleep(1);
}
async function stepB(library) {
  order.push(`B ${library}`);
  await sleep(1);
}
async function jobA(ask, library) {
  await ask(() => stepA(library), 'a');
}
async function jobB(ask, library) {
  await ask(() => stepB(library), 'b');
}

const gated = (Class) => () => {
  const gate = new Class((resolve) => setTimeout(resolve, 5));
  return (step) => gate.then(step);
};

const throughUndici = (name) => (origin) => {
  const pool = new (require(name).Pool)(origin, { connections: 1 });
  const ask = (step, asker) =>
    new Promise((resolve) => {
      pool.request({ method: 'GET', path: `/${asker}` }, (_error, { body }) => {
        body.resume();
        resolve(step());
      });
    });
  return Object.assign(ask, { close: () => pool.close() });
};

const Bluebird = require('bluebird');

const QUEUES = {
  bluebird: gated(Bluebird),
  'bluebird 2': gated(require('bluebird-2')),
  'bluebird, settled': () => (step) => Bluebird.resolve().then(step),
  'bluebird map of values': () => (step) => Bluebird.map([1], step),
  'bluebird map of promises': () => {
    const gate = Bluebird.delay(5);
    return (step) => Bluebird.map([gate], step);
  },
  'bluebird coroutine': () => {
    const gate = Bluebird.delay(5);
    return Bluebird.coroutine(function* (step) {
      yield gate;
      yield step();
    });
  },
  q: gated(require('q').Promise),
  when: gated(require('when').Promise),
  promise: gated(require('promise')),
  'p-queue 6': () => {
    const queue = new (require('p-queue-6').default)({ concurrency: 1 });
    return (step) => queue.add(step);
  },
  'p-queue, an ES module': async () => {
    const queue = new (await import('p-queue')).default({ concurrency: 1 });
    return (step) => queue.add(step);
  },
  'generic-pool': () => {
    const factory = { create: async () => ({}), destroy: async () => {} };
    const pool = require('generic-pool').createPool(factory, { max: 1 });
    return (step) => pool.use(step);
  },
  'generic-pool with bluebird': () => {
    const factory = { create: async () => ({}), destroy: async () => {} };
    const pool = require('generic-pool').createPool(factory, { max: 1, Promise: Bluebird });
    return (step) => pool.use(step);
  },
  tarn: () => {
    const options = { create: async () => ({}), destroy() {}, min: 0, max: 1 };
    const pool = new (require('tarn').Pool)(options);
    const ask = (step) =>
      pool.acquire().promise.then((resource) => step().then(() => pool.release(resource)));
    return Object.assign(ask, { close: () => pool.destroy() });
  },
  'http.Agent': (origin) => {
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    const ask = (step, asker) =>
      new Promise((resolve) => {
        http.get(`${origin}/${asker}`, { agent }, (response) => {
          response.resume().on('end', () => resolve(step()));
        });
      });
    return Object.assign(ask, { close: () => agent.destroy() });
  },
  'undici 6': throughUndici('undici-6'),
  'undici 7': throughUndici('undici'),
};
if (parseInt(process.versions.node) >= 22) QUEUES['undici 8'] = throughUndici('undici-8');

const server = http.createServer((_request, response) => response.end('ok'));
server.listen(0, '127.0.0.1', async () => {
  for (const [library, create] of Object.entries(QUEUES)) {
    const ask = await create(`http://127.0.0.1:${server.address().port}`);
    await Promise.all([jobA(ask, library), jobB(ask, library)]);
    await ask.close?.();
  }
  server.close();
  console.log(JSON.stringify(order));
});
