import type { AnyNode, Pattern } from 'acorn';
import { type FunctionNode, walk } from '../../sources/syntax';

/** `count` only counts calls; `sync` and `async` also time them, inside a `try` around the body. */
export type Treatment = 'none' | 'count' | 'sync' | 'async';

/** Reading a clock would take longer than a function this short, if it neither loops nor calls. */
const TINY_NODES = 60;
const MAX_INPUTS = 3;
const REAL_WORK = new Set([
  'CallExpression',
  'NewExpression',
  'TaggedTemplateExpression',
  'ImportExpression',
  'ThrowStatement',
  'SpreadElement',
  'ForStatement',
  'ForInStatement',
  'ForOfStatement',
  'WhileStatement',
  'DoWhileStatement',
]);

/** What a walk has seen of one function's own code, leaving out the functions inside it. */
export class FunctionScope {
  /** False with `await using`, whose hidden awaits would leave the function's span current in its caller. */
  followsContext = true;
  readonly excluded: boolean;
  private nodes = 0;
  private doesWork = false;
  private hasDynamicScope = false;
  private readonly variables: Pattern[];
  private readonly declaredFunctions: string[] = [];
  private decided: Treatment | undefined;

  constructor(
    readonly node: FunctionNode,
    excluded: boolean,
  ) {
    this.variables = [...node.params];
    this.excluded =
      excluded || this.directives().some((statement) => statement.directive === 'use asm');
  }

  note(node: AnyNode, parent: AnyNode): void {
    this.nodes++;
    if (REAL_WORK.has(node.type)) this.doesWork = true;
    if (node.type === 'FunctionDeclaration' && node.id) this.declaredFunctions.push(node.id.name);
    if (
      node.type === 'VariableDeclarator' &&
      parent.type === 'VariableDeclaration' &&
      parent.kind === 'var'
    )
      this.variables.push(node.id);
    if (node.type === 'VariableDeclaration' && node.kind === 'await using')
      this.followsContext = false;
    if (node.type === 'WithStatement' || (node.type === 'Identifier' && node.name === 'eval'))
      this.hasDynamicScope = true;
  }

  /** Valid once the walk has left the function. */
  get treatment(): Treatment {
    return (this.decided ??= this.decide());
  }

  /** Directives such as "use strict" must stay first. */
  headOffset(): number {
    const { body } = this.node;
    return body.type === 'BlockStatement'
      ? (this.directives().at(-1)?.end ?? body.start + 1)
      : body.start;
  }

  /** The parameters whose size may explain the function's cost. */
  inputNames(): string[] {
    return this.node.params.slice(0, MAX_INPUTS).flatMap((parameter) => {
      const target =
        parameter.type === 'AssignmentPattern'
          ? parameter.left
          : parameter.type === 'RestElement'
            ? parameter.argument
            : parameter;
      return target.type === 'Identifier' ? [target.name] : [];
    });
  }

  private directives(): Extract<AnyNode, { type: 'ExpressionStatement' }>[] {
    const statements = this.node.body.type === 'BlockStatement' ? this.node.body.body : [];
    return statements
      .filter((statement) => statement.type === 'ExpressionStatement')
      .filter((statement) => statement.directive !== undefined);
  }

  private decide(): Treatment {
    if (this.excluded) return 'none';
    if (this.hasDynamicScope || this.blockWouldChangeHoisting()) return 'count';
    if (this.node.async) return 'async';
    // A plain generator's time between its first and last step is mostly its consumer's.
    if (this.node.generator) return 'count';
    return this.doesWork || this.nodes > TINY_NODES ? 'sync' : 'count';
  }

  /** Inside a block, a function declaration may not share its name with another or with a `var`. */
  private blockWouldChangeHoisting(): boolean {
    if (this.declaredFunctions.length === 0) return false;
    const names = new Set(this.declaredFunctions);
    let clashes = names.size < this.declaredFunctions.length || names.has('arguments');
    for (const pattern of this.variables) {
      walk(pattern, (node) => (clashes ||= node.type === 'Identifier' && names.has(node.name)));
    }
    return clashes;
  }
}
