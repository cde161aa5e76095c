import { NONE } from '../../profile/model';
import { refuse } from '../json/values';
import { MAX_STACK_DEPTH, pastLimit } from '../limits';

const ON_PATH = -1;

/** Visits the rows of a forest, each after its parent and otherwise in order. `what` names the rows in a refusal. */
export function visitParentsFirst(parents: ArrayLike<number>, what: string, visit: (row: number) => void): void {
  const depths = new Int32Array(parents.length);
  const path: number[] = [];
  for (let first = 0; first < parents.length; first++) {
    let above = first;
    for (; above !== NONE && depths[above] === 0; above = parents[above]) {
      depths[above] = ON_PATH;
      path.push(above);
    }
    let depth = above === NONE ? 0 : depths[above];
    if (depth === ON_PATH) refuse(`there is a cycle among its ${what}`);
    checkDepth(depth + path.length);
    for (let row = path.pop(); row !== undefined; row = path.pop()) {
      depths[row] = ++depth;
      visit(row);
    }
  }
}

export function checkDepth(depth: number): void {
  if (depth > MAX_STACK_DEPTH) throw pastLimit('the depth of a stack in it', MAX_STACK_DEPTH, 'frames');
}
