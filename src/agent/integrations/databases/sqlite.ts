/** better-sqlite3 and node:sqlite, which have the same methods and answer before they return. */
import { defineIntegration } from '../integration';
import { MethodOwners } from '../method-owners';
import type { CallEnding, Observer } from '../observer';
import { type Query, queryFailure, QueryWatcher, rowCountOf } from './queries';

interface Prepared {
  /** better-sqlite3 has these, also on the statements that it prepares for itself. */
  source?: string;
  database?: object;
}

interface Iteration {
  query: Query;
  rows: number;
  /** The time inside SQLite, without the program's own work between the rows. */
  ms: number;
}

const ROWS_BY_METHOD: Record<string, (result: never) => unknown> = {
  run: (result: { changes: unknown }) => result.changes,
  get: (row: unknown) => (row === undefined ? 0 : 1),
  all: (rows: unknown[]) => rows.length,
};

class SqliteWatcher {
  private readonly queries: QueryWatcher;
  private readonly owners = new MethodOwners();
  private readonly prepared = new WeakMap<object, { sql: unknown; database: object }>();
  private readonly iterations = new WeakMap<object, Iteration>();

  constructor(private readonly observer: Observer) {
    this.queries = new QueryWatcher(observer, 'sqlite');
  }

  watchDatabase(methods: object): void {
    const { observer, queries } = this;
    observer.around<object>(methods, 'exec', ([sql], database) =>
      this.ending(queries.ask(queries.sql.of(sql, undefined), database), () => undefined),
    );
    observer.around<object>(methods, 'prepare', ([sql], database) => (outcome, threw) => {
      if (threw) {
        queries.end(queries.ask(queries.sql.of(sql, undefined), database), queryFailure(outcome));
      } else {
        this.prepared.set(outcome as object, { sql, database });
        this.watchStatements(outcome as object);
      }
    });
  }

  /** For these methods better-sqlite3 prepares statements itself, maybe before the program does. */
  watchOwnStatements(prototype: object): void {
    const watchHandle = (_args: unknown[], database: Record<symbol, unknown>): void => {
      const [handleKey] = Object.getOwnPropertySymbols(database);
      const owner = handleKey && this.owners.newOwnerOf(database[handleKey], 'prepare');
      if (!owner) return;
      this.observer.after(owner, 'prepare', (made) => this.watchStatements(made as object));
    };
    this.observer.before(prototype, 'transaction', watchHandle);
    this.observer.before(prototype, 'pragma', watchHandle);
  }

  private watchStatements(statement: object): void {
    const owner = this.owners.newOwnerOf(statement, 'run');
    if (!owner) return;
    for (const [method, rowsOf] of Object.entries(ROWS_BY_METHOD)) {
      this.observer.around<Prepared>(owner, method, (values, self) =>
        this.ending(this.ask(self, values), rowsOf),
      );
    }
    this.observer.after<Prepared>(owner, 'iterate', (iterator, values, self) => {
      const query = this.ask(self, values);
      this.iterations.set(iterator as object, { query, rows: 0, ms: 0 });
      this.watchIterators(iterator as object);
    });
  }

  private ask(statement: Prepared, values: unknown[]): Query {
    const known = this.prepared.get(statement);
    const sql = known?.sql ?? statement.source;
    // The values come one by one, or together as the only argument.
    const bound = values.length === 1 ? values[0] : values;
    return this.queries.ask(this.queries.sql.of(sql, bound), known?.database);
  }

  private ending(query: Query, rowsOf: (result: never) => unknown): CallEnding {
    return (outcome, threw) => {
      if (threw) this.queries.end(query, queryFailure(outcome));
      else this.queries.end(query, undefined, rowCountOf(rowsOf(outcome as never)));
    };
  }

  private watchIterators(iterator: object): void {
    const owner = this.owners.newOwnerOf(iterator, 'next');
    if (!owner) return;
    for (const method of ['next', 'return'])
      this.observer.around<object>(owner, method, (_args, self) => this.step(self));
  }

  private step(iterator: object): CallEnding | undefined {
    const iteration = this.iterations.get(iterator);
    if (!iteration) return undefined;
    const { queries } = this;
    const startMs = queries.tracer.now();
    return (outcome, threw) => {
      const nowMs = queries.tracer.now();
      iteration.ms += nowMs - startMs;
      if (!threw && !(outcome as IteratorResult<unknown>).done) {
        iteration.rows++;
        return;
      }
      // The steps are shown as one stretch, which ends with the last of them.
      const { query, ms, rows } = iteration;
      query.startMs = nowMs - ms;
      query.endMs = nowMs;
      query.asker.askedMs = query.startMs;
      queries.end(query, threw ? queryFailure(outcome) : undefined, rows);
    };
  }
}

export const sqlite = defineIntegration({
  name: 'SQLite',
  versions: { 'better-sqlite3': ['12', '13'] },
  create: (observer) => new SqliteWatcher(observer),
  patches: [
    {
      // The Database class takes its methods from this file.
      package: 'better-sqlite3',
      file: 'lib/methods/wrappers.js',
      apply: (watcher, methods: object) => watcher.watchDatabase(methods),
    },
    {
      package: 'better-sqlite3',
      file: 'lib/index.js',
      apply: (watcher, { prototype }: { prototype: object }) =>
        watcher.watchOwnStatements(prototype),
    },
  ],
  builtins: {
    'node:sqlite': (watcher, { DatabaseSync }: { DatabaseSync: { prototype: object } }) =>
      watcher.watchDatabase(DatabaseSync.prototype),
  },
});
