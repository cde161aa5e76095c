import type { AnyNode } from 'acorn';
import { ANONYMOUS, type CallbackRole } from '../profile/frame-kind';
import { callbackNameOf } from './callback-names';
import { declarationStart, keepsName, nameOf, type NamePart } from './function-names';
import { lastAtMost, LineIndex } from './positions';
import { isFunction, parseJavaScript, walk } from './syntax';

export interface OutlinedFunction {
  name: string;
  nameParts: NamePart[];
  /**
   * Set when the function has no name of its own, and `nameParts` name the call that it is given
   * to.
   */
  role?: CallbackRole;
  start: number;
  /**
   * Where a source map's entry for the function may be: esbuild puts it on the call that it wraps
   * around it.
   */
  mappedFrom: number;
  bodyStart: number;
  end: number;
  line: number;
  column: number;
  endLine: number;
  /** Called at once with `Name || {}`, which is how compilers write an enum or a namespace. */
  fillsNamespace: boolean;
  /** The `start` of the function around it. */
  parentStart?: number;
}

export function joinName(words: string[], role?: CallbackRole): string {
  const name = words.join('.').replace('.[', '[') || ANONYMOUS;
  return role ? `${name} ${role}` : name;
}

/**
 * The functions of a JavaScript source in order of their start, or undefined if it cannot be read.
 */
export function outlineOf(code: string): OutlinedFunction[] | undefined {
  let program;
  try {
    program = parseJavaScript(code);
  } catch {
    return undefined;
  }
  const lines = new LineIndex(code);
  const functions: OutlinedFunction[] = [];
  const open: OutlinedFunction[] = [];
  walk(
    program,
    (node, ancestors) => {
      if (!isFunction(node)) return;
      const ownName = nameOf(node, ancestors);
      const callback = ownName.length === 0 ? callbackNameOf(node, ancestors) : undefined;
      const nameParts = callback?.parts ?? ownName;
      const role = callback?.role;
      const parent = ancestors[ancestors.length - 1];
      const start = declarationStart(node, parent);
      const mappedFrom = keepsName(parent, node) ? parent.start : start;
      const words = nameParts.map((part) => part.text);
      const name = joinName(words, role);
      const extent = {
        start,
        bodyStart: node.body.start,
        end: node.end,
        ...lines.positionOf(start),
        endLine: lines.positionOf(node.end - 1).line,
      };
      open.push({
        name,
        nameParts,
        role,
        mappedFrom,
        ...extent,
        fillsNamespace: fillsNamespace(node, ancestors),
        parentStart: open.at(-1)?.start,
      });
      functions.push(open[open.length - 1]);
    },
    (node) => {
      if (isFunction(node)) open.pop();
    },
  );
  return functions.sort((a, b) => a.start - b.start);
}

function fillsNamespace(node: AnyNode, ancestors: readonly AnyNode[]): boolean {
  const call = ancestors.findLast((above) => above.type !== 'ParenthesizedExpression');
  if (call?.type !== 'CallExpression' || call.callee.end < node.end || call.arguments.length !== 1)
    return false;
  return (
    call.arguments[0].type === 'LogicalExpression' ||
    call.arguments[0].type === 'AssignmentExpression'
  );
}

/** The innermost function that holds an offset. */
export function functionAt(
  outline: OutlinedFunction[],
  offset: number,
): OutlinedFunction | undefined {
  let found = lastStartedBy(outline, offset);
  while (found && found.end <= offset) found = parentOf(outline, found);
  return found;
}

export function parentOf(
  outline: OutlinedFunction[],
  { parentStart }: OutlinedFunction,
): OutlinedFunction | undefined {
  return parentStart === undefined ? undefined : lastStartedBy(outline, parentStart);
}

function lastStartedBy(outline: OutlinedFunction[], offset: number): OutlinedFunction | undefined {
  return outline[lastAtMost(outline.length, (index) => outline[index].start, offset)];
}
