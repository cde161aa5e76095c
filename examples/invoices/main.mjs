// Builds a month's invoices, slowly. Profile it to see each line's time.
import { execSync } from 'node:child_process';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { fetchOrders, fetchRate } from './shop.mjs';

const compress = promisify(gzip);

async function buildInvoices(month) {
  const orders = await fetchOrders(month);
  const unique = dedupe(orders);
  const rates = await loadRates(unique);
  const tool = execSync('npm --version');
  const text = render(unique, rates, tool);
  return await compress(text, { level: 9 });
}

function dedupe(orders) {
  const ids = orders.map((order) => order.id);
  const kept = [];
  for (let at = 0; at < ids.length; at++) {
    const first = ids.indexOf(ids[at]);
    if (first === at) kept.push(orders[at]);
  }
  return kept;
}

async function loadRates(orders) {
  const rates = {};
  for (const { currency } of orders) {
    if (currency in rates) continue;
    rates[currency] = await fetchRate(currency);
  }
  return rates;
}

function render(orders, rates, tool) {
  return JSON.stringify({ tool: `${tool}`, rates, orders });
}

const archive = await buildInvoices('March');
console.log(`Built ${archive.length} bytes of invoices.`);
