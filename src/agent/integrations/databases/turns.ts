/** A connection answers one query at a time, so a query's turn comes when the one before ends. */
import type { Query } from './queries';

export class Turns {
  private readonly freeAtMs = new WeakMap<object, number>();

  /** Call as a query ends. Tells whether it had to wait for another. */
  take(query: Query, connection: object, nowMs: number): boolean {
    if (query.span.ended) return false;
    const freeAtMs = this.freeAtMs.get(connection) ?? -Infinity;
    this.freeAtMs.set(connection, nowMs);
    query.startMs = Math.max(query.startMs, freeAtMs);
    query.endMs = nowMs;
    return freeAtMs > query.asker.askedMs;
  }

  /** The connection has finished something that is no query, such as its handshake. */
  free(connection: object, nowMs: number): void {
    this.freeAtMs.set(connection, nowMs);
  }

  freeSince(connection: object): number | undefined {
    return this.freeAtMs.get(connection);
  }
}
