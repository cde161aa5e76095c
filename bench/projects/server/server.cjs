// A small JSON API. It prints its port, and ends when its input does.
const express = require('express');

const users = new Map(
  Array.from({ length: 100 }, (_, id) => [
    String(id),
    { id, name: `user ${id}`, orders: [id, id * 2, id * 3] },
  ]),
);
const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

async function findUser(id) {
  await nextTurn();
  return users.get(id);
}

async function priceOrders(user) {
  return user.orders.map((order) => ({ order, cents: Math.round(order * 119.5) }));
}

const app = express();
app.use(async function authenticate(request, _response, next) {
  request.caller = await findUser('1');
  next();
});
app.get('/users/:id', async function showUser(request, response) {
  const user = await findUser(request.params.id);
  response.json({ name: user.name, caller: request.caller.name, orders: await priceOrders(user) });
});

const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));
process.stdin.resume().on('end', () => {
  console.log(process.resourceUsage().maxRSS);
  process.exit();
});
