/** The mongodb driver and its pool. It awaits both methods itself, so a `then` hides nothing. */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { type Document, mongoCommand } from './mongodb-statements';
import { type Query, queryFailure, QueryWatcher, rowCountOf } from './queries';

interface Pool {
  options: { maxPoolSize: number };
  currentCheckedOutCount: number;
  waitQueueSize: number;
}

/** A plain document, or one that the driver reads from the wire's bytes on demand. */
interface Reply {
  batchSize?: number;
  n?: number;
  writeErrors?: unknown;
  has?(field: string): boolean;
  getNumber?(field: string): number | null;
}

/** What the driver sends to open, watch and close its connections. */
const HOUSEKEEPING = /^(?:hello|ismaster|saslStart|saslContinue|authenticate|endSessions)$/i;

function watchConnection(queries: QueryWatcher, prototype: object): void {
  const { observer } = queries;
  observer.around<object>(prototype, 'command', ([, given], connection) => {
    const command = given as Document;
    const [operation] = Object.keys(command);
    if (HOUSEKEEPING.test(operation)) return undefined;
    const query = queries.ask(mongoCommand(operation, command), connection);
    return (promise) =>
      void (promise as Promise<Reply>).then(
        observer.guard((reply) => answered(queries, query, reply)),
        observer.guard((error) => queries.end(query, queryFailure(error))),
      );
  });
}

function answered(queries: QueryWatcher, query: Query, reply: Reply): void {
  // A write that breaks a rule, such as a unique index, gets a successful reply that says so.
  const hasFailed = reply.has?.('writeErrors') ?? reply.writeErrors !== undefined;
  const rows = rowCountOf(reply.batchSize ?? reply.getNumber?.('n') ?? reply.n);
  queries.end(query, hasFailed ? { message: 'MongoServerError' } : undefined, rows);
}

function watchPool(queries: QueryWatcher, prototype: object): void {
  queries.observer.around<Pool>(prototype, 'checkOut', (_args, pool) => {
    const limit = pool.options.maxPoolSize || Infinity;
    const wait = queries.beginWait(pool.currentCheckedOutCount + pool.waitQueueSize >= limit);
    return (promise) => queries.followWait(wait, promise);
  });
}

type Exports = Record<'Connection' | 'ConnectionPool', { prototype: object }>;

export const mongodb = defineIntegration({
  name: 'mongodb',
  versions: { mongodb: ['6', '7'] },
  create: (observer: Observer) => new QueryWatcher(observer, 'mongodb'),
  patches: [
    {
      package: 'mongodb',
      file: 'lib/cmap/connection.js',
      apply: (queries, { Connection }: Exports) => watchConnection(queries, Connection.prototype),
    },
    {
      package: 'mongodb',
      file: 'lib/cmap/connection_pool.js',
      apply: (queries, { ConnectionPool }: Exports) => watchPool(queries, ConnectionPool.prototype),
    },
  ],
});
