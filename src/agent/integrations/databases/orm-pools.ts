/**
 * knex and Sequelize keep pools of their own, in front of a driver's single connections. Their
 * queries are the driver's, so only the waits are followed here.
 */
import { querySystemNamed } from '../../../profile/queries/conventions';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { followedSystems, QueryWatcher } from './queries';

interface KnexClient {
  dialect?: string;
  pool?: { max: number; numUsed?(): number; numPendingAcquires(): number };
}

interface SequelizePool {
  maxSize: number;
  using: number;
  waiting: number;
  /** With replication there is a pool for each. */
  read?: SequelizePool;
  write?: SequelizePool;
}

interface ConnectionManager {
  dialectName?: string;
  pool?: SequelizePool;
}

class OrmPools {
  private readonly watched = new WeakSet<object>();

  constructor(private readonly observer: Observer) {}

  watchKnex(prototype: object): void {
    this.observer.before<KnexClient>(prototype, 'acquireConnection', (_args, { pool, dialect }) => {
      const numUsed = pool?.numUsed?.bind(pool);
      if (!pool || !numUsed) return;
      const isFull = (): boolean => numUsed() + pool.numPendingAcquires() >= pool.max;
      this.watchPool(pool, dialect, isFull, (result) => (result as { promise: unknown }).promise);
    });
  }

  watchSequelize(prototype: object): void {
    this.observer.before<ConnectionManager>(prototype, 'getConnection', (_args, manager) => {
      const { pool: given, dialectName } = manager;
      for (const pool of given?.write ? [given.read, given.write] : [given]) {
        if (!pool) continue;
        const isFull = (): boolean => pool.using + pool.waiting >= pool.maxSize;
        this.watchPool(pool, dialectName, isFull, (promise) => promise);
      }
    });
  }

  /** The ORM awaits what `acquire` promises. */
  private watchPool(
    pool: object,
    dialect: string | undefined,
    isFull: () => boolean,
    promiseOf: (result: unknown) => unknown,
  ): void {
    const system = querySystemNamed(dialect ?? '');
    if (!followedSystems.has(system) || this.watched.has(pool)) return;
    this.watched.add(pool);
    const queries = new QueryWatcher(this.observer, system);
    this.observer.around(pool, 'acquire', () => {
      const wait = queries.beginWait(isFull());
      return (result) => queries.followWait(wait, promiseOf(result));
    });
  }
}

interface Class {
  prototype: object;
}

export const ormPools = defineIntegration({
  name: 'knex or Sequelize',
  versions: { knex: ['2', '3'], sequelize: ['6'] },
  create: (observer) => new OrmPools(observer),
  patches: [
    {
      package: 'knex',
      file: 'lib/client.js',
      apply: (watcher, { prototype }: Class) => watcher.watchKnex(prototype),
    },
    {
      package: 'sequelize',
      file: 'lib/dialects/abstract/connection-manager.js',
      apply: (watcher, { prototype }: Class) => watcher.watchSequelize(prototype),
    },
  ],
});
