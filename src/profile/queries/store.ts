/** Adds up the reports of every thread's ledger into the Queries of a Profile. */
import { Histogram } from '../histogram';
import { intern } from '../maps';
import { MAX_QUERY_ROWS, OTHER_QUERIES, type QueryPlace, type QueryReport } from './ledger';
import type { Queries, QueryFigures, QueryLoop, QueryTotal, RouteQueries } from './model';
import { addLoop, addRoute } from './sums';

type Identity = Pick<QueryTotal, 'system' | 'text' | 'frame' | 'line'>;
type LineOf = (place: QueryPlace) => Pick<QueryTotal, 'frame' | 'line'> | undefined;

interface Sum {
  total: Omit<QueryTotal, 'histogram'>;
  histogram: Histogram;
}

interface Source {
  /** By the ledger's row id. */
  sums: Sum[];
  loops: QueryLoop[];
  routes: RouteQueries[];
}

const ADDED = ['calls', 'errors', 'totalMs', 'poolWaitMs', 'queuedCalls', 'queuedMs'] as const;
const NOTHING = { calls: 0, errors: 0, totalMs: 0, poolWaitMs: 0, queuedCalls: 0, queuedMs: 0 };

export class QueryStore {
  private readonly sums = new Map<string, Sum>();
  private readonly sources = new Map<number, Source>();

  add(thread: number, report: QueryReport, lineOf: LineOf): void {
    const source = intern(this.sources, thread, () => ({ sums: [], loops: [], routes: [] }));
    for (const { id, system, text, place } of report.newRows)
      source.sums[id] = this.sumOf({ system, text, ...lineOf(place) });
    for (const figures of report.figures) {
      // A batch that was lost took its new rows with it.
      const sum = source.sums[figures.id];
      if (sum) addFigures(sum, figures);
    }
    source.loops = report.loops;
    source.routes = report.routes;
  }

  /** Undefined if no query has ended. */
  snapshot(): Queries | undefined {
    const sums = [...this.sums.values()].filter(({ total }) => total.calls > 0);
    if (sums.length === 0) return undefined;
    const indexes = new Map(sums.map((sum, index) => [sum, index]));
    const loops = new Map<string, QueryLoop>();
    const routes = new Map<string, RouteQueries>();
    for (const source of this.sources.values()) {
      for (const loop of source.loops) {
        const queries = loop.queries.flatMap((id) => indexes.get(source.sums[id]) ?? []);
        if (queries.length > 0) addLoop(loops, { ...loop, queries });
      }
      for (const route of source.routes) addRoute(routes, route);
    }
    return {
      totals: sums.map(({ total, histogram }) => ({ ...total, histogram: histogram.toData() })),
      loops: [...loops.values()],
      routes: [...routes.values()],
    };
  }

  private sumOf(identity: Identity): Sum {
    const { system, text, frame, line } = identity;
    const key = `${system} ${frame} ${line} ${text}`;
    const hasRoom = this.sums.has(key) || this.sums.size < MAX_QUERY_ROWS;
    if (!hasRoom && text !== OTHER_QUERIES) return this.sumOf({ system, text: OTHER_QUERIES });
    return intern(this.sums, key, () => ({
      total: { ...identity, ...NOTHING },
      histogram: new Histogram(),
    }));
  }
}

function addFigures({ total, histogram }: Sum, figures: QueryFigures): void {
  for (const name of ADDED) total[name] += figures[name];
  if (figures.rows !== undefined) total.rows = (total.rows ?? 0) + figures.rows;
  if (figures.guessedCalls) total.guessedCalls = (total.guessedCalls ?? 0) + figures.guessedCalls;
  histogram.add(figures.histogram);
}
