import type { AnyNode } from 'acorn';
import type { FunctionNode } from './syntax';

/**
 * One word of a name such as `Class.method`. A source map may know what a minifier replaced at
 * `offset`.
 */
export interface NamePart {
  text: string;
  offset: number;
}

/** Empty for an anonymous function. */
export function nameOf(node: FunctionNode, ancestors: readonly AnyNode[]): NamePart[] {
  if (node.id) return [partOf(node.id) as NamePart];
  return nameFromContext(node, ancestors, ancestors.length - 1);
}

/** A method starts at its modifiers and key, not at its parameters. */
export function declarationStart(node: FunctionNode, parent: AnyNode): number {
  const isMethod =
    parent.type === 'MethodDefinition' ||
    (parent.type === 'Property' && (parent.method || parent.kind !== 'init'));
  return isMethod && parent.value === node ? parent.start : node.start;
}

function nameFromContext(node: AnyNode, ancestors: readonly AnyNode[], depth: number): NamePart[] {
  let value = node;
  while (passesThrough(ancestors[depth], value)) value = ancestors[depth--];
  const parent = ancestors[depth];
  switch (parent.type) {
    case 'VariableDeclarator':
      return parts(parent.id);
    case 'AssignmentPattern':
      return parts(parent.left);
    case 'AssignmentExpression':
      return assignedName(parent.left);
    case 'Property':
      return parent.value === value ? keyOf(parent) : [];
    case 'MethodDefinition':
    case 'PropertyDefinition':
      return parent.value === value ? [...className(ancestors, depth - 2), ...keyOf(parent)] : [];
    case 'ExportDefaultDeclaration':
      return [{ text: 'default', offset: -1 }];
    default:
      return [];
  }
}

/** Whether the parent is only a wrapper, whose value is the child. */
export function passesThrough(parent: AnyNode, child: AnyNode): boolean {
  return parent.type === 'ParenthesizedExpression' || keepsName(parent, child);
}

/** The `__name(fn, "name")` with which esbuild and tsx keep names. */
export function keepsName(parent: AnyNode, child: AnyNode): boolean {
  return (
    parent.type === 'CallExpression' &&
    parent.arguments[0] === child &&
    partOf(parent.callee)?.text === '__name'
  );
}

function className(ancestors: readonly AnyNode[], depth: number): NamePart[] {
  const node = ancestors[depth] as Extract<
    AnyNode,
    { type: 'ClassDeclaration' | 'ClassExpression' }
  >;
  const assigned =
    node.type === 'ClassExpression' || !node.id
      ? nameFromContext(node, ancestors, depth - 1).slice(-1)
      : [];
  // Compilers write `var Name = class _Name`.
  return node.id && node.id.name !== `_${assigned[0]?.text}` ? parts(node.id) : assigned;
}

function keyOf({ key, computed }: { key: AnyNode; computed: boolean }): NamePart[] {
  if (!computed || key.type === 'Literal') return parts(key);
  const words =
    key.type === 'MemberExpression' ? [...parts(key.object), ...parts(key.property)] : parts(key);
  return [{ text: `[${words.map((word) => word.text).join('.')}]`, offset: -1 }];
}

function assignedName(target: AnyNode): NamePart[] {
  if (target.type !== 'MemberExpression') return parts(target);
  const key = keyOf({ key: target.property, computed: target.computed });
  const { object } = target;
  const onPrototype =
    object.type === 'MemberExpression' && partOf(object.property)?.text === 'prototype';
  const owner = parts(onPrototype ? object.object : object).filter(
    (part) => part.text !== 'exports',
  );
  return [...owner, ...key];
}

function parts(node: AnyNode): NamePart[] {
  const part = partOf(node);
  return part ? [part] : [];
}

function partOf(node: AnyNode): NamePart | undefined {
  if (node.type === 'Identifier') return { text: node.name, offset: node.start };
  if (node.type === 'PrivateIdentifier') return { text: `#${node.name}`, offset: node.start };
  return node.type === 'Literal' ? { text: String(node.value), offset: -1 } : undefined;
}
