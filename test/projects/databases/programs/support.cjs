// A comment that starts with @ names its line for the tests.
const http = require('node:http');

const host = '127.0.0.1';
const ports = JSON.parse(process.env.DATABASE_PORTS);
/** What the program saw, which must be the same with and without the profiler. */
const seen = {};
process.on('exit', () => console.log(JSON.stringify(seen)));

/** Serves one route, and sends it some requests at once. */
async function requests(path, count, handler) {
  const server = http.createServer((request, response) => handler(() => response.end()));
  await new Promise((resolve) => server.listen(0, host, resolve));
  const options = { host, port: server.address().port, path, agent: false };
  const send = () =>
    new Promise((resolve) => http.get(options, (reply) => reply.resume().on('end', resolve)));
  await Promise.all(Array.from({ length: count }, send));
  server.close();
}

module.exports = {
  requests,
  seen,
  secret: process.env.SECRET,
  postgresql: { host, port: ports.postgres, user: 'postgres', password: process.env.SECRET },
  mysql: { host, port: ports.mariadb, user: 'root' },
  redis: { host, port: ports.redis },
  mongodb: `mongodb://${host}:${ports.mongodb}/?appName=${process.env.SECRET}`,
};
