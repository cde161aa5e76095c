// A small JSON API on Express.
const express = require('express');
const { announce, findUser, priceOrders } = require('./users.cjs');

const app = express();
app.use(async function authenticate(request, _response, next) {
  request.caller = await findUser('1');
  next();
});
app.get('/users/:id', async function showUser(request, response) {
  const user = await findUser(request.params.id);
  response.json({ name: user.name, caller: request.caller.name, orders: await priceOrders(user) });
});

const server = app.listen(0, '127.0.0.1', () => announce(server));
