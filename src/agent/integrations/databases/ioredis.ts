/**
 * ioredis, through its commands and pipelines. Its channels are not used: once they have a
 * subscriber, a rejection that the program leaves unhandled no longer ends it.
 */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { overhear } from './callbacks';
import { type Query, queryFailure, QueryWatcher } from './queries';
import { redisBatch, redisCommand } from './redis-statements';

interface Promised {
  resolve: unknown;
  reject: unknown;
}

interface Command extends Promised {
  name: string;
  args: unknown[];
}

interface Pipeline extends Promised {
  _queue: Command[];
}

class IoredisWatcher {
  private readonly queries: QueryWatcher;
  private readonly sent = new WeakMap<Promised, Query>();

  constructor(private readonly observer: Observer) {
    this.queries = new QueryWatcher(observer, 'redis');
  }

  watchClient(prototype: object): void {
    this.observer.before<{ status: string }>(prototype, 'sendCommand', (args, { status }) => {
      const [command, pipelineStream] = args as [Command, unknown];
      if (!pipelineStream) this.send(command, status);
    });
  }

  watchPipeline(prototype: object): void {
    this.observer.before<Pipeline>(prototype, 'exec', (_args, pipeline) => {
      if (this.sent.has(pipeline) || pipeline._queue.length === 0) return;
      const names = pipeline._queue.map(({ name }) => name);
      const statement = redisBatch(names[0] === 'multi' ? 'MULTI' : 'PIPELINE', names);
      this.follow(pipeline, this.queries.ask(statement), firstErrorOf);
    });
  }

  private send(command: Command, status: string): void {
    const known = this.sent.get(command);
    if (known) {
      // It was held back until the client had connected.
      if (!known.span.ended) known.startMs = this.queries.tracer.now();
      return;
    }
    const statement = redisCommand(command.name, command.args);
    const isHandshake = status === 'connect' && statement.shape.role === 'control';
    if (!isHandshake) this.follow(command, this.queries.ask(statement), () => undefined);
  }

  private follow(promised: Promised, query: Query, errorIn: (reply: unknown) => unknown): void {
    const { observer, queries } = this;
    const end = (error: unknown): void =>
      queries.end(query, error ? queryFailure(error) : undefined);
    this.sent.set(promised, query);
    promised.resolve = overhear(observer, promised.resolve, ([reply]) => end(errorIn(reply)));
    promised.reject = overhear(observer, promised.reject, ([error]) => end(error));
  }
}

/** A pipeline succeeds with an error and a result for each of its commands. */
function firstErrorOf(replies: unknown): unknown {
  return (replies as [unknown, unknown][]).find(([error]) => error)?.[0];
}

interface Exports {
  default: { prototype: object };
}

export const ioredis = defineIntegration({
  name: 'ioredis',
  versions: { ioredis: ['5', '6'] },
  create: (observer) => new IoredisWatcher(observer),
  patches: [
    {
      package: 'ioredis',
      file: 'built/Redis.js',
      apply: (watcher, exports: Exports) => watcher.watchClient(exports.default.prototype),
    },
    {
      package: 'ioredis',
      file: 'built/Pipeline.js',
      apply: (watcher, exports: Exports) => watcher.watchPipeline(exports.default.prototype),
    },
  ],
});
