// A batch job of about half a second. The function named by the first argument does its work twice.
const { createHash } = require('node:crypto');
const { setTimeout: sleep } = require('node:timers/promises');

const BATCHES = 20;
const repeats = (name) => (process.argv[2] === name ? 2 : 1);

function makeOrders(batch) {
  return Array.from({ length: 4000 }, (_, index) => ({
    id: batch * 4000 + index,
    customer: `customer ${(index * 7919) % 1009}`,
    cents: (index * 104_729) % 50_000,
    note: `ship to dock ${index % 97} by noon`,
  }));
}

function copyOrders(orders) {
  let copy;
  for (let pass = 0; pass < repeats('copyOrders'); pass++)
    copy = JSON.parse(JSON.stringify(orders));
  return copy;
}

function rankOrders(orders) {
  let ranked;
  for (let pass = 0; pass < repeats('rankOrders'); pass++)
    ranked = [...orders].sort((a, b) =>
      a.customer < b.customer ? -1 : a.customer > b.customer ? 1 : b.cents - a.cents,
    );
  return ranked;
}

function priceOrders(orders) {
  let total = 0;
  for (let pass = 0; pass < repeats('priceOrders'); pass++) {
    for (const { cents } of orders)
      for (let month = 1; month <= 20; month++) total += cents / 1.004 ** month;
  }
  return total;
}

function signOrders(orders) {
  const hash = createHash('sha256');
  for (const { customer, note } of orders) hash.update(customer).update(note.replace(/\d+/g, '#'));
  return hash.digest('hex');
}

async function saveBatch() {
  await sleep(5 * repeats('saveBatch'));
}

async function main() {
  for (let batch = 0; batch < BATCHES; batch++) {
    const orders = rankOrders(copyOrders(makeOrders(batch)));
    await saveBatch(priceOrders(orders), signOrders(orders));
  }
}

main();
