import { NONE } from '../../profile/model';
import { refuse } from '../json/values';
import { MAX_STACK_DEPTH, pastLimit } from '../limits';

/**
 * Walks depth first over rows that name their parents in any order, and refuses them unless they
 * form a forest. Siblings come in the given `order`, or else in that of the rows. `what` names the
 * rows in a refusal.
 */
export function walkLinks(
  parents: Int32Array,
  what: string,
  enter: (row: number) => void,
  leave?: (row: number) => void,
  order?: Int32Array,
): void {
  const { firstChild: nextChild, nextSibling } = childLists(parents, order);
  let reached = 0;
  for (let row = NONE, depth = 0; row !== NONE || nextChild[0] !== NONE;) {
    const child = nextChild[row + 1];
    if (child === NONE) {
      leave?.(row);
      row = parents[row];
      depth--;
    } else {
      nextChild[row + 1] = nextSibling[child];
      checkDepth(++depth);
      enter((row = child));
      reached++;
    }
  }
  if (reached < parents.length) refuse(`there is a cycle among its ${what}`);
}

/** `firstChild` is shifted by one, so that NONE is the parent of the roots. */
function childLists(
  parents: Int32Array,
  order: Int32Array | undefined,
): { firstChild: Int32Array; nextSibling: Int32Array } {
  const firstChild = new Int32Array(parents.length + 1).fill(NONE);
  const nextSibling = new Int32Array(parents.length);
  for (let index = parents.length - 1; index >= 0; index--) {
    const row = order ? order[index] : index;
    nextSibling[row] = firstChild[parents[row] + 1];
    firstChild[parents[row] + 1] = row;
  }
  return { firstChild, nextSibling };
}

export function checkDepth(depth: number): void {
  if (depth > MAX_STACK_DEPTH)
    throw pastLimit('the depth of a stack in it', MAX_STACK_DEPTH, 'frames');
}
