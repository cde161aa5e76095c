/**
 * Names served requests. Names are made once and reused, since a new string must be hashed
 * wherever it is looked up.
 */
import { expressPattern, withMountPoint } from '../routers/express';
import { NameBudget } from './paths';

const MAX_SHAPES = 2000;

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
  /** When the latest of them came, and how long they usually take. */
  lastMs: number;
  usualMs: number;
  /** The latest to end failed or was unusually slow. */
  wasTroubled: boolean;
}

export class Routes {
  // Two budgets, so that paths which match no route cannot crowd out those that do.
  private readonly routeNames = new NameBudget(1000);
  private readonly pathNames = new NameBudget(200);
  /** By folded path, one for each method. */
  private readonly shapes = new Map<string, Shape[]>();

  shapeOf(method: string, folded: string): Shape {
    const shapes = this.shapes.get(folded) ?? this.addPath(folded);
    for (const known of shapes) {
      if (known.method === method) return known;
    }
    const shape: Shape = {
      method,
      route: folded,
      name: `${method} ${folded}`,
      declared: undefined,
      matched: undefined,
      lastMs: -Infinity,
      usualMs: 0,
      wasTroubled: false,
    };
    shapes.push(shape);
    return shape;
  }

  /** For a request that has been handled. `wholeRoute` is what a framework has announced. */
  routeOf(shape: Shape, request: object | undefined, wholeRoute: string | undefined): Route {
    const declared = wholeRoute ?? (request && expressPattern(request));
    if (shape.matched && shape.declared === declared) return shape.matched;

    let route = shape.route;
    if (wholeRoute !== undefined) route = wholeRoute;
    else if (request && declared !== undefined) route = withMountPoint(declared, request, route);

    const name = `${shape.method} ${route}`;
    const budget = declared === undefined ? this.pathNames : this.routeNames;
    shape.declared = declared;
    shape.matched = { route, name: budget.admits(name) ? name : `${shape.method} (other)` };
    return shape.matched;
  }

  private addPath(folded: string): Shape[] {
    if (this.shapes.size >= MAX_SHAPES) this.shapes.clear();
    const shapes: Shape[] = [];
    this.shapes.set(folded, shapes);
    return shapes;
  }
}
