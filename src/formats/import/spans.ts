/** Collects a file's spans in columns, in the file's order, and then sorts them into a Profile. */
import { addSpan, type ProfileBuilder, type SpanInput } from '../../profile/builder';
import { intern } from '../../profile/maps';
import { Histogram } from '../../profile/histogram';
import { SPAN_LAYOUT } from '../../profile/layouts';
import {
  type Attributes,
  NONE,
  type Profile,
  SPAN_ORIGINS,
  type SpanOrigin,
  type SpanTable,
  type Timing,
  type TimingKind,
} from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import { MAX_ATTRIBUTE_DEPTH, pastLimit } from '../limits';
import { walkLinks } from './links';
import { sortedRows } from './rows';

/** A span as a file gives it: its parent may come later. */
export interface ImportedSpan extends Omit<SpanInput, 'parent'> {
  parent?: ImportedSpan;
}

interface Tally {
  timing: Timing;
  histogram: Histogram;
  /** How many spans of this name the walk is inside. */
  open: number;
}

/** An index of every text would cost more than it saves where each span's attributes differ. */
const REMEMBERED_TEXTS = 2000;
const TIMING_KINDS: Partial<Record<SpanOrigin, TimingKind>> = {
  function: 'function',
  'http-server': 'route',
  'http-client': 'request',
};

export class SpanList {
  /** The attributes and errors as JSON. Until `build`, those two columns point in here. */
  private readonly texts: string[] = [];
  private readonly recentTexts = new Map<string, number>();
  private readonly names = new Map<number, string>();
  private readonly table = new GrowingTable<SpanTable>(SPAN_LAYOUT);

  constructor(private readonly builder: ProfileBuilder) {}

  /** Adding a span replaces the arrays. A `parent` is any row, or NONE. */
  get columns(): SpanTable {
    return this.table.columns;
  }

  /** Returns the span's row. */
  add(span: Omit<ImportedSpan, 'parent'>): number {
    // Spreading the span would take longer than parsing it did.
    const { name, type, origin, thread, startMs, endMs, unfinished, frame, line } = span;
    const bare = { name, type, origin, thread, startMs, endMs, unfinished, frame, line };
    const row = addSpan(this.table, bare, (text) => this.builder.string(text));
    this.names.set(this.columns.name[row], name);
    this.columns.attributes[row] = this.store(span.attributes);
    this.columns.error[row] = this.store(span.error);
    return row;
  }

  nameOf(row: number): string {
    return this.names.get(this.columns.name[row]) as string;
  }

  /** Keeps an object as text, and returns where; NONE for an empty one. */
  store(value: object | undefined): number {
    if (value === undefined) return NONE;
    checkNesting(value);
    const text = JSON.stringify(value);
    if (text === '{}') return NONE;
    if (this.recentTexts.size === REMEMBERED_TEXTS) this.recentTexts.clear();
    return intern(this.recentTexts, text, () => this.texts.push(text) - 1);
  }

  /** Adds attributes that `store` has kept to those of a span. */
  addAttributes(row: number, stored: number): void {
    if (stored === NONE) return;
    const { attributes } = this.columns;
    const read = (index: number): Attributes => JSON.parse(this.texts[index]) as Attributes;
    attributes[row] =
      attributes[row] === NONE ? stored : this.store({ ...read(attributes[row]), ...read(stored) });
  }

  earliestStart(): number {
    const { start, length } = this.columns;
    return start.subarray(0, length).reduce((first, ms) => Math.min(first, ms), Infinity);
  }

  /** An unfinished span was open for as long as the spans in these rows go on. */
  extendUnfinished(
    rows: Iterable<number> = this.columns.end.subarray(0, this.columns.length).keys(),
  ): void {
    const { end, unfinished } = this.columns;
    const open: number[] = [];
    let last = -Infinity;
    for (const row of rows) {
      last = Math.max(last, end[row]);
      if (unfinished[row]) open.push(row);
    }
    for (const row of open) end[row] = last;
  }

  /**
   * The builder's profile with these spans in order of start, parents first, and a Timing for each
   * name. `originMs` becomes time 0. The list is used up.
   */
  build(originMs: number, kind?: TimingKind): Profile {
    const profile = this.builder.build();
    const spans = this.columns;
    const order = this.walk(profile, kind);
    const rank = new Int32Array(order.length);
    order.forEach((row, index) => (rank[row] = index));
    const firstText = profile.strings.length;
    for (let row = 0; row < spans.length; row++) {
      if (spans.parent[row] !== NONE) spans.parent[row] = rank[spans.parent[row]];
      if (spans.attributes[row] !== NONE) spans.attributes[row] += firstText;
      if (spans.error[row] !== NONE) spans.error[row] += firstText;
      spans.start[row] -= originMs;
      spans.end[row] -= originMs;
      profile.meta.durationMs = Math.max(profile.meta.durationMs, spans.end[row]);
    }
    for (const name of Object.keys(SPAN_LAYOUT) as (keyof typeof SPAN_LAYOUT)[]) {
      const column = new SPAN_LAYOUT[name](order.length);
      const unsorted = spans[name];
      for (let index = 0; index < order.length; index++) column[index] = unsorted[order[index]];
      Object.assign(spans, { [name]: column });
    }
    return { ...profile, strings: profile.strings.concat(this.texts), spans };
  }

  /** Returns the rows depth first, and adds their timings to the profile. */
  private walk(profile: Profile, kind: TimingKind | undefined): Int32Array {
    const spans = this.columns;
    const order = new Int32Array(spans.length);
    const tallies = new Map<string, Tally>();
    const entered: Tally[] = [];
    let visited = 0;
    const enter = (row: number): void => {
      order[visited++] = row;
      const tally = tallyOf(tallies, profile.strings, spans, row, kind);
      count(tally, spans, row);
      tally.open++;
      entered.push(tally);
    };
    const byStart = sortedRows(spans.length, (a, b) => spans.start[a] - spans.start[b]);
    const parents = spans.parent.subarray(0, spans.length);
    walkLinks(parents, 'spans', enter, () => entered.pop()!.open--, byStart);
    for (const { timing, histogram } of tallies.values()) {
      if (histogram.count > 0) profile.timings.push({ ...timing, histogram: histogram.toData() });
    }
    return order;
  }
}

/**
 * For a format whose spans are few enough to be objects. Time 0 is the first start, unless
 * `originMs` is given.
 */
export function buildWithSpans(
  builder: ProfileBuilder,
  spans: ImportedSpan[],
  { originMs, kind }: { originMs?: number; kind?: TimingKind } = {},
): Profile {
  const list = new SpanList(builder);
  const rows = new Map(spans.map((span) => [span, list.add(span)]));
  spans.forEach(({ parent }, row) => {
    list.columns.parent[row] = (parent && rows.get(parent)) ?? NONE;
  });
  list.extendUnfinished();
  return list.build(originMs ?? list.earliestStart(), kind);
}

function tallyOf(
  tallies: Map<string, Tally>,
  strings: string[],
  spans: SpanTable,
  row: number,
  givenKind: TimingKind | undefined,
): Tally {
  const kind = givenKind ?? TIMING_KINDS[SPAN_ORIGINS[spans.origin[row]]] ?? 'span';
  const name = strings[spans.name[row]];
  const frame = spans.frame[row];
  return intern(tallies, `${kind}:${frame}:${spans.name[row]}`, () => ({
    timing: { kind, name, ...(frame !== NONE && { frame }), calls: 0, timedCalls: 0 },
    histogram: new Histogram(),
    open: 0,
  }));
}

/** How long an unfinished span took is not known, so it is no call yet. */
function count({ timing, histogram, open }: Tally, spans: SpanTable, row: number): void {
  if (spans.unfinished[row]) return;
  const ms = spans.end[row] - spans.start[row];
  histogram.record(ms);
  timing.timedCalls = ++timing.calls;
  timing.totalMs = (timing.totalMs ?? 0) + (open === 0 ? ms : 0);
  // A stats.log does not say whether a call failed.
  if (timing.kind !== 'tracked')
    timing.errors = (timing.errors ?? 0) + (spans.error[row] === NONE ? 0 : 1);
}

/** The check comes on the way down, which bounds the recursion. */
function checkNesting(holder: object, depth = 0): void {
  checkAttributeDepth(depth);
  for (const value of Object.values(holder))
    if (typeof value === 'object' && value !== null) checkNesting(value as object, depth + 1);
}

export function checkAttributeDepth(depth: number): void {
  if (depth > MAX_ATTRIBUTE_DEPTH)
    throw pastLimit("the nesting of a span's attributes", MAX_ATTRIBUTE_DEPTH, 'levels');
}
