import { setTimeout as sleep } from 'node:timers/promises';

const SHOPPERS = 6;

function nextRequest() {
  const choice = Math.random();
  if (choice < 0.6) return ['GET', `/products/${Math.floor(Math.random() * 3000)}`];
  if (choice < 0.8) return ['GET', `/ties?among=${Math.round(50 * 40 ** Math.random())}`];
  return ['POST', '/checkout'];
}

/** Shoppers who come and go in slow waves. */
export async function runLoad(origin, seconds) {
  const end = performance.now() + seconds * 1000;
  const totals = { sent: 0, failed: 0 };
  await Promise.all(
    Array.from({ length: SHOPPERS }, async function shop() {
      while (performance.now() < end) {
        const [method, path] = nextRequest();
        const response = await fetch(origin + path, { method });
        await response.arrayBuffer();
        totals.sent++;
        if (!response.ok) totals.failed++;
        await sleep(40 + 25 * Math.sin(performance.now() / 2500));
      }
    }),
  );
  return totals;
}
