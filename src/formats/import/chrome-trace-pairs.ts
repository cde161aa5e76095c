/**
 * Pairs a trace's begin and end events. A group is a thread, or the async events that share an id.
 */
import { intern } from '../../profile/maps';
import { NONE, type StringIndex } from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import { runsOf, sortedRows } from './rows';
import type { SpanList } from './spans';

/** The begins and ends, in the order of the file. */
interface Edges {
  length: number;
  group: Int32Array;
  time: Float64Array;
  /** The span that a begin opens. NONE for an end. */
  span: Int32Array;
  /** NONE for an end without a name. */
  name: Int32Array;
  /** An end's arguments, as the list of spans has stored them. */
  attributes: Int32Array;
}

export class Pairs {
  private readonly edges = new GrowingTable<Edges>({
    group: Int32Array,
    time: Float64Array,
    span: Int32Array,
    name: Int32Array,
    attributes: Int32Array,
  });

  /**
   * An end closes the innermost open span of its name among the last `reach`, or the innermost of
   * all if it has no name.
   */
  constructor(
    private readonly list: SpanList,
    private readonly reach: number,
  ) {}

  begin(group: number, span: number): void {
    const { start, name } = this.list.columns;
    const edge = this.addEdge(group, start[span], name[span]);
    this.edges.columns.span[edge] = span;
  }

  end(group: number, time: number, name: StringIndex, attributes: number): void {
    const edge = this.addEdge(group, time, name);
    this.edges.columns.span[edge] = NONE;
    this.edges.columns.attributes[edge] = attributes;
  }

  /** Gives the spans their ends and parents. Returns how many ends closed nothing. */
  match(): number {
    const { length, group, time } = this.edges.columns;
    const sorted = sortedRows(length, (a, b) => group[a] - group[b] || time[a] - time[b]);
    let unmatched = 0;
    for (const edges of runsOf(sorted, group)) {
      const open: number[] = [];
      for (const moment of runsOf(edges, time)) unmatched += this.matchMoment(moment, open);
    }
    return unmatched;
  }

  private addEdge(group: number, time: number, name: StringIndex): number {
    const edge = this.edges.addRow();
    this.edges.columns.group[edge] = group;
    this.edges.columns.time[edge] = time;
    this.edges.columns.name[edge] = name;
    return edge;
  }

  /** Writers sort by time alone, so the ends of one moment may be in any order. */
  private matchMoment(moment: Int32Array, open: number[]): number {
    const { span, name } = this.edges.columns;
    // Both hold the earliest edge last.
    const begins: number[] = [];
    const endsByName = new Map<StringIndex, number[]>();
    for (let at = moment.length - 1; at >= 0; at--) {
      const edge = moment[at];
      if (span[edge] === NONE) intern(endsByName, name[edge], () => []).push(edge);
      else begins.push(edge);
    }
    const nextEnd = (called: StringIndex): number | undefined => endsByName.get(called)?.at(-1);
    let unmatched = moment.length - begins.length;
    for (;;) {
      const begin = begins.at(-1);
      const closing = this.findClosing(open, nextEnd);
      if (
        closing &&
        (begin === undefined || this.comesFirst(closing.end, begin, nextEnd(name[begin])))
      ) {
        endsByName.get(name[closing.end])?.pop();
        this.close(open.splice(closing.depth, 1)[0], closing.end);
        unmatched--;
        continue;
      }
      if (begin === undefined) return unmatched;
      this.list.columns.parent[span[begin]] = open.at(-1) ?? NONE;
      open.push(span[begin]);
      begins.pop();
    }
  }

  /** The innermost open span that one of the moment's ends can close. */
  private findClosing(
    open: number[],
    nextEnd: (name: StringIndex) => number | undefined,
  ): { depth: number; end: number } | undefined {
    const top = open.length - 1;
    for (let depth = top; depth >= 0 && depth > top - this.reach; depth--) {
      const named = nextEnd(this.list.columns.name[open[depth]]);
      const end = depth === top ? (named ?? nextEnd(NONE)) : named;
      if (end !== undefined) return { depth, end };
    }
    return undefined;
  }

  /**
   * Whether an end comes before a begin of the same moment. It does unless the file puts it later
   * and it may be the begin's own end, or the begin's own end is before it too.
   */
  private comesFirst(end: number, begin: number, endOfBegin = Infinity): boolean {
    const { name } = this.edges.columns;
    if (end < begin) return true;
    return name[end] !== NONE && name[end] !== name[begin] && end < endOfBegin;
  }

  private close(span: number, end: number): void {
    const { time, attributes } = this.edges.columns;
    this.list.columns.end[span] = time[end];
    this.list.columns.unfinished[span] = 0;
    this.list.addAttributes(span, attributes[end]);
  }
}
