import { nodeHttpClient } from './http/node-client';
import { nodeHttpServer } from './http/server';
import { undici } from './http/undici';
import type { Integration } from './integration';
import { bluebird } from './queues/bluebird';
import { pQueue } from './queues/p-queue';
import { promiseLibraries } from './queues/promise-libraries';
import { fastify } from './routers/fastify';
import { chainProfiler } from './telemetry/chain-profiler';
import { openTelemetry } from './telemetry/opentelemetry';
import { vercelAi } from './telemetry/vercel-ai';

/** Every library that the agent follows. */
export const INTEGRATIONS: Integration<unknown>[] = [
  // Requests
  nodeHttpClient,
  nodeHttpServer,
  undici,

  // Queues of callbacks
  bluebird,
  pQueue,
  promiseLibraries,

  // Routers
  fastify,

  // Telemetry and agents
  chainProfiler,
  openTelemetry,
  vercelAi,
];
