/**
 * pg and its pool. A client hands every answer to the query's own object, be it a plain query, a
 * cursor or a stream, so watching that object leaves the program's promise and callback untouched.
 */
import { type Watch, watchPromise } from '../../../capture/promises';
import { defineIntegration } from '../integration';
import { MethodOwners } from '../method-owners';
import type { CallEnding, Observer } from '../observer';
import { runningIn, waitingCallback } from './callbacks';
import { type Query, queryFailure, QueryWatcher, rowCountOf, type Wait } from './queries';
import { Turns } from './turns';

interface Client {
  _queryQueue?: Submittable[];
  queryQueue?: Submittable[];
}

interface Submittable {
  text?: string;
  name?: string;
  values?: unknown;
  /** A stream wraps a cursor. */
  cursor?: Submittable;
  read?: unknown;
  _results?: { rowCount: number | null };
  _canceledDueToError?: unknown;
}

interface Pool {
  options: { max: number };
  totalCount: number;
  idleCount: number;
  waitingCount: number;
  _pendingQueue: object[];
}

interface Sent {
  query: Query;
  client: Client;
}

const MAX_NAMED = 10_000;

class PgWatcher {
  private readonly queries: QueryWatcher;
  private readonly turns = new Turns();
  private readonly owners = new MethodOwners();
  private readonly sent = new WeakMap<object, Sent>();
  /** A prepared statement may be run again by its name alone. */
  private readonly textsByName = new Map<string, string>();
  private readonly promisedWaits = new WeakMap<object, { wait: Wait; watch: Watch }>();
  private isAsking = false;
  private newClientFor: object | undefined;

  constructor(private readonly observer: Observer) {
    this.queries = new QueryWatcher(observer, 'postgresql');
  }

  watchClient(prototype: object): void {
    const stopAsking = (): void => {
      this.isAsking = false;
    };
    this.observer.around(prototype, 'query', () => {
      this.isAsking = true;
      return stopAsking;
    });
    // `query` makes the query's object, queues it, and calls this.
    this.observer.before<Client>(prototype, '_pulseQueryQueue', (_args, client) => {
      if (!this.isAsking) return;
      stopAsking();
      const newest = (client._queryQueue ?? client.queryQueue)?.at(-1);
      if (newest) this.ask(newest, client);
    });
    this.observer.before(prototype, 'connect', (args) => {
      if (args.length > 0) args[0] = this.observer.bind(args[0]);
    });
  }

  watchPool(prototype: object): void {
    const { observer, queries } = this;
    observer.around<Pool>(prototype, 'connect', (args, pool) => {
      const available = pool.idleCount + pool.options.max - pool.totalCount;
      const wait = queries.beginWait(pool.waitingCount >= available);
      if (typeof args[0] !== 'function') return this.followPromise(wait, pool);
      args[0] = waitingCallback(queries, wait, args[0]);
      return undefined;
    });
    observer.before(prototype, 'newClient', ([item]) => {
      this.newClientFor = item as object;
    });
    observer.before(prototype, '_acquireClient', ([client, item]) => {
      const promised = this.promisedWaits.get(item as object);
      if (!promised) return;
      promised.watch.listeners = [];
      queries.granted(promised.wait, client);
    });
  }

  /** A `then` would hide a rejection that the program leaves unhandled. */
  private followPromise(wait: Wait, pool: Pool): CallEnding {
    const { waitingCount } = pool;
    const refuse = (): void => this.queries.refused(wait, { message: 'Error' });
    this.newClientFor = undefined;
    return (promise) => {
      const wasListed = pool.waitingCount > waitingCount;
      const item = wasListed ? pool._pendingQueue.at(-1) : this.newClientFor;
      if (!item) return refuse();
      const watch = watchPromise(promise as Promise<unknown>, this.observer.guard(refuse));
      this.promisedWaits.set(item, { wait, watch });
    };
  }

  private ask(submittable: Submittable, client: Client): void {
    const source = submittable.cursor ?? submittable;
    const query = this.queries.ask(this.queries.sql.of(this.textOf(source), source.values), client);
    query.isCursor = source.read !== undefined;
    this.sent.set(submittable, { query, client });
    this.watchAnswers(submittable);
  }

  private textOf({ text, name }: Submittable): string | undefined {
    if (name === undefined) return text;
    if (text && this.textsByName.size < MAX_NAMED) this.textsByName.set(name, text);
    return text ?? this.textsByName.get(name);
  }

  private watchAnswers(submittable: Submittable): void {
    const owner = this.owners.newOwnerOf(submittable, 'handleReadyForQuery');
    if (!owner) return;
    this.observer.before<object>(owner, 'submit', (_args, self) => {
      const sent = this.sent.get(self);
      if (sent) sent.query.startMs = this.queries.tracer.now();
    });
    this.observer.around<Submittable>(owner, 'handleReadyForQuery', (_args, self) =>
      this.answered(self, self._canceledDueToError),
    );
    this.observer.around<Submittable>(owner, 'handleError', ([error], self) =>
      this.answered(self, error),
    );
  }

  private answered(submittable: Submittable, error: unknown): CallEnding | undefined {
    const sent = this.sent.get(submittable);
    if (!sent) return undefined;
    const { query, client } = sent;
    this.turns.take(query, client, this.queries.tracer.now());
    if (error) this.queries.end(query, queryFailure(error));
    else this.queries.end(query, undefined, rowCountOf(submittable._results?.rowCount));
    return runningIn(this.observer, query.asker.context);
  }
}

interface Class {
  prototype: object;
}

export const pg = defineIntegration({
  name: 'pg',
  versions: { pg: ['7', '8'], 'pg-pool': ['2', '3'] },
  create: (observer) => new PgWatcher(observer),
  patches: [
    {
      package: 'pg',
      file: 'lib/client.js',
      apply: (watcher, { prototype }: Class) => watcher.watchClient(prototype),
    },
    {
      package: 'pg-pool',
      file: 'index.js',
      apply: (watcher, { prototype }: Class) => watcher.watchPool(prototype),
    },
  ],
});
