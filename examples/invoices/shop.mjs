// Stands in for a shop's services, so that the example needs no network.
import { setTimeout as sleep } from 'node:timers/promises';

const CURRENCIES = 'AUD BRL CAD CHF DKK EUR GBP INR JPY MXN NOK USD'.split(' ');

export async function fetchOrders(month) {
  await sleep(180);
  return Array.from({ length: 12_000 }, (_, index) => ({
    id: `A-${(index * 7919) % 11_003}`,
    currency: CURRENCIES[index % CURRENCIES.length],
    note: `Order ${index} of ${month}. `.repeat(20),
  }));
}

export async function fetchRate(currency) {
  await sleep(75);
  return 1 + CURRENCIES.indexOf(currency) / 10;
}
