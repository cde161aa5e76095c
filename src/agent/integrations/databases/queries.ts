/** What every driver's integration uses to report its queries and its waits for a connection. */
import { loopIdleMs } from '../../../capture/loop-idle';
import type { Context, TracedSpan, Tracer } from '../../../capture/tracer';
import type { Attributes, SpanError } from '../../../profile/model';
import {
  type ConnectionWait,
  MAX_QUERY_ROWS,
  OTHER_QUERIES,
  type QueryScope,
} from '../../../profile/queries/ledger';
import { querySpanName } from '../../../profile/queries/model';
import type { Place } from '../../../protocol/line-report';
import type { Observer } from '../observer';
import { failureOf, kindOfError } from '../privacy';
import { SqlStatements, type Statement } from './statements';
import { beginChange, endChange } from './thread-ledger';

/** A shorter wait for a connection is counted, but gets no span. */
const SHOWN_WAIT_MS = 1;
const SQL_STATE = /^[0-9A-Z]{5}$/;
const NO_CONNECTION = '(no connection)';

/** Who asked for something, and when. */
interface Asker {
  readonly context: Context;
  readonly place: Place | undefined;
  readonly parent: TracedSpan | undefined;
  /** The request, or else the outermost call. */
  readonly owner: TracedSpan | undefined;
  readonly scope: QueryScope;
  askedMs: number;
  /** The event loop's idle time so far. */
  readonly idleMs: number;
}

interface EndedWait extends ConnectionWait {
  idleAtAskMs: number;
}

export interface Query {
  readonly asker: Asker;
  readonly span: TracedSpan;
  /** A driver may correct it until the query ends. */
  statement: Statement;
  /** When the statement got its turn. Until a driver says otherwise, that was at once. */
  startMs: number;
  /** When it gave up its turn, if a driver has said. Otherwise it ends when `end` is called. */
  endMs: number | undefined;
  /** What went before the query was handed to its connection. */
  wait: EndedWait | undefined;
  /** The time until `startMs` was spent behind other queries, for want of a free connection. */
  wasQueued: boolean;
  /** The program read the rows at its own pace, so the time is not all the server's. */
  isCursor: boolean;
}

export interface Wait {
  readonly asker: Asker;
  /** Every connection was in use, as opposed to one being free or being opened. */
  wasQueued: boolean;
  span: TracedSpan | undefined;
  ended: boolean;
}

/** The wait that got a connection, kept for the first query on it. An ORM's pool adds to it too. */
const waitsByConnection = new WeakMap<object, EndedWait>();

/** The systems for which a driver that is followed has been loaded. */
export const followedSystems = new Set<string>();

export class QueryWatcher {
  readonly tracer: Tracer;
  readonly sql: SqlStatements;
  private readonly plainAttributes: Attributes;

  constructor(
    readonly observer: Observer,
    readonly system: string,
  ) {
    this.tracer = observer.tracer;
    this.sql = new SqlStatements(system);
    this.plainAttributes = { system };
    followedSystems.add(system);
  }

  /** Begins a query for whoever is running now. */
  ask(statement: Statement, connection?: object): Query {
    const asker = this.asker();
    const wait = connection && waitsByConnection.get(connection);
    if (wait) waitsByConnection.delete(connection);
    return this.queryOf(asker, statement, wait);
  }

  /** A second call does nothing. */
  end(query: Query, error: SpanError | undefined, rows?: number): void {
    const { asker, span, statement, startMs } = query;
    if (span.ended) return;
    const endMs = query.endMs ?? this.tracer.now();
    const ownWaitMs = startMs - asker.askedMs;
    const poolWaitMs = ownWaitMs + (query.wait?.ms ?? 0);
    if (ownWaitMs >= SHOWN_WAIT_MS)
      this.tracer.end(this.waitSpan(asker, query.wasQueued), undefined, startMs);
    Object.assign(span, { name: querySpanName(statement.shape.text), startMs });
    span.attributes = this.attributesOf(rows, poolWaitMs, query.isCursor);
    this.tracer.end(span, error, endMs);
    this.count(query, endMs, error !== undefined, rows);
  }

  /** Begins a wait for one of a pool's connections. */
  beginWait(wasQueued: boolean): Wait {
    const asker = this.asker();
    // A pool that never answers must show, so a wait in its queue has its span from the start.
    const span = wasQueued ? this.waitSpan(asker, true) : undefined;
    return { asker, wasQueued, span, ended: false };
  }

  /** The wait goes to the next query on the connection. A second call does nothing. */
  granted(wait: Wait, connection: unknown): void {
    const waited = this.endWait(wait, undefined);
    if (waited && typeof connection === 'object' && connection !== null)
      waitsByConnection.set(connection, waited);
  }

  /** The statement that was never sent is unknown, so the failure gets a row of its own. */
  refused(wait: Wait, error: SpanError): void {
    const waited = this.endWait(wait, error);
    if (!waited) return;
    const asker = { ...wait.asker, askedMs: this.tracer.now() };
    const shape = { system: this.system, text: NO_CONNECTION, role: 'control' } as const;
    asker.scope.open++;
    this.end(this.queryOf(asker, { shape, fingerprint: undefined }, waited), error);
  }

  /** For a promise of a connection that the library is certain to await. */
  followWait(wait: Wait, promise: unknown): void {
    (promise as Promise<unknown>).then(
      this.observer.guard((connection) => this.granted(wait, connection)),
      this.observer.guard((error) => this.refused(wait, queryFailure(error))),
    );
  }

  private count(query: Query, endMs: number, failed: boolean, rows: number | undefined): void {
    const { asker, statement, startMs, wait } = query;
    const { askedMs, owner, scope } = asker;
    const ended = {
      askedMs,
      startMs,
      endMs,
      idleAtAskMs: wait?.idleAtAskMs ?? asker.idleMs,
      idleAtEndMs: loopIdleMs(),
      failed,
      rows,
      fingerprint: statement.fingerprint,
      owner,
    };
    const ledger = beginChange();
    const hadRoom = !ledger.overflowed;
    const waited = query.wasQueued
      ? { ms: wait?.ms ?? 0, queuedMs: scope.queuedFor(startMs - askedMs, endMs) }
      : wait;
    const isLost = !scope.isFollowed && asker.place === undefined;
    const { shape } = statement;
    const row = isLost ? ledger.guessRow(shape) : ledger.rowOf(shape, asker.place);
    ledger.end(row, scope, ended, waited);
    endChange();
    if (hadRoom && ledger.overflowed) this.noteOverflow();
  }

  private endWait(wait: Wait, error: SpanError | undefined): EndedWait | undefined {
    if (wait.ended) return undefined;
    wait.ended = true;
    const { asker, wasQueued } = wait;
    const endMs = this.tracer.now();
    const ms = endMs - asker.askedMs;
    if (ms >= SHOWN_WAIT_MS) wait.span ??= this.waitSpan(asker, wasQueued);
    if (wait.span) this.tracer.end(wait.span, error, endMs);
    beginChange();
    const { queuedMs } = asker.scope.waited(ms, endMs, wasQueued);
    endChange();
    return { ms, queuedMs, idleAtAskMs: asker.idleMs };
  }

  private asker(): Asker {
    const { tracer } = this;
    const context = tracer.capture();
    const parent = tracer.current();
    let owner = parent;
    while (owner?.parent && owner.origin !== 'http-server') owner = owner.parent;
    const request = owner?.origin === 'http-server' ? owner : undefined;
    // A call that began while the hooks were off may belong to a request, even once they are back.
    const isFollowed = owner?.isFollowed ?? !tracer.mayHaveStrays();
    const ledger = beginChange();
    const scope = isFollowed ? ledger.begin(request) : ledger.beginUnfollowed();
    endChange();
    const idleMs = loopIdleMs();
    return { context, place: tracer.place(), parent, owner, scope, askedMs: tracer.now(), idleMs };
  }

  private queryOf(asker: Asker, statement: Statement, wait: EndedWait | undefined): Query {
    const span = this.startSpan(asker, querySpanName(statement.shape.text), 'database');
    const startMs = asker.askedMs;
    return {
      asker,
      span,
      statement,
      startMs,
      endMs: undefined,
      wait,
      wasQueued: false,
      isCursor: false,
    };
  }

  private waitSpan(asker: Asker, wasQueued: boolean): TracedSpan {
    const name = wasQueued ? 'waiting for the pool' : 'waiting for a connection';
    return this.startSpan(asker, name, 'pool');
  }

  private startSpan(asker: Asker, name: string, origin: 'database' | 'pool'): TracedSpan {
    return this.tracer.start({
      name,
      type: 'step',
      origin,
      parent: asker.parent ?? null,
      startMs: asker.askedMs,
      place: asker.place,
      attributes: this.plainAttributes,
    });
  }

  private attributesOf(rows: number | undefined, waitMs: number, isCursor: boolean): Attributes {
    return {
      system: this.system,
      rows,
      poolWaitMs: waitMs >= SHOWN_WAIT_MS ? Math.round(waitMs * 1000) / 1000 : undefined,
      cursor: isCursor || undefined,
    };
  }

  private noteOverflow(): void {
    const limit = MAX_QUERY_ROWS.toLocaleString('en-US');
    this.tracer.notice(
      `There are too many different queries to list (the limit is ${limit}, or fewer if they are long). Later ones are counted together as ${OTHER_QUERIES}.`,
    );
  }
}

/** A database quotes values in its messages, so only the error's class and code are kept. */
export function queryFailure(error: unknown): SpanError {
  const code = (error as { code?: unknown } | undefined)?.code;
  const isSafeCode = Number.isInteger(code) || (typeof code === 'string' && SQL_STATE.test(code));
  if (!isSafeCode) return failureOf(error);
  return { message: `${kindOfError(error)} (${code})`, code: String(code) };
}

export function rowCountOf(count: unknown): number | undefined {
  const isCount = typeof count === 'bigint' || (typeof count === 'number' && count >= 0);
  return isCount ? Number(count) : undefined;
}
