/** The redis package and its pool: from 5.12 through its channels, and before that by patches. */
import { whenSettled } from '../../../capture/promises';
import { defineIntegration, type LoadedPackage } from '../integration';
import type { CallEnding, Observer } from '../observer';
import { overhear } from './callbacks';
import { type Query, queryFailure, QueryWatcher } from './queries';
import { redisBatch, redisCommand } from './redis-statements';
import type { Statement } from './statements';

interface CommandMessage {
  command: string;
  args: unknown[];
  /** Set for a command that is part of a pipeline. */
  batchMode?: string;
  error?: unknown;
}

interface Pool {
  idleClients: number;
  totalClients: number;
}

const BATCH_METHODS = { _executePipeline: 'PIPELINE', _executeMulti: 'MULTI' } as const;

class RedisWatcher {
  private readonly queries: QueryWatcher;
  private readonly open = new WeakMap<CommandMessage, Query>();
  /** The pooled client whose task is running, and which holds the task's wait. */
  private leased: object | undefined;

  constructor(private readonly observer: Observer) {
    this.queries = new QueryWatcher(observer, 'redis');
  }

  started(message: CommandMessage): void {
    if (message.batchMode) return;
    this.open.set(message, this.ask(redisCommand(message.command, message.args)));
  }

  finished(message: CommandMessage): void {
    const query = this.open.get(message);
    if (query) this.queries.end(query, message.error ? queryFailure(message.error) : undefined);
  }

  watchClient(prototype: object, { version }: LoadedPackage): void {
    // The channel for batches does not name their commands.
    for (const [method, kind] of Object.entries(BATCH_METHODS)) {
      this.observer.around(prototype, method, ([commands]) => {
        const names = (commands as { args: unknown[] }[]).map(({ args }) => args[0]);
        return this.follow(redisBatch(kind, names));
      });
    }
    const [major, minor] = version.split('.').map(Number);
    if (major > 5 || (major === 5 && minor >= 12)) return;
    this.observer.around(prototype, 'sendCommand', ([args]) =>
      this.follow(redisCommand((args as unknown[])[0], args)),
    );
  }

  watchPool(prototype: object): void {
    const { observer, queries } = this;
    observer.around<Pool>(prototype, 'execute', (args, pool) => {
      const { idleClients, totalClients } = pool;
      const wait = queries.beginWait(idleClients === 0);
      args[0] = overhear(observer, observer.bind(args[0], wait.asker.context), ([client]) => {
        this.leased = client as object;
        queries.granted(wait, client);
      });
      return (promise) => {
        // The pool does not tell its limit, but below it, it opens another client.
        if (pool.totalClients > totalClients) wait.wasQueued = false;
        const refuse = observer.guard(() => queries.refused(wait, { message: 'Error' }));
        if (!wait.ended) whenSettled(promise as Promise<unknown>, refuse);
      };
    });
  }

  private ask(statement: Statement): Query {
    const { leased } = this;
    this.leased = undefined;
    return this.queries.ask(statement, leased);
  }

  private follow(statement: Statement): CallEnding {
    const { observer, queries } = this;
    const query = this.ask(statement);
    const end = observer.guard((failed: boolean, name: string | undefined) =>
      queries.end(query, failed ? queryFailure({ name }) : undefined),
    );
    return (outcome, threw) => {
      if (threw) queries.end(query, queryFailure(outcome));
      else whenSettled(outcome as Promise<unknown>, end);
    };
  }
}

interface Class {
  prototype: object;
}

export const redis = defineIntegration({
  name: 'redis',
  versions: { '@redis/client': ['5', '6'] },
  create: (observer) => new RedisWatcher(observer),
  channels: {
    'tracing:node-redis:command:start': (watcher, message: CommandMessage) =>
      watcher.started(message),
    'tracing:node-redis:command:asyncStart': (watcher, message: CommandMessage) =>
      watcher.finished(message),
  },
  patches: [
    {
      package: '@redis/client',
      file: 'dist/lib/client/index.js',
      apply: (watcher, exports: { default: Class }, loaded) =>
        watcher.watchClient(exports.default.prototype, loaded),
    },
    {
      package: '@redis/client',
      file: 'dist/lib/client/pool.js',
      apply: (watcher, { RedisClientPool }: { RedisClientPool: Class }) =>
        watcher.watchPool(RedisClientPool.prototype),
    },
  ],
});
