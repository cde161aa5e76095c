// What both servers do for a request, and how they talk to the benchmark.
const users = new Map(
  Array.from({ length: 100 }, (_, id) => [
    String(id),
    { id, name: `user ${id}`, orders: [id, id * 2, id * 3] },
  ]),
);
const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

exports.findUser = async function findUser(id) {
  await nextTurn();
  return users.get(id);
};

exports.priceOrders = async function priceOrders(user) {
  return user.orders.map((order) => ({ order, cents: Math.round(order * 119.5) }));
};

/** Prints the port, and ends the process when its input ends. */
exports.announce = (server) => {
  console.log(server.address().port);
  process.stdin.resume().on('end', () => {
    console.log(process.resourceUsage().maxRSS);
    process.exit();
  });
};
