/** A first walk over a file, which finds what does work and decides how each function is probed. */
import type { AnyNode, CallExpression, NewExpression, Pattern, Program } from 'acorn';
import { type FunctionNode, isFunction, walk } from '../../sources/syntax';

/** `counter` and `count` only count calls. `plain` and `async` also time them and their lines. */
export type Treatment = 'none' | 'counter' | 'count' | 'plain' | 'async';

export interface Survey {
  /** Code that may take a while, and all that holds such code within the same function. */
  working: Set<AnyNode>;
  holdsFunction: Set<AnyNode>;
  treatments: Map<FunctionNode, Treatment>;
  /** The functions that have a `using` declaration. */
  disposing: Set<AnyNode>;
}

/** Reading a clock would take longer than a function this short, if it neither loops nor calls. */
const TINY_NODES = 60;
const LOOPS = new Set([
  'ForStatement',
  'ForInStatement',
  'ForOfStatement',
  'WhileStatement',
  'DoWhileStatement',
]);
const OTHER_WORK = new Set([
  'TaggedTemplateExpression',
  'ImportExpression',
  'SpreadElement',
  'AwaitExpression',
  'YieldExpression',
]);

/** What the walk has seen of one function's own code, leaving out the functions inside it. */
interface Seen {
  nodes: number;
  callsOrThrows: boolean;
  hasDynamicScope: boolean;
  isExcluded: boolean;
  variables: Pattern[];
  declaredFunctions: string[];
}

export function isLoop(node: AnyNode): boolean {
  return LOOPS.has(node.type);
}

export function isClass(node: AnyNode): boolean {
  return node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

export function withoutParentheses(node: AnyNode): AnyNode {
  let inner = node;
  while (inner.type === 'ParenthesizedExpression') inner = inner.expression;
  return inner;
}

export function directivesOf(node: FunctionNode): { directive?: string; end: number }[] {
  const statements = node.body.type === 'BlockStatement' ? node.body.body : [];
  const expressions = statements.filter((statement) => statement.type === 'ExpressionStatement');
  return expressions.filter((statement) => statement.directive !== undefined);
}

export function surveyOf(program: Program): Survey {
  const survey: Survey = {
    working: new Set(),
    holdsFunction: new Set(),
    treatments: new Map(),
    disposing: new Set(),
  };
  const open: { node: FunctionNode; seen: Seen }[] = [];
  let withDepth = 0;

  function enter(node: AnyNode, ancestors: readonly AnyNode[]): void {
    const current = open.at(-1);
    if (current) note(current.seen, node, ancestors[ancestors.length - 1]);
    if (current && isUsing(node)) survey.disposing.add(current.node);
    if (node.type === 'WithStatement') withDepth++;
    if (!isFunction(node)) return;
    // Inside `with`, the program's object would be asked for each of our names.
    const isExcluded = withDepth > 0 || current?.seen.isExcluded === true || isAsmJs(node);
    open.push({ node, seen: nothingSeen(node, isExcluded) });
  }

  function leave(node: AnyNode, ancestors: readonly AnyNode[]): void {
    const parent = ancestors[ancestors.length - 1];
    if (node.type === 'WithStatement') withDepth--;
    if (isFunction(node)) {
      const { seen } = open.pop() as { seen: Seen };
      survey.treatments.set(node, treatmentOf(node, parent, seen, survey));
    }
    const isDefinition = isFunction(node) || isClass(node);
    if (isDefinition) survey.holdsFunction.add(node);
    if (isWork(node)) survey.working.add(node);
    if (isDefinition) survey.working.delete(node);
    if (survey.holdsFunction.has(node)) survey.holdsFunction.add(parent);
    if (survey.working.has(node)) survey.working.add(parent);
  }

  walk(program, enter, leave);
  return survey;
}

function nothingSeen(node: FunctionNode, isExcluded: boolean): Seen {
  return {
    nodes: 0,
    callsOrThrows: false,
    hasDynamicScope: false,
    isExcluded,
    variables: [...node.params],
    declaredFunctions: [],
  };
}

function note(seen: Seen, node: AnyNode, parent: AnyNode): void {
  seen.nodes++;
  if (node.type === 'CallExpression' || node.type === 'ThrowStatement') seen.callsOrThrows = true;
  if (node.type === 'FunctionDeclaration' && node.id) seen.declaredFunctions.push(node.id.name);
  const isVar = parent.type === 'VariableDeclaration' && parent.kind === 'var';
  if (isVar && node.type === 'VariableDeclarator') seen.variables.push(node.id);
  if (node.type === 'WithStatement' || isDirectEval(node)) seen.hasDynamicScope = true;
}

function treatmentOf(node: FunctionNode, parent: AnyNode, seen: Seen, survey: Survey): Treatment {
  if (seen.isExcluded) return 'none';
  if (seen.hasDynamicScope || blockWouldChangeHoisting(seen)) return 'count';
  if (node.async) return 'async';
  if (node.generator) return 'count';
  if (seen.callsOrThrows || survey.working.has(node.body) || seen.nodes > TINY_NODES)
    return 'plain';
  // A function with a name may be a model's tool, whose calls the runtime has to see.
  const isArgument = parent.type === 'CallExpression' && parent.callee !== node;
  const isOnlyRenamed = isArgument && calleeName(parent) === '__name';
  return isArgument && !isOnlyRenamed && !node.id ? 'counter' : 'count';
}

function isWork(node: AnyNode): boolean {
  if (node.type === 'CallExpression') return !isArithmetic(node);
  // Left without marks, the line of an error is quoted as it was written.
  if (node.type === 'NewExpression') return !calleeName(node)?.endsWith('Error');
  return LOOPS.has(node.type) || OTHER_WORK.has(node.type) || isUsing(node);
}

/** V8 turns these into a few instructions, so a mark for one would cost more than the call. */
function isArithmetic({ callee }: CallExpression): boolean {
  if (callee.type !== 'MemberExpression' || callee.property.type !== 'Identifier') return false;
  const isMath = callee.object.type === 'Identifier' && callee.object.name === 'Math';
  return isMath || callee.property.name === 'charCodeAt';
}

function isUsing(node: AnyNode): boolean {
  return node.type === 'VariableDeclaration' && node.kind.endsWith('using');
}

export function calleeName(call: CallExpression | NewExpression): string | undefined {
  const callee = withoutParentheses(call.callee);
  return callee.type === 'Identifier' ? callee.name : undefined;
}

/** Only this kind of `eval` can declare a variable in the function around it. */
function isDirectEval(node: AnyNode): boolean {
  return node.type === 'CallExpression' && !node.optional && calleeName(node) === 'eval';
}

function isAsmJs(node: FunctionNode): boolean {
  return directivesOf(node).some(({ directive }) => directive === 'use asm');
}

/** Inside our `try`, a function declaration may not share its name with another or with a `var`. */
function blockWouldChangeHoisting({ declaredFunctions, variables }: Seen): boolean {
  if (declaredFunctions.length === 0) return false;
  const names = new Set(declaredFunctions);
  let clashes = names.size < declaredFunctions.length || names.has('arguments');
  for (const pattern of variables) {
    walk(pattern, (node) => {
      if (node.type === 'Identifier' && names.has(node.name)) clashes = true;
    });
  }
  return clashes;
}
