// A join by `find` inside `map`: 360 million calls of a one-line callback. Prints the milliseconds taken.
const startMs = performance.now();

function join(orders, customers) {
  return orders.map((order) => customers.find((customer) => customer.id === order.id));
}

const rows = Array.from({ length: 12_000 }, (_, id) => ({ id }));
for (let round = 0; round < 5; round++) join(rows, rows);
console.log(performance.now() - startMs);
