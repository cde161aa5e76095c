/**
 * postgres.js: version 4 through its channels, and version 3 through its Query class. When every
 * connection is busy it sends a query behind another, so its pool's queue is partly on the wire.
 */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { overhear } from './callbacks';
import { type Query, queryFailure, QueryWatcher, rowCountOf, type Wait } from './queries';
import { NO_TEXT } from './statements';
import { Turns } from './turns';

interface QueryMessage {
  query: string | null;
  connection: number | null;
  count: number | null;
  /** On the clock of `performance.now`. */
  queued: number;
  sent: number | null;
  error?: unknown;
}

interface TransactionMessage {
  /** Null until the transaction has its connection. */
  connection: number | null;
  error?: unknown;
}

type Settle = (outcome: unknown) => unknown;

interface DriverQuery {
  strings: string[];
  args: unknown[];
  executed: boolean;
  cursorFn?: unknown;
  streaming?: boolean;
  /** The rest is version 3's. These two are set when the query is written to a connection. */
  string?: string;
  state?: object | null;
  resolve: Settle;
  reject: Settle;
}

/** The driver asks this on each new connection. */
const TYPES_QUERY = 'select b.oid, b.typarray';
const MAX_CONNECTIONS = 1000;

class PostgresWatcher {
  private readonly queries: QueryWatcher;
  private readonly turns = new Turns();
  private readonly open = new WeakMap<object, Query>();
  private readonly connections = new Map<number, object>();
  /** Transactions that have no connection yet, oldest first. */
  private readonly transactions = new Map<TransactionMessage, Wait>();
  private readonly overheard = new WeakSet<Settle>();
  private readonly readyAtMs = new WeakMap<object, number>();
  /** The channel does not tell a query's values, or whether it is a cursor. */
  private running: DriverQuery | undefined;

  constructor(private readonly observer: Observer) {
    this.queries = new QueryWatcher(observer, 'postgresql');
  }

  watchQueryClass(prototype: object): void {
    if (!('run' in prototype)) {
      this.observer.before<DriverQuery>(prototype, 'handle', (_args, self) => this.handle(self));
      return;
    }
    this.observer.before<DriverQuery>(prototype, 'run', (_args, self) => {
      this.running = self;
    });
  }

  started(message: QueryMessage): void {
    const { queries, running } = this;
    this.running = undefined;
    const statement = queries.sql.of(message.query, running?.args);
    if (!running) statement.fingerprint = undefined;
    const query = queries.ask(statement, this.newlyLeased());
    query.isCursor = Boolean(running?.cursorFn ?? running?.streaming);
    this.open.set(message, query);
  }

  finished(message: QueryMessage): void {
    const query = this.open.get(message);
    if (!query) return;
    const { connection, queued, sent, error, count } = message;
    const { tracer, sql } = this.queries;
    const sentMs = sent === null ? Infinity : query.startMs + sent - queued;
    query.startMs = Math.min(sentMs, tracer.now());
    // The text of a file is known only now.
    if (query.statement.shape.text === NO_TEXT) query.statement = sql.of(message.query, []);
    if (connection !== null)
      query.wasQueued = this.turns.take(query, this.connectionOf(connection), tracer.now());
    this.queries.end(query, error ? queryFailure(error) : undefined, rowCountOf(count));
  }

  transactionStarted(message: TransactionMessage): void {
    this.transactions.set(message, this.queries.beginWait(false));
  }

  transactionFinished(message: TransactionMessage): void {
    const wait = this.transactions.get(message);
    this.transactions.delete(message);
    if (wait && message.error) this.queries.refused(wait, queryFailure(message.error));
    else if (wait) this.queries.granted(wait, undefined);
  }

  /** Nothing announces that a transaction has got its connection, but its `begin` follows. */
  private newlyLeased(): object | undefined {
    for (const [message, wait] of this.transactions) {
      if (message.connection === null) continue;
      const connection = this.connectionOf(message.connection);
      wait.wasQueued = (this.turns.freeSince(connection) ?? -Infinity) > wait.asker.askedMs;
      this.transactions.delete(message);
      this.queries.granted(wait, connection);
      return connection;
    }
    return undefined;
  }

  private connectionOf(id: number): object {
    if (this.connections.size >= MAX_CONNECTIONS) this.connections.clear();
    const connection = this.connections.get(id) ?? {};
    this.connections.set(id, connection);
    return connection;
  }

  /** A cursor comes here for each batch of rows, and each time with new ways to settle. */
  private handle(source: DriverQuery): void {
    const isOwnQuestion = source.strings[0]?.trimStart().startsWith(TYPES_QUERY);
    if (!source.executed && !isOwnQuestion) {
      const text = source.strings.join('?');
      this.open.set(source, this.queries.ask(this.queries.sql.of(text, source.args)));
    }
    if (this.overheard.has(source.resolve)) return;
    const { observer } = this;
    source.resolve = overhear(observer, source.resolve, ([rows]) => this.settled(source, rows));
    source.reject = overhear(observer, source.reject, ([error]) => this.settled(source, {}, error));
    this.overheard.add(source.resolve);
  }

  private settled(source: DriverQuery, result: unknown, error?: unknown): void {
    const { queries } = this;
    const nowMs = queries.tracer.now();
    const query = this.open.get(source);
    if (!query) {
      if (source.state) this.readyAtMs.set(source.state, nowMs);
      return;
    }
    if (source.state) {
      query.startMs = Math.max(query.startMs, this.readyAtMs.get(source.state) ?? -Infinity);
      query.wasQueued = this.turns.take(query, source.state, nowMs);
    }
    // Only now have the fragments and lists been written out.
    if (source.string) query.statement = queries.sql.of(source.string, source.args);
    query.isCursor = Boolean(source.cursorFn ?? source.streaming);
    const rows = rowCountOf((result as { count?: unknown } | undefined)?.count);
    queries.end(query, error ? queryFailure(error) : undefined, rows);
  }
}

export const postgres = defineIntegration({
  name: 'postgres.js',
  versions: { postgres: ['3', '4'] },
  create: (observer) => new PostgresWatcher(observer),
  channels: {
    'tracing:postgres:query:start': (watcher, message: QueryMessage) => watcher.started(message),
    'tracing:postgres:query:asyncStart': (watcher, message: QueryMessage) =>
      watcher.finished(message),
    'tracing:postgres:transaction:start': (watcher, message: TransactionMessage) =>
      watcher.transactionStarted(message),
    'tracing:postgres:transaction:asyncStart': (watcher, message: TransactionMessage) =>
      watcher.transactionFinished(message),
  },
  patches: [
    {
      package: 'postgres',
      file: /^(?:cjs\/)?src\/query\.js$/,
      apply: (watcher, { Query }: { Query: { prototype: object } }) =>
        watcher.watchQueryClass(Query.prototype),
    },
  ],
});
