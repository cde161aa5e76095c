// The same API on Fastify. Flamelens was not tuned on it.
const fastify = require('fastify');
const { announce, findUser, priceOrders } = require('./users.cjs');

const app = fastify();
app.decorateRequest('caller', null);
app.addHook('preHandler', async function authenticate(request) {
  request.caller = await findUser('1');
});
app.get('/users/:id', async function showUser(request) {
  const user = await findUser(request.params.id);
  return { name: user.name, caller: request.caller.name, orders: await priceOrders(user) };
});

app.listen({ port: 0, host: '127.0.0.1' }, () => announce(app.server));
