/**
 * Counts every query of one thread by shape and place, in bounded memory. The agent feeds it as
 * queries end, and the analysis feeds it the spans of a file that has no totals of its own.
 */
import { Coverage } from '../coverage';
import { Histogram } from '../histogram';
import { intern } from '../maps';
import type { QueryFigures, QueryLoop, QueryRole, QueryShape, RouteQueries } from './model';
import { type Repeat, Repeats } from './repeats';
import { addLoop, addRoute } from './sums';

export const MAX_QUERY_ROWS = 20_000;
export const OTHER_QUERIES = '(other queries)';
const MAX_TEXT_HELD = 8_000_000;
const FIRST_SWEEP_AT = 64;

/** Stands for a line, in whatever way the ledger's user knows lines. */
export type QueryPlace = number | undefined;

/** What has happened since the report before. Rows are known by their ids. */
export interface QueryReport {
  newRows: { id: number; system: string; text: string; place: QueryPlace }[];
  figures: (QueryFigures & { id: number })[];
  /** These two hold everything since the start, and replace those of the report before. */
  loops: QueryLoop[];
  routes: RouteQueries[];
}

export interface EndedQuery extends Repeat {
  /** When the statement got its turn on the connection. */
  startMs: number;
  failed: boolean;
}

export interface ConnectionWait {
  ms: number;
  /** What it added to its request's time in a full pool's queue. Undefined if it was in none. */
  queuedMs: number | undefined;
}

/** A request that is being served. Its name is final once it has ended. */
export interface ServedRequest {
  readonly name: string;
  readonly ended: boolean;
  /** Turns false if the agent loses track of the request, whose queries are then not all known. */
  readonly isFollowed?: boolean;
}

export class QueryRow {
  /** The figures that the next report will carry. */
  unreported: Tally | undefined = undefined;
  followedCalls = 0;
  unfollowedCalls = 0;

  constructor(
    readonly id: number,
    readonly role: QueryRole,
    readonly text: string,
  ) {}
}

class Tally {
  errors = 0;
  poolWaitMs = 0;
  queuedCalls = 0;
  queuedMs = 0;
  rows: number | undefined = undefined;
  guessedCalls: number | undefined = undefined;
  readonly histogram = new Histogram();
}

/**
 * The queries of one request, or those of the thread that belong to no request. A query that was not
 * followed may belong to any request, so it has a scope to itself.
 */
export class QueryScope {
  queries = 0;
  /** Queries and waits that have begun and not ended. */
  open = 0;
  readonly repeats = new Repeats<QueryRow>();
  readonly running = new Coverage();
  readonly runningOrWaiting = new Coverage();
  private readonly queued = new Coverage();

  constructor(
    readonly request: ServedRequest | undefined,
    readonly isFollowed = true,
  ) {}

  /** Ends a wait for a connection now, and gives it in the form that its query needs. */
  waited(ms: number, nowMs: number, wasQueued: boolean): ConnectionWait {
    this.open--;
    this.runningOrWaiting.add(nowMs - ms, nowMs, 1);
    return { ms, queuedMs: wasQueued ? this.queuedFor(ms, nowMs) : undefined };
  }

  /** Gives how much of this time in a queue did not overlap with the scope's other such time. */
  queuedFor(ms: number, nowMs: number): number {
    const beforeMs = this.queued.ms;
    this.queued.add(nowMs - ms, nowMs, 1);
    return Math.max(0, this.queued.ms - beforeMs);
  }
}

export class QueryLedger {
  /** Some shapes were counted together, because there were too many. */
  overflowed = false;
  private readonly rows = new Map<string, Map<string, Map<QueryPlace, QueryRow>>>();
  private rowCount = 0;
  private textHeld = 0;
  private newRows: QueryReport['newRows'] = [];
  private touched: QueryRow[] = [];
  private readonly outside = new QueryScope(undefined);
  private readonly scopes = new WeakMap<ServedRequest, QueryScope>();
  private openScopes: QueryScope[] = [];
  private sweepAt = FIRST_SWEEP_AT;
  private readonly closedLoops = new Map<string, QueryLoop>();
  private readonly closedRoutes = new Map<string, RouteQueries>();

  rowOf(shape: QueryShape, place: QueryPlace): QueryRow {
    const known = this.rows.get(shape.system)?.get(shape.text)?.get(place);
    if (known) return known;
    const isFull = this.rowCount >= MAX_QUERY_ROWS || this.textHeld >= MAX_TEXT_HELD;
    if (!isFull || shape.text === OTHER_QUERIES) return this.addRow(shape, place);
    this.overflowed = true;
    return this.rowOf({ system: shape.system, text: OTHER_QUERIES, role: 'control' }, undefined);
  }

  /**
   * The row for a query that was not followed, and whose line was not seen. The lines that ask for
   * this shape share such queries in the proportions in which they made followed ones.
   */
  guessRow(shape: QueryShape): QueryRow {
    const shareOf = (row: QueryRow): number => (row.unfollowedCalls + 1) / row.followedCalls;
    let best: QueryRow | undefined;
    for (const row of this.rows.get(shape.system)?.get(shape.text)?.values() ?? []) {
      if (row.followedCalls > 0 && (!best || shareOf(row) < shareOf(best))) best = row;
    }
    if (!best) return this.rowOf(shape, undefined);
    const tally = best.unreported ?? this.touch(best);
    tally.guessedCalls = (tally.guessedCalls ?? 0) + 1;
    return best;
  }

  /** Begins a query or a wait. `end` ends a query, and the scope's `waited` a wait. */
  begin(request: ServedRequest | undefined): QueryScope {
    const scope = request ? this.scopeOf(request) : this.outside;
    scope.open++;
    return scope;
  }

  /** Like `begin`, for a query that is not known to be any request's. */
  beginUnfollowed(): QueryScope {
    return new QueryScope(undefined, false);
  }

  /** Queries must come in the order in which they end. */
  end(row: QueryRow, scope: QueryScope, query: EndedQuery, wait: ConnectionWait | undefined): void {
    const { askedMs, startMs, endMs, rows } = query;
    const tally = row.unreported ?? this.touch(row);
    tally.histogram.record(endMs - startMs);
    tally.poolWaitMs += startMs - askedMs + (wait?.ms ?? 0);
    if (query.failed) tally.errors++;
    if (rows !== undefined) tally.rows = (tally.rows ?? 0) + rows;
    if (wait?.queuedMs !== undefined) {
      tally.queuedCalls++;
      tally.queuedMs += wait.queuedMs;
    }
    if (!scope.isFollowed) {
      row.unfollowedCalls++;
      return;
    }
    row.followedCalls++;
    scope.open--;
    scope.queries++;
    scope.repeats.add(row, query);
    if (!scope.request) return;
    scope.running.add(startMs, endMs, 1);
    scope.runningOrWaiting.add(askedMs, endMs, 1);
  }

  /** Undefined until the first query. */
  report(): QueryReport | undefined {
    if (this.rowCount === 0) return undefined;
    this.sweep();
    const loops = new Map(this.closedLoops);
    const routes = new Map(this.closedRoutes);
    for (const scope of [this.outside, ...this.openScopes]) addScope(scope, loops, routes);
    const { newRows, touched } = this;
    this.newRows = [];
    this.touched = [];
    return {
      newRows,
      figures: touched.map(takeFigures),
      loops: [...loops.values()],
      routes: [...routes.values()],
    };
  }

  private addRow({ system, text, role }: QueryShape, place: QueryPlace): QueryRow {
    const row = new QueryRow(this.rowCount++, role, text);
    const byText = intern(this.rows, system, () => new Map());
    intern(byText, text, () => new Map()).set(place, row);
    this.textHeld += text.length;
    this.newRows.push({ id: row.id, system, text, place });
    return row;
  }

  private touch(row: QueryRow): Tally {
    row.unreported = new Tally();
    this.touched.push(row);
    return row.unreported;
  }

  private scopeOf(request: ServedRequest): QueryScope {
    const known = this.scopes.get(request);
    if (known) return known;
    if (this.openScopes.length >= this.sweepAt) this.sweep();
    const scope = new QueryScope(request);
    this.scopes.set(request, scope);
    this.openScopes.push(scope);
    return scope;
  }

  /** Adds the requests that are over to the totals, and forgets them. */
  private sweep(): void {
    const stillOpen: QueryScope[] = [];
    for (const scope of this.openScopes) {
      if (scope.open > 0 || !scope.request?.ended) {
        stillOpen.push(scope);
      } else {
        addScope(scope, this.closedLoops, this.closedRoutes);
        this.scopes.delete(scope.request);
      }
    }
    this.openScopes = stillOpen;
    this.sweepAt = FIRST_SWEEP_AT + 2 * stillOpen.length;
  }
}

function takeFigures(row: QueryRow): QueryReport['figures'][number] {
  const { histogram, ...figures } = row.unreported as Tally;
  row.unreported = undefined;
  const times = { calls: histogram.count, totalMs: histogram.sum, histogram: histogram.toData() };
  return { id: row.id, ...times, ...figures };
}

function addScope(
  scope: QueryScope,
  loops: Map<string, QueryLoop>,
  routes: Map<string, RouteQueries>,
): void {
  const { request, queries, running, runningOrWaiting } = scope;
  // Until a request ends it has no route, and no Timing counts it.
  const route = request?.ended ? request.name : undefined;
  for (const { statements, turns, totalMs } of scope.repeats.loops()) {
    const ids = statements.map((row) => row.id);
    addLoop(loops, { queries: ids, route, requests: 1, turns, totalMs });
  }
  if (route === undefined || request?.isFollowed === false) return;
  addRoute(routes, {
    name: route,
    queries,
    mostQueries: queries,
    databaseMs: running.ms,
    poolWaitMs: Math.max(0, runningOrWaiting.ms - running.ms),
  });
}
