/**
 * The tree of call paths through own code, line by line. V8's stacks lose their callers at an
 * `await`, and this tree is what joins them again. It also says which functions a line called.
 */
import { ZERO } from '../../capture/zero';
import { type PathRecord, type Place, placeOf } from '../../protocol/line-report';
import { Slots } from './slots';

/** Past this many lines in the tree, a function's new paths are merged into its root path. */
const MAX_LINES = 50_000;

const allLines: PathLine[] = [];

/** One function, as reached from one line of another. */
export class CallPath {
  private readonly lines = new Slots<PathLine>();

  constructor(
    readonly probe: number,
    readonly parent?: PathLine,
  ) {}

  line(mark: number): PathLine {
    return this.lines.get(mark) ?? this.addLine(mark);
  }

  /** For a call from a line that is not known: the first line that has called this function. */
  anyEdgeTo(probe: number): Edge | undefined {
    const calling = this.lines.all().find((line) => line.knownEdgeTo(probe));
    return calling?.knownEdgeTo(probe);
  }

  private addLine(mark: number): PathLine {
    const line = new PathLine(this, mark);
    this.lines.set(mark, line);
    allLines.push(line);
    return line;
  }
}

/** The calls of one function from one line. */
export class Edge {
  ms = ZERO;

  constructor(
    readonly from: PathLine,
    readonly to: CallPath,
  ) {}

  add(ms: number): void {
    this.ms += ms;
    this.from.hasChanged = true;
  }
}

export class PathLine {
  readonly id = allLines.length + 1;
  readonly place: Place;
  waitMs = ZERO;
  resumedMs = ZERO;
  callbackWaitMs = ZERO;
  hasChanged = true;
  private edges: Map<number, Edge> | undefined = undefined;
  private waitedFor: Map<string, number> | undefined = undefined;

  constructor(
    readonly path: CallPath,
    mark: number,
  ) {
    this.place = placeOf(path.probe, mark);
  }

  knownEdgeTo(probe: number): Edge | undefined {
    return this.edges?.get(probe);
  }

  /** `root` is the called function's path from nowhere. */
  edgeTo(root: CallPath): Edge {
    const known = this.knownEdgeTo(root.probe);
    if (known) return known;
    const hasRoom = allLines.length < MAX_LINES;
    const to = this.pathAbove(root.probe) ?? (hasRoom ? new CallPath(root.probe, this) : root);
    const edge = new Edge(this, to);
    this.edges ??= new Map();
    this.edges.set(root.probe, edge);
    return edge;
  }

  addResumed(ms: number): void {
    this.resumedMs += ms;
    this.hasChanged = true;
  }

  addWaitedFor(what: string, ms: number): void {
    this.waitedFor ??= new Map();
    this.waitedFor.set(what, (this.waitedFor.get(what) ?? 0) + ms);
    this.hasChanged = true;
  }

  record(): PathRecord {
    const { id, place, waitMs, resumedMs, callbackWaitMs } = this;
    const edges = [...(this.edges?.values() ?? [])];
    return {
      id,
      parent: this.path.parent?.id ?? 0,
      place,
      waitMs,
      resumedMs,
      callbackWaitMs,
      callees: edges.map(({ to, ms }) => [to.probe, ms]),
      waitedFor: [...(this.waitedFor ?? [])],
    };
  }

  /** A recursion goes back to the path that it is already on, so it cannot grow the tree. */
  private pathAbove(probe: number): CallPath | undefined {
    let path: CallPath | undefined = this.path;
    while (path && path.probe !== probe) path = path.parent?.path;
    return path;
  }
}

export function takeChangedPaths(): PathRecord[] {
  const changed = allLines.filter((line) => line.hasChanged);
  for (const line of changed) line.hasChanged = false;
  return changed.map((line) => line.record());
}
