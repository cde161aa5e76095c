import { nodeHttpClient } from './http/node-client';
import { nodeHttpServer } from './http/server';
import { undici } from './http/undici';
import type { Integration } from './integration';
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

  // Routers
  fastify,

  // Telemetry and agents
  chainProfiler,
  openTelemetry,
  vercelAi,
];
