// A small shop under its own load, to show the Live view. Every 20 seconds its payment provider has a bad spell.
// Usage: node main.mjs [seconds]
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { runLoad } from './load.mjs';

// The profiler sees the routes by itself. With the library installed, it sees the payments too.
const health = await import('flamelens/health').catch((error) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.log('The flamelens package is not installed here, so payments are not reported.');
});

const SECONDS = Number(process.argv[2] ?? 60);
const CYCLE_MS = 20_000;
const BAD_SPELL_MS = 4000;

const products = Array.from({ length: 3000 }, (_, id) => ({
  id,
  name: `Product ${id}`,
  price: (id * 7919) % 10_007,
}));

async function findProduct(id) {
  await sleep(2 + Math.random() * 6);
  return products[id];
}

// Compares every product with every other, which its lens points out.
function countPriceTies(list) {
  let ties = 0;
  for (let first = 0; first < list.length; first++) {
    for (let second = first + 1; second < list.length; second++) {
      if (list[first].price % 100 === list[second].price % 100) ties++;
    }
  }
  return ties;
}

async function charge() {
  const inBadSpell =
    performance.now() % CYCLE_MS > CYCLE_MS / 4 &&
    performance.now() % CYCLE_MS < CYCLE_MS / 4 + BAD_SPELL_MS;
  const start = performance.now();
  await sleep((inBadSpell ? 120 : 20) + Math.random() * 20);
  const error =
    inBadSpell && Math.random() < 0.5 ? new Error('The payment provider is down.') : undefined;
  health?.report('payments', Date.now(), performance.now() - start, error);
  if (error) throw error;
}

async function route({ method, url }) {
  const { pathname, searchParams } = new URL(url, 'http://localhost');
  const productId = /^\/products\/(\d+)$/.exec(pathname)?.[1];
  if (productId) return [200, await findProduct(Number(productId))];
  if (pathname === '/ties')
    return [200, { ties: countPriceTies(products.slice(0, Number(searchParams.get('among')))) }];
  if (pathname === '/checkout' && method === 'POST')
    return charge().then(() => [200, { paid: true }]);
  if (pathname === '/health' && health) {
    const healthy = health.healthy();
    return [healthy ? 200 : 503, { healthy }];
  }
  return [404, { error: 'No such page.' }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await route(request).catch((error) => [502, { error: error.message }]);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});

server.listen(0, '127.0.0.1', async () => {
  const origin = `http://127.0.0.1:${server.address().port}`;
  console.log(`Serving ${origin} under load for ${SECONDS} s.`);
  if (health) console.log(`Its health is at ${origin}/health.`);
  const { sent, failed } = await runLoad(origin, SECONDS);
  console.log(`${sent} requests, ${failed} failed.`);
  server.close();
});
