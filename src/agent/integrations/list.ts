import { aiSdk } from './agents/ai-sdk';
import { langChain } from './agents/langchain';
import { mcp } from './agents/mcp';
import { openAiAgents } from './agents/openai-agents';
import { grpc } from './http/grpc';
import { http2Client } from './http/http2-client';
import { http2Server } from './http/http2-server';
import { ioredis } from './databases/ioredis';
import { mongodb } from './databases/mongodb';
import { mysql2 } from './databases/mysql2';
import { ormPools } from './databases/orm-pools';
import { pg } from './databases/pg';
import { postgres } from './databases/postgres';
import { redis } from './databases/redis';
import { sqlite } from './databases/sqlite';
import { nodeHttpClient } from './http/node-client';
import { nodeHttpServer } from './http/server';
import { undici } from './http/undici';
import type { Integration } from './integration';
import { bluebird } from './queues/bluebird';
import { pQueue } from './queues/p-queue';
import { promiseLibraries } from './queues/promise-libraries';
import { fastify } from './routers/fastify';
import { hono } from './routers/hono';
import { koa } from './routers/koa';
import { next } from './routers/next';
import { chainProfiler } from './telemetry/chain-profiler';
import { openTelemetry } from './telemetry/opentelemetry';
import { jest } from './tests/jest';
import { mocha } from './tests/mocha';
import { nodeTest } from './tests/node-test';
import { vitest } from './tests/vitest';

/** Every library that the agent follows. */
export const INTEGRATIONS: Integration<unknown>[] = [
  // Requests
  grpc,
  http2Client,
  http2Server,
  nodeHttpClient,
  nodeHttpServer,
  undici,

  // Queues of callbacks
  bluebird,
  pQueue,
  promiseLibraries,

  // Databases
  ioredis,
  mongodb,
  mysql2,
  ormPools,
  pg,
  postgres,
  redis,
  sqlite,

  // Routers
  fastify,
  hono,
  koa,
  next,

  // Agents
  aiSdk,
  langChain,
  mcp,
  openAiAgents,

  // Telemetry
  chainProfiler,
  openTelemetry,

  // Test runners
  jest,
  mocha,
  nodeTest,
  vitest,
];
