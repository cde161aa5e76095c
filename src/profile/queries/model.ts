/**
 * What a run asked of its databases. These totals count every query, whether or not its span was
 * kept. docs/databases.md explains the figures.
 */
import type { HistogramData } from '../histogram';

export interface Queries {
  totals: QueryTotal[];
  loops: QueryLoop[];
  routes: RouteQueries[];
}

export interface QueryFigures {
  calls: number;
  errors: number;
  /** The statements' time on their connections. */
  totalMs: number;
  histogram: HistogramData;
  /** The wait for a connection, added up over calls. */
  poolWaitMs: number;
  /** How many calls found every connection of their pool in use. */
  queuedCalls: number;
  /** What those calls waited. Waits that overlap within one request count once. */
  queuedMs: number;
  /** Rows returned or changed. Left out where the driver does not tell. */
  rows?: number;
  /** On a busy server: the calls whose line was not seen, and was taken from others of their shape. */
  guessedCalls?: number;
}

/** All queries of one shape that one line asked for. */
export interface QueryTotal extends QueryFigures {
  /** OpenTelemetry's `db.system.name`. */
  system: string;
  /** The statement with every value taken out. */
  text: string;
  /** The function that holds `line`. Both are left out when no own code was found. */
  frame?: number;
  line?: number;
}

/** A query, or a group of queries, that was repeated once for each item of a list. */
export interface QueryLoop {
  /** Indexes into `totals`, in the order in which one turn of the loop runs them. */
  queries: number[];
  /** The route whose requests ran the loop. Left out for a loop outside any request. */
  route?: string;
  /** How many followed requests ran it; 1 for each thread that ran it outside any request. */
  requests: number;
  /** Turns of the loop, over all of those. */
  turns: number;
  /** The time in which one of the queries was open. */
  totalMs: number;
}

/** The queries of one route's followed requests. Its Timing has the number of requests. */
export interface RouteQueries {
  name: string;
  queries: number;
  /** The most that one request made. */
  mostQueries: number;
  /** Time with a statement running. Statements that overlap within one request count once. */
  databaseMs: number;
  /** Time spent waiting for a connection while none of the request's statements ran. */
  poolWaitMs: number;
}

/**
 * What a statement is for, as far as its text tells. A `lookup` reads or changes what its values
 * pick out, and only that can be an N+1. A `single-page` asks for a page but also names a key, so
 * it is a lookup if it brings one row. A `wait` is meant to block until something happens.
 * `control` covers transactions, settings and changes to the schema.
 */
export type QueryRole = 'lookup' | 'insert' | 'page' | 'single-page' | 'batch' | 'wait' | 'control';

/** A statement without its values. */
export interface QueryShape {
  system: string;
  text: string;
  role: QueryRole;
}

export const MAX_QUERY_TEXT = 2000;
const MAX_SPAN_NAME = 200;

/** A query's span is named after the start of its text. */
export function querySpanName(text: string): string {
  return text.length > MAX_SPAN_NAME ? `${text.slice(0, MAX_SPAN_NAME)}…` : text;
}
