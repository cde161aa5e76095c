/**
 * mysql2 and its pool, through the commands that a connection queues. Its channels are not used:
 * once they have a subscriber, it swallows the errors of queries that nobody listens to.
 */
import type { Context } from '../../../capture/tracer';
import { defineIntegration } from '../integration';
import type { CallEnding, Observer } from '../observer';
import { overhear, runningIn, waitingCallback } from './callbacks';
import { type Query, queryFailure, QueryWatcher, rowCountOf } from './queries';
import { Turns } from './turns';

interface Command {
  onResult?: unknown;
  sql?: string;
  values?: unknown;
  /** A text query has these, with the SQL as it was before its values were written in. */
  _queryOptions?: { sql: string };
  /** A prepared one has these. */
  _executeOptions?: object;
  statement?: { query: string };
  _rows?: unknown[];
}

interface Pool {
  config: { connectionLimit: number };
  _freeConnections: { length: number };
  _allConnections: { length: number };
}

interface Queued {
  connection: object;
  context: Context;
  query: Query | undefined;
}

class MysqlWatcher {
  private readonly queries: QueryWatcher;
  private readonly turns = new Turns();
  private readonly queued = new WeakMap<Command, Queued>();
  /** A statement that cannot be prepared ends its query without a word of the cause. */
  private lastError: unknown;

  constructor(private readonly observer: Observer) {
    this.queries = new QueryWatcher(observer, 'mysql');
  }

  watchConnection(prototype: object): void {
    if (!Object.hasOwn(prototype, 'addCommand')) return;
    this.observer.before<object>(prototype, 'addCommand', ([command], connection) =>
      this.add(command as Command, connection),
    );
  }

  watchCommand(prototype: object): void {
    this.observer.around<Command>(prototype, 'emit', ([event, detail], command) =>
      this.emitted(command, event, detail),
    );
  }

  watchPool(prototype: object): void {
    if (!Object.hasOwn(prototype, 'getConnection')) return;
    this.observer.before<Pool>(prototype, 'getConnection', (args, pool) => {
      const limit = pool.config.connectionLimit || Infinity;
      const isFull = pool._freeConnections.length === 0 && pool._allConnections.length >= limit;
      args[0] = waitingCallback(this.queries, this.queries.beginWait(isFull), args[0]);
    });
  }

  private add(command: Command, connection: object): void {
    const { observer, queries } = this;
    const isQuery = (command._queryOptions ?? command._executeOptions) !== undefined;
    const query = isQuery ? this.ask(command, connection) : undefined;
    const context = query?.asker.context ?? queries.tracer.capture();
    const queued = { connection, context, query };
    this.queued.set(command, queued);
    if (!command.onResult) return;
    command.onResult = overhear(observer, observer.bind(command.onResult, context), ([error]) => {
      if (error) this.fail(queued, error);
    });
  }

  private ask(command: Command, connection: object): Query {
    const sql = command._queryOptions?.sql ?? command.sql ?? command.statement?.query;
    const query = this.queries.ask(this.queries.sql.of(sql, command.values), connection);
    query.isCursor = !command.onResult;
    return query;
  }

  private emitted(command: Command, event: unknown, detail: unknown): CallEnding | undefined {
    const queued = this.queued.get(command);
    if (!queued) return undefined;
    if (event === 'error') this.fail(queued, detail);
    if (event === 'end') this.finish(queued, command);
    return runningIn(this.observer, queued.context);
  }

  private fail({ query, connection }: Queued, error: unknown): void {
    this.lastError = query ? undefined : error;
    if (!query) return;
    this.turns.take(query, connection, this.queries.tracer.now());
    this.queries.end(query, queryFailure(error));
  }

  private finish(queued: Queued, command: Command): void {
    const { query, connection } = queued;
    const nowMs = this.queries.tracer.now();
    if (!query) {
      // Preparing a statement is part of its query's time.
      if (!('query' in command)) this.turns.free(connection, nowMs);
    } else if (command._executeOptions && !command.statement) {
      this.fail(queued, this.lastError);
    } else {
      this.turns.take(query, connection, nowMs);
      this.queries.end(query, undefined, query.isCursor ? undefined : rowsOf(command));
    }
  }
}

function rowsOf({ _rows }: Command): number | undefined {
  const first = _rows?.[0] as { length?: number; affectedRows?: number } | undefined;
  return rowCountOf(first?.length ?? first?.affectedRows);
}

interface Class {
  prototype: object;
}

export const mysql2 = defineIntegration({
  name: 'mysql2',
  versions: { mysql2: ['2', '3'] },
  create: (observer) => new MysqlWatcher(observer),
  patches: [
    {
      package: 'mysql2',
      file: /^lib\/(?:base\/)?connection\.js$/,
      apply: (watcher, { prototype }: Class) => watcher.watchConnection(prototype),
    },
    {
      package: 'mysql2',
      file: /^lib\/(?:base\/)?pool\.js$/,
      apply: (watcher, { prototype }: Class) => watcher.watchPool(prototype),
    },
    {
      package: 'mysql2',
      file: 'lib/commands/command.js',
      apply: (watcher, { prototype }: Class) => watcher.watchCommand(prototype),
    },
  ],
});
