/** Names served requests. Names are made once and reused, since a new string must be hashed wherever it is looked up. */
import type { IncomingMessage } from 'node:http';
import { foldPath, NameBudget, pathOf } from './paths';

const MAX_SHAPES = 2000;
/** A route with one of these matches any number of segments. */
const WILDCARD = /[*?+{(]/;

export interface Route {
  route: string;
  name: string;
}

/** The requests of one method and folded path. */
export interface Shape extends Route {
  method: string;
  /** What a framework last matched them to, and the route that gave. */
  declared: string | undefined;
  matched: Route | undefined;
}

/** Reads a property without running a getter. */
const ownValue = (owner: object, key: string): unknown =>
  Object.getOwnPropertyDescriptor(owner, key)?.value;

/** Express leaves the matched route on the request, with a pattern that starts where its router is mounted. */
function expressPattern(request: IncomingMessage): string | undefined {
  const route = ownValue(request, 'route');
  const pattern = typeof route === 'object' && route !== null ? ownValue(route, 'path') : undefined;
  return typeof pattern === 'string' ? pattern : undefined;
}

function withMountPoint(pattern: string, request: IncomingMessage, folded: string): string {
  if (WILDCARD.test(pattern)) {
    const base = ownValue(request, 'baseUrl');
    return typeof base === 'string' && base !== ''
      ? foldPath(pathOf(base)).pattern + pattern
      : pattern;
  }
  // `baseUrl` is undone when an error leaves the router, so the mount point is found by counting segments from the end.
  const own = pattern.endsWith('/') ? pattern.slice(0, -1) : pattern;
  let mountEnd = folded.endsWith('/') ? folded.length - 1 : folded.length;
  for (let at = own.indexOf('/'); at >= 0 && mountEnd > 0; at = own.indexOf('/', at + 1))
    mountEnd = folded.lastIndexOf('/', mountEnd - 1);
  return folded.slice(0, Math.max(0, mountEnd)) + own || '/';
}

export class Routes {
  // Two budgets, so that paths which match no route cannot crowd out those that do.
  private readonly routeNames = new NameBudget(1000);
  private readonly pathNames = new NameBudget(200);
  /** By folded path, one for each method. */
  private readonly shapes = new Map<string, Shape[]>();

  shapeOf(method: string, folded: string): Shape {
    let shapes = this.shapes.get(folded);
    if (!shapes) {
      if (this.shapes.size >= MAX_SHAPES) this.shapes.clear();
      this.shapes.set(folded, (shapes = []));
    }
    for (const shape of shapes) if (shape.method === method) return shape;
    return shapes[
      shapes.push({
        method,
        route: folded,
        name: `${method} ${folded}`,
        declared: undefined,
        matched: undefined,
      }) - 1
    ];
  }

  /** For a request that has been handled. `wholeRoute` is given where the framework has announced it. */
  routeOf(shape: Shape, request: IncomingMessage, wholeRoute: string | undefined): Route {
    const declared = wholeRoute ?? expressPattern(request);
    if (shape.matched && shape.declared === declared) return shape.matched;
    const route =
      wholeRoute ??
      (declared === undefined ? shape.route : withMountPoint(declared, request, shape.route));
    const name = `${shape.method} ${route}`;
    const isAdmitted = (declared === undefined ? this.pathNames : this.routeNames).admits(name);
    shape.declared = declared;
    return (shape.matched = { route, name: isAdmitted ? name : `${shape.method} (other)` });
  }
}
