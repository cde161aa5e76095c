/**
 * Places the marks of one function, or of a file's top level. Each mark costs the program a little,
 * so there is one only where work starts on another line than the one that is surely current.
 */
import type { AnyNode, CallExpression, ForOfStatement, NewExpression } from 'acorn';
import { type MarkSite, MAX_MARKS } from '../../protocol/line-report';
import { lastAtMost } from '../../sources/positions';
import type { Edits } from './edits';
import { calleeName, isClass, isLoop, withoutParentheses } from './survey';
import { asyncMark, plainMark, thenMark } from './templates';

/** What all the markers of a file share. */
export interface MarkedFile {
  edits: Edits;
  working: Set<AnyNode>;
  /** Equal for two offsets that came from the same line of the original source. */
  lineOf(offset: number): number;
}

/** After one of these, or on entering one of its parts, any mark inside it may have come last. */
const BRANCHING = new Set([
  'IfStatement',
  'SwitchStatement',
  'TryStatement',
  'LabeledStatement',
  'ConditionalExpression',
  'LogicalExpression',
  'ChainExpression',
  'AssignmentExpression',
  'AssignmentPattern',
]);
const CALLS = new Set(['CallExpression', 'NewExpression']);

export class Marker {
  /** A mark's number is its index here. A call starts at mark 0. */
  readonly sites: MarkSite[];
  /** The latest top-level `await` that is left as it was written. */
  unseenAwait: AnyNode | undefined;
  /** Undefined where it depends on the way that the program came. */
  private currentLine: number | undefined;
  private readonly marksBefore = new Map<AnyNode, number>();
  private readonly reserved = new Map<AnyNode, number | undefined>();
  /** The outermost open loop. */
  private loop: AnyNode | undefined;
  /** A loop with marks in it has ended, and no mark has come since. */
  private isAfterLoop = false;
  private openLoops = 0;
  /** Inside a class or a `with`, our variables may be out of reach. */
  private offLimits = 0;
  /** Nothing has happened yet that takes time or could end the call. */
  private isAtStart = true;

  /** `probe` is given for a plain function, whose marks name it. */
  constructor(
    private readonly file: MarkedFile,
    firstOffset: number,
    private readonly probe?: string,
  ) {
    this.sites = [{ offset: firstOffset }];
    this.currentLine = file.lineOf(firstOffset);
  }

  enter(node: AnyNode, parent: AnyNode): void {
    if (this.marksBefore.has(parent)) this.forgetLineIfMarkedIn(parent);
    if (this.offLimits === 0) this.markAhead(node, parent);
    if (isClass(node) || node.type === 'WithStatement') this.offLimits++;
    if (isLoop(node)) this.enterLoop(node);
    if (BRANCHING.has(node.type) || isLoop(node)) this.marksBefore.set(node, this.sites.length);
    const isStraight = !node.type.endsWith('Statement') || node.type === 'ExpressionStatement';
    if (!isStraight || this.file.working.has(node)) this.isAtStart = false;
  }

  /** Comes before the edits close the node. */
  leave(node: AnyNode, parent: AnyNode): void {
    if (isClass(node) || node.type === 'WithStatement') this.offLimits--;
    if (this.offLimits === 0) {
      if (node.type === 'CallExpression' || node.type === 'NewExpression') this.markCall(node);
      if (parent.type === 'ForOfStatement' && node === parent.body) this.markNextItem(parent);
    }
    if (this.reserved.has(node)) this.currentLine = this.reserved.get(node);
    if (this.marksBefore.has(node)) this.forgetLineIfMarkedIn(node);
    if (isLoop(node)) this.leaveLoop(node);
  }

  /** A mark on the line of `node` that the runtime makes current once `operand` has a value. */
  reserve(node: AnyNode, operand = node): number {
    const lineBefore = this.currentLine;
    const mark = this.add(node.start);
    this.reserved.set(operand, this.currentLine);
    this.currentLine = lineBefore;
    return mark;
  }

  add(offset: number, end?: number): number {
    this.isAtStart = false;
    this.currentLine = end === undefined ? this.file.lineOf(offset) : undefined;
    if (this.sites.length >= MAX_MARKS) return MAX_MARKS - 1;
    return this.sites.push({ offset, end, loop: this.loop?.start }) - 1;
  }

  private markAhead(node: AnyNode, parent: AnyNode): void {
    if (isStatementIn(node, parent)) this.markStatement(node, parent);
    else if (isOperandOf(node, parent)) this.markOperand(node);
  }

  private markStatement(node: AnyNode, parent: AnyNode): void {
    const statement = withoutLabels(node);
    if (!this.startsWork(statement)) return;
    const { edits, lineOf } = this.file;
    const method = this.methodFor(statement, parent);
    const end = this.isBareLoop(statement) ? statement.end : undefined;
    const spansLines = end !== undefined && lineOf(end - 1) !== lineOf(statement.start);
    if (this.isAtStart && !method) {
      this.sites[0] = { offset: statement.start, end };
      this.currentLine = spansLines ? undefined : lineOf(statement.start);
      return;
    }
    if (!method && !spansLines && this.isCurrent(statement.start)) return;

    const mark = this.add(statement.start, spansLines ? end : undefined);
    const text = method ? asyncMark(method, mark) : this.textOf(mark);
    const siblings = statementsOf(parent);
    if (siblings)
      edits.insert(edits.offsetAhead(node, endBefore(node, parent, siblings)), `;${text};`);
    else edits.surround(node, [`{${text};`, '}'], edits.offsetAhead(node));
  }

  /** The mark of a statement whose `await` gets no text of its own. */
  private methodFor(statement: AnyNode, parent: AnyNode): 'uses' | 'awaits' | undefined {
    if (awaitsDisposal(statement)) return 'uses';
    const { edits, lineOf } = this.file;
    const awaited = parent.type === 'Program' ? soleAwaitOf(statement) : undefined;
    if (!awaited || edits.code.slice(awaited.start + 1, awaited.end).includes('await'))
      return undefined;
    if (lineOf(statement.start) !== lineOf(statement.end - 1)) return undefined;
    this.unseenAwait = awaited;
    return 'awaits';
  }

  private markOperand(node: AnyNode): void {
    if (!this.file.working.has(node) || this.isCurrent(node.start)) return;
    // Node finds a CommonJS file's re-exports by reading the text around `require`.
    if (isRequire(node) || node.type === 'SpreadElement') return;
    const text = this.textOf(this.add(node.start));
    this.file.edits.surround(node, [`(${text},`, ')']);
  }

  /**
   * A call happens after its arguments and the steps of a chain before it, which may have marks.
   */
  private markCall(node: CallExpression | NewExpression): void {
    const { callee } = node;
    const offset = callee.type === 'MemberExpression' ? callee.property.start : node.start;
    const last = node.arguments.at(-1);
    const { edits, working } = this.file;
    if (this.isCurrent(offset) || !working.has(node) || isRequire(node)) return;
    if (last === undefined) {
      const isChained = callee.type === 'MemberExpression' && working.has(callee.object);
      if (isChained && node.type === 'CallExpression') {
        edits.insert(node.end - 1, `...(${this.textOf(this.add(offset))},[])`);
      }
    } else if (last.type !== 'SpreadElement' && !isRequire(last)) {
      const [before, after] = thenMark(this.textOf(this.add(offset)));
      edits.insertFirst(last.start, before);
      edits.insert(last.end, after);
    }
  }

  /** Asking a generator for its next item is the header's work, and not the last line's. */
  private markNextItem(loop: ForOfStatement): void {
    const { body } = loop;
    if (loop.await || body.type !== 'BlockStatement' || !this.file.working.has(body)) return;
    if (this.isCurrent(loop.start)) return;
    this.file.edits.insert(body.end - 1, `;${this.textOf(this.add(loop.start))}`);
  }

  private startsWork(statement: AnyNode): boolean {
    const works = (node: AnyNode | null | undefined): boolean => {
      return node != null && this.file.working.has(node);
    };
    switch (statement.type) {
      case 'BlockStatement':
      case 'TryStatement':
      case 'WithStatement':
        return false;
      case 'IfStatement':
        return works(statement.test);
      case 'SwitchStatement':
        return works(statement.discriminant);
      case 'ReturnStatement':
        // The wait for a returned promise belongs to this line.
        return works(statement) || mayBePromise(statement.argument);
      default:
        return works(statement);
    }
  }

  /** A mark inside a loop of plain arithmetic would cost more than a turn of it. */
  private isBareLoop(statement: AnyNode): boolean {
    if (!isLoop(statement) || (statement.type === 'ForOfStatement' && statement.await))
      return false;
    return !this.file.working.has((statement as ForOfStatement).body);
  }

  private enterLoop(node: AnyNode): void {
    if (this.openLoops++ === 0) this.loop = node;
    const { lineOf } = this.file;
    if (lineOf(node.start) !== lineOf(node.end - 1)) this.currentLine = undefined;
  }

  private leaveLoop(node: AnyNode): void {
    if (--this.openLoops > 0) return;
    this.loop = undefined;
    if (this.sites.length > (this.marksBefore.get(node) as number)) this.isAfterLoop = true;
  }

  private forgetLineIfMarkedIn(node: AnyNode): void {
    if (this.sites.length > (this.marksBefore.get(node) as number)) this.currentLine = undefined;
  }

  private isCurrent(offset: number): boolean {
    return this.currentLine === this.file.lineOf(offset);
  }

  private textOf(mark: number): string {
    const isInLoop = this.openLoops > 0;
    if (this.probe === undefined) return asyncMark(isInLoop ? 'turn' : 'line', mark);
    const afterLoop = !isInLoop && this.isAfterLoop;
    if (afterLoop) this.isAfterLoop = false;
    return plainMark(this.probe, mark, afterLoop);
  }
}

function statementsOf(parent: AnyNode): AnyNode[] | undefined {
  if (parent.type === 'BlockStatement' || parent.type === 'Program') return parent.body;
  return parent.type === 'SwitchCase' ? parent.consequent : undefined;
}

/** The end of the token before a statement in a list, if the syntax tree tells it. */
export function endBefore(node: AnyNode, parent: AnyNode, siblings: AnyNode[]): number | undefined {
  const index = lastAtMost(siblings.length, (at) => siblings[at].start, node.start);
  if (index > 0) return siblings[index - 1].end;
  return parent.type === 'BlockStatement' ? parent.start + 1 : undefined;
}

/** A labelled statement is marked ahead of its label, and an `else if` in its test. */
function isStatementIn(node: AnyNode, parent: AnyNode): boolean {
  switch (parent.type) {
    case 'BlockStatement':
    case 'Program':
      return true;
    case 'SwitchCase':
      return node !== parent.test;
    case 'IfStatement':
      return node === parent.consequent || (node === parent.alternate && node.type !== parent.type);
    default:
      return isLoop(parent) && node === (parent as ForOfStatement).body;
  }
}

/**
 * Places where `(mark, operand)` changes neither `this`, a function's name nor an error's words.
 */
function isOperandOf(node: AnyNode, parent: AnyNode): boolean {
  switch (parent.type) {
    case 'ArrayExpression':
    case 'AwaitExpression':
    case 'ConditionalExpression':
      return true;
    case 'Property':
      return node === parent.value && node.type !== 'AssignmentPattern' && !isPattern(node);
    case 'VariableDeclarator':
      return node === parent.init && parent.id.type === 'Identifier';
    case 'IfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return node === parent.test;
    case 'ForStatement':
      return node === parent.test || node === parent.update;
    default:
      return CALLS.has(parent.type) && node !== (parent as CallExpression).callee;
  }
}

function isPattern(node: AnyNode): boolean {
  return node.type.endsWith('Pattern') || node.type === 'MemberExpression';
}

function withoutLabels(node: AnyNode): AnyNode {
  let statement = node;
  while (statement.type === 'LabeledStatement') statement = statement.body;
  return statement;
}

function awaitsDisposal(statement: AnyNode): boolean {
  if (statement.type === 'ForOfStatement') return awaitsDisposal(statement.left);
  return statement.type === 'VariableDeclaration' && statement.kind === 'await using';
}

/** The `await` of a statement such as `await f()` or `const value = await f()`. */
function soleAwaitOf(statement: AnyNode): AnyNode | undefined {
  let value: AnyNode | null | undefined;
  if (statement.type === 'ExpressionStatement') value = statement.expression;
  if (statement.type === 'VariableDeclaration' && statement.declarations.length === 1) {
    value = statement.declarations[0].init;
  }
  return value?.type === 'AwaitExpression' ? value : undefined;
}

function isRequire(node: AnyNode): boolean {
  return node.type === 'CallExpression' && calleeName(node) === 'require';
}

function mayBePromise(argument: AnyNode | null | undefined): boolean {
  const type = argument ? withoutParentheses(argument).type : undefined;
  return type === 'Identifier' || type === 'MemberExpression';
}
