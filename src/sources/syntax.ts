import { type AnyNode, type Options, parse, type Program } from 'acorn';

export type FunctionNode = Extract<
  AnyNode,
  { type: 'FunctionDeclaration' | 'FunctionExpression' | 'ArrowFunctionExpression' }
>;

const OPTIONS: Options = { ecmaVersion: 'latest', allowHashBang: true, preserveParens: true };

/**
 * Reads CommonJS or an ES module, whichever the text is. Throws the SyntaxError of the reading that
 * got further.
 */
export function parseJavaScript(code: string, likely: 'commonjs' | 'module' = 'commonjs'): Program {
  try {
    return parse(code, { ...OPTIONS, sourceType: likely });
  } catch (first) {
    try {
      return parse(code, { ...OPTIONS, sourceType: likely === 'module' ? 'commonjs' : 'module' });
    } catch (second) {
      throw positionOf(second) > positionOf(first) ? second : first;
    }
  }
}

function positionOf(error: unknown): number {
  return (error as { pos?: number }).pos ?? 0;
}

export function isFunction(node: AnyNode): node is FunctionNode {
  return (
    node.type === 'FunctionDeclaration' ||
    node.type === 'FunctionExpression' ||
    node.type === 'ArrowFunctionExpression'
  );
}

type Visitor = (node: AnyNode, ancestors: readonly AnyNode[]) => void;

/** Depth first and without recursion. `ancestors` ends with the node's parent. */
export function walk(root: AnyNode, enter: Visitor, leave?: Visitor): void {
  const ancestors: AnyNode[] = [];
  const pending: (AnyNode | undefined)[] = [root];
  while (pending.length > 0) {
    const node = pending.pop();
    if (node === undefined) {
      const finished = ancestors.pop() as AnyNode;
      leave?.(finished, ancestors);
      continue;
    }
    enter(node, ancestors);
    ancestors.push(node);
    pending.push(undefined);
    const values = Object.values(node) as unknown[];
    for (let index = values.length - 1; index >= 0; index--) {
      const value = values[index];
      if (isNode(value)) pending.push(value);
      else if (Array.isArray(value)) {
        for (let item = value.length - 1; item >= 0; item--)
          if (isNode(value[item])) pending.push(value[item] as AnyNode);
      }
    }
  }
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && typeof (value as AnyNode).type === 'string';
}
