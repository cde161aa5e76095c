// Serves the same routes with each framework, under a prefix that names it, and requests them.
import { once } from 'node:events';
import http from 'node:http';
import { createRequire } from 'node:module';
import { serve } from '@hono/node-server';

const require = createRequire(import.meta.url);
const HOST = '127.0.0.1';

function koaServer(Koa, Router, prefix) {
  const users = new Router()
    .get('/:name', (context) => (context.body = context.params.name))
    .get('/:name/broken', (context) => context.throw(500))
    .get('/:name/secret', (context) => (context.body = 'secret'));
  const router = new Router({ prefix })
    .use((context, next) => (context.path.endsWith('secret') ? (context.status = 401) : next()))
    .use('/users', users.routes());
  const app = new Koa().use(router.routes());
  app.silent = true;
  return http.createServer(app.callback()).listen(0, HOST);
}

function honoServer({ Hono }, prefix) {
  const users = new Hono()
    .get('/:name', (context) => context.text(context.req.param('name')))
    .get('/:name/broken', () => Promise.reject(new Error('broken')))
    .get('/:name/secret', (context) => context.text('secret'));
  const app = new Hono()
    .onError((_error, context) => context.text('failed', 500))
    .use((context, next) => (context.req.path.endsWith('secret') ? context.text('', 401) : next()))
    .route(`${prefix}/users`, users);
  return serve({ fetch: app.fetch, port: 0, hostname: HOST });
}

// Decorators are called by hand, so that the program needs no compiler.
async function nestServer(adapter, prefix) {
  const { Controller, Get, HttpException, Module } = await import('@nestjs/common');
  const { NestFactory } = await import('@nestjs/core');
  class Users {
    find() {
      return 'found';
    }
    broken() {
      throw new Error('broken');
    }
    secret() {
      throw new HttpException('no', 401);
    }
  }
  const paths = { find: ':name', broken: ':name/broken', secret: ':name/secret' };
  for (const [method, path] of Object.entries(paths)) {
    Get(path)(Users.prototype, method, Object.getOwnPropertyDescriptor(Users.prototype, method));
  }
  Controller('users')(Users);
  class App {}
  Module({ controllers: [Users] })(App);
  const app = await NestFactory.create(App, adapter, { logger: false });
  await app.setGlobalPrefix(prefix).listen(0, HOST);
  return app.getHttpServer();
}

const SERVERS = {
  'koa-three': async (prefix) =>
    koaServer((await import('koa')).default, (await import('@koa/router')).default, prefix),
  'koa-two': (prefix) => koaServer(require('koa-2'), require('koa-router-12'), prefix),
  'hono-four': async (prefix) => honoServer(await import('hono-4'), prefix),
  'hono-required': (prefix) => honoServer(require('hono-4'), prefix),
  'hono-tiny': async (prefix) => honoServer(await import('hono-4/tiny'), prefix),
  'nest-express': async (prefix) =>
    nestServer(new (await import('@nestjs/platform-express')).ExpressAdapter(), prefix),
  'nest-fastify': async (prefix) =>
    nestServer(new (await import('@nestjs/platform-fastify')).FastifyAdapter(), prefix),
};
if (parseInt(process.versions.node) >= 22) {
  SERVERS['hono-five'] = async (prefix) => honoServer(await import('hono'), prefix);
}

const PATHS = ['red', 'green', 'blue', 'red/broken', 'red/secret', 'red/no/such'];
const statuses = {};
for (const [name, start] of Object.entries(SERVERS)) {
  const server = await start(`/${name}`);
  if (!server.listening) await once(server, 'listening');
  statuses[name] = [];
  for (const path of PATHS) {
    const response = await fetch(`http://${HOST}:${server.address().port}/${name}/users/${path}`);
    await response.text();
    statuses[name].push(response.status);
  }
  server.close().closeAllConnections();
}
console.log(JSON.stringify(statuses));
