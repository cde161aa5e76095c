import type { Tracer } from '../../capture/tracer';
import { watchNodeClient } from './http/node-client';
import { watchServers } from './http/server';
import { watchUndici } from './http/undici';
import { Observer } from './observer';
import { watchChainProfiler } from './telemetry/chain-profiler';
import { OpenTelemetryWatcher } from './telemetry/opentelemetry';
import { watchVercelAi } from './telemetry/vercel-ai';

export interface Watchers {
  /** To be called after each CommonJS file has run. */
  onModuleLoaded(path: string, exports: unknown): void;
}

/** Runs at every start-up, so it only subscribes: node:http, undici and zlib stay unloaded until the program uses them. */
export function installWatchers(tracer: Tracer): Watchers {
  const observer = new Observer(tracer);
  for (const watch of [watchUndici, watchNodeClient, watchServers, watchVercelAi])
    observer.guard(watch)(observer);
  const openTelemetry = new OpenTelemetryWatcher(observer);
  return {
    onModuleLoaded: observer.guard((path: string, exports: unknown) => {
      if (path.includes('@opentelemetry')) openTelemetry.onModuleLoaded(path, exports);
      else if (path.includes('llm-chain-profiler')) watchChainProfiler(observer, path, exports);
    }),
  };
}
