// Work that allocates as ordinary programs do, with no pause. The command line names which.
const { readFileSync } = require('node:fs');

function makeOrder(id) {
  const lines = Array.from({ length: 5 }, (_, line) => ({ sku: `sku-${id % 997}-${line}`, line }));
  return { id, customer: `customer ${(id * 7919) % 1000}`, lines };
}

const workloads = {
  orders() {
    const recent = [];
    for (let batch = 0; batch < 120; batch++) {
      const orders = Array.from({ length: 1000 }, (_, index) => makeOrder(batch * 1000 + index));
      orders.sort((a, b) => (a.customer < b.customer ? -1 : 1));
      recent[batch % 10] = JSON.parse(JSON.stringify(orders));
    }
  },
  parser() {
    const { parse } = require('acorn');
    const source = readFileSync(require.resolve('acorn'), 'utf8');
    for (let round = 0; round < 50; round++) parse(source, { ecmaVersion: 'latest' });
  },
};

workloads[process.argv[2]]();
