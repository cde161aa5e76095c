/**
 * Finds N+1 queries as they happen, in memory that does not grow with their number. An N+1 is one
 * lookup for each item of a list, so its values change and nothing but the lookups sets its pace.
 * Polling repeats its values or pauses, and paging and batches show in the statement's role.
 */
import type { QueryRole } from './model';

export interface Statement {
  readonly role: QueryRole;
  readonly text: string;
}

/** One query that has ended. */
export interface Repeat {
  askedMs: number;
  endMs: number;
  /**
   * A clock that runs while the program pauses, read when the query was asked for and when it
   * ended. The event loop's idle time serves best, since work and a busy machine do not move it.
   */
  idleAtAskMs: number;
  idleAtEndMs: number;
  rows: number | undefined;
  /** Equal for equal values. Undefined when the values are not known. */
  fingerprint: number | undefined;
  /** The request, or else the outermost call, that it was made for. */
  owner: object | undefined;
}

export interface Loop<Key> {
  /** In the order in which one turn runs them. */
  statements: Key[];
  turns: number;
  totalMs: number;
}

const MIN_TURNS = 5;
const MAX_GROUP = 8;
/** Only the costliest statements are grouped, which takes time by the square of their number. */
const MAX_CANDIDATES = 64;
/** A longer gap between queries is a pause, unless the query itself takes over twice as long. */
const PAUSE_MS = 3;

/** The runs of one statement. */
class Series {
  count = 0;
  rows = 0;
  totalMs = 0;
  /** How often the values differed from those of the run before. */
  changes = 0;
  /** Runs in a row with changing values and no pause. */
  streak = 0;
  hadLongStreak = false;
  lastEndMs = -Infinity;
  stretch = -1;
  fingerprint: number | undefined = undefined;
  owner: object | undefined = undefined;

  constructor(readonly firstMs: number) {}
}

/** The queries of one request, or those of a thread that belong to no request. */
export class Repeats<Key extends Statement> {
  private readonly series = new Map<Key, Series>();
  private idleAtLastEndMs = -Infinity;
  /** Counts the stretches of queries between pauses. */
  private stretch = 0;
  /** The query of this stretch that brought a list to loop over, if there was one. */
  private source: Key | undefined;
  private newest: Key | undefined;

  /** Queries must be added in the order in which they end. */
  add(statement: Key, query: Repeat): void {
    const { askedMs, endMs, rows, fingerprint, owner } = query;
    if (query.idleAtAskMs - this.idleAtLastEndMs > Math.max(PAUSE_MS, (endMs - askedMs) / 2)) {
      this.stretch++;
      this.source = undefined;
    }
    this.idleAtLastEndMs = query.idleAtEndMs;
    if (statement.role === 'control') return;

    const series = this.seriesOf(statement, askedMs);
    // Queries with different owners may each answer a message of their own.
    const hasSource = this.source !== undefined && this.source !== statement;
    const isRelated = hasSource || (owner !== undefined && owner === series.owner);
    const hasChanged = fingerprint === undefined || fingerprint !== series.fingerprint;
    if (series.stretch !== this.stretch || !isRelated) series.streak = 0;
    if (hasChanged) {
      series.changes++;
      series.streak++;
    }
    if (series.streak >= MIN_TURNS) series.hadLongStreak = true;
    series.count++;
    series.rows += rows ?? Infinity;
    series.totalMs += endMs - Math.max(askedMs, series.lastEndMs);
    series.lastEndMs = endMs;
    series.stretch = this.stretch;
    series.fingerprint = fingerprint;
    series.owner = owner;
    if (series.count === 1 && rows !== undefined && rows >= MIN_TURNS) this.source ??= statement;
  }

  /** The N+1s so far. */
  loops(): Loop<Key>[] {
    let candidates: [Key, Series][] = [];
    for (const entry of this.series) if (entry[1].count >= MIN_TURNS) candidates.push(entry);
    candidates = candidates
      .sort(([, a], [, b]) => b.totalMs - a.totalMs)
      .slice(0, MAX_CANDIDATES)
      .sort(([, a], [, b]) => a.firstMs - b.firstMs);

    const loops: Loop<Key>[] = [];
    while (candidates.length > 0) {
      const [, leader] = candidates[0];
      const group = candidates.filter(([, series]) => takesTurns(leader, series));
      candidates = candidates.filter((entry) => !group.includes(entry));
      if (isNPlusOne(group)) loops.push(loopOf(group));
    }
    return loops;
  }

  private seriesOf(statement: Key, askedMs: number): Series {
    const known = this.series.get(statement);
    if (known) return known;
    const series = this.takeFirstTurn(statement) ?? new Series(askedMs);
    this.series.set(statement, series);
    this.newest = statement;
    return series;
  }

  /** The first turn of a loop may come from the place of the loop's head, and not of its body. */
  private takeFirstTurn(statement: Key): Series | undefined {
    const { newest } = this;
    const series = newest?.text === statement.text ? this.series.get(newest) : undefined;
    if (!newest || series?.count !== 1) return undefined;
    this.series.delete(newest);
    if (this.source === newest) this.source = undefined;
    return series;
  }
}

/** The query that finds the end of the pages runs once more than the rest of its loop. */
function takesTurns(leader: Series, series: Series): boolean {
  return Math.abs(leader.count - series.count) <= 1 && series.firstMs <= leader.lastEndMs;
}

function settledRole([{ role }, series]: [Statement, Series]): QueryRole {
  if (role !== 'single-page') return role;
  return series.rows <= series.count ? 'lookup' : 'page';
}

function isNPlusOne(group: [Statement, Series][]): boolean {
  const [, leader] = group[0];
  // A loop that starts each turn with the same question is polling, or is emptying a queue.
  if (leader.changes < MIN_TURNS) return false;
  const roles = group.map(settledRole);
  if (roles.some((role) => role !== 'lookup' && role !== 'insert')) return false;
  return group.some(([, series], index) => roles[index] === 'lookup' && series.hadLongStreak);
}

function loopOf<Key>(group: [Key, Series][]): Loop<Key> {
  const [, leader] = group[0];
  const members = group.slice(0, MAX_GROUP);
  const sumMs = members.reduce((sum, [, series]) => sum + series.totalMs, 0);
  const lastEndMs = Math.max(...members.map(([, series]) => series.lastEndMs));
  return {
    statements: members.map(([statement]) => statement),
    turns: leader.count,
    // The members of a group may run side by side.
    totalMs: Math.min(sumMs, lastEndMs - leader.firstMs),
  };
}
