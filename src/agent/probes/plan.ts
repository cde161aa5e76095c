/**
 * Decides what to insert into a source; templates.ts shows the result. Only insertions are made and
 * none holds a line break, so lines keep their numbers. Functions are never wrapped, so `this`,
 * `arguments` and a function's name, length and kind stay as they are.
 */
import type { AnyNode, Pattern, Program, YieldExpression } from 'acorn';
import { type MarkSite, TOP_LEVEL_OFFSET } from '../../protocol/line-report';
import type { Insertion } from '../../protocol/messages';
import { nameOf } from '../../sources/function-names';
import { type FunctionNode, isFunction, walk } from '../../sources/syntax';
import { Edits } from './edits';
import { FunctionKeys } from './function-keys';
import { endBefore, type MarkedFile, Marker } from './marker';
import { directivesOf, isLoop, type Survey, surveyOf, type Treatment } from './survey';
import * as text from './templates';

export interface ProbePlan {
  /** They name a probe by its index in `probes`, between two PROBE_NUMBER marks. */
  insertions: Insertion[];
  /** Goes after the source, on a line of its own. It names probes as the insertions do. */
  tail: string;
  /** Where each probed function starts. */
  probes: number[];
  /** The last word of each probed function's name; empty if it has none. */
  names: string[];
  /** The marks of each probed function; none if it is only counted. */
  marks: MarkSite[][];
  /** The key of each function that is timed, or that would be if it were not hot; else empty. */
  keys: string[];
}

/** A function, or the top level, that the walk is inside. */
interface Scope {
  node: FunctionNode | Program;
  treatment: Treatment;
  probe: string;
  /** There while the walk is in the body of a timed function. */
  marker?: Marker;
  head?: Insertion;
  hasLoops?: boolean;
}

const MAX_INPUTS = 3;
const ENDS_WITH_SEMICOLON = new Set([
  'ExpressionStatement',
  'ThrowStatement',
  'ReturnStatement',
  'VariableDeclaration',
  'ExportDefaultDeclaration',
]);

/** The functions with one of the `hotKeys` are only counted. */
export function planProbes(
  program: Program,
  code: string,
  lineOf: MarkedFile['lineOf'],
  hotKeys: string[],
): ProbePlan {
  return new Planner(program, code, lineOf, new Set(hotKeys)).plan();
}

class Planner {
  private readonly survey: Survey;
  private readonly edits: Edits;
  private readonly file: MarkedFile;
  private readonly scopes: Scope[] = [];
  private readonly probes: number[] = [];
  private readonly names: string[] = [];
  private readonly marks: MarkSite[][] = [];
  private readonly keys: string[] = [];
  private readonly functionKeys: FunctionKeys;
  private readonly counterProbes: string[] = [];

  constructor(
    private readonly program: Program,
    code: string,
    lineOf: MarkedFile['lineOf'],
    private readonly hotKeys: Set<string>,
  ) {
    this.functionKeys = new FunctionKeys(code);
    this.survey = surveyOf(program);
    this.edits = new Edits(code);
    this.file = { edits: this.edits, working: this.survey.working, lineOf };
  }

  plan(): ProbePlan {
    const topLevel: Scope = { node: this.program, treatment: 'async', probe: '' };
    this.scopes.push(topLevel);
    walk(
      this.program,
      (node, ancestors) => this.enter(node, ancestors),
      (node, ancestors) => this.leave(node, ancestors),
    );
    const tail = this.closeTopLevel(topLevel);
    const { probes, names, marks, keys } = this;
    return { insertions: this.edits.sorted(), tail, probes, names, marks, keys };
  }

  private enter(node: AnyNode, ancestors: readonly AnyNode[]): void {
    if (node === this.program) return;
    const parent = ancestors[ancestors.length - 1];
    const scope = this.scopes[this.scopes.length - 1];
    const isBody = isFunction(parent) && node === parent.body;
    if (isBody) this.openBody(scope, parent, ancestors);
    if (parent === this.program && !scope.marker) this.openTopLevelAt(node, scope);
    if (scope.marker) {
      if (scope.treatment === 'plain' && isLoop(parent)) this.countTurns(node, parent, scope);
      this.surroundByRole(node, parent, scope, scope.marker);
      if (!isBody || node.type !== 'BlockStatement') scope.marker.enter(node, parent);
      if (node.type === 'YieldExpression') this.edits.surround(node, text.RESUMED);
    }
    if (!isFunction(node)) return;
    this.scopes.push({ node, treatment: this.survey.treatments.get(node) ?? 'none', probe: '' });
  }

  private leave(node: AnyNode, ancestors: readonly AnyNode[]): void {
    if (node === this.program) return;
    const parent = ancestors[ancestors.length - 1];
    if (isFunction(node)) this.scopes.pop();
    const scope = this.scopes[this.scopes.length - 1];
    if (scope.marker) this.finishNode(node, parent, scope, scope.marker);
    this.edits.close(node);
    if (isFunction(parent) && node === parent.body) this.closeBody(scope, parent);
  }

  private addProbe(scope: Scope, offset: number, name: string, key: string): void {
    scope.probe = text.probeNumber(this.probes.length);
    this.probes.push(offset);
    this.names.push(name);
    this.keys.push(key);
    this.marks.push(scope.marker?.sites ?? []);
  }

  private openBody(scope: Scope, node: FunctionNode, ancestors: readonly AnyNode[]): void {
    if (scope.treatment === 'none') return;
    const name = nameOf(node, ancestors.slice(0, -1)).at(-1)?.text ?? '';
    const key = scope.treatment === 'plain' ? this.functionKeys.next(name, node) : '';
    if (this.hotKeys.has(key)) scope.treatment = 'counter';
    const { treatment } = scope;
    const { body } = node;
    const directives = directivesOf(node);
    const isBlock = body.type === 'BlockStatement';
    const first = isBlock ? (body.body[directives.length] ?? body) : body;
    const probe = text.probeNumber(this.probes.length);
    if (treatment === 'plain') scope.marker = new Marker(this.file, first.start, probe);
    if (treatment === 'async') scope.marker = new Marker(this.file, first.start);
    if (treatment === 'counter') this.counterProbes.push(probe);
    this.addProbe(scope, node.start, name, key);
    // Directives such as "use strict" must stay first.
    const headOffset = isBlock ? (directives.at(-1)?.end ?? body.start + 1) : body.start;
    scope.head = this.edits.insert(headOffset, '');
  }

  /** The head is written last, because it depends on whether the body got any marks. */
  private closeBody(scope: Scope, node: FunctionNode): void {
    if (!scope.head) return;
    const [before, after] = this.bodyText(scope, node);
    if (node.body.type === 'BlockStatement') {
      scope.head[1] = `;${before}`;
      this.edits.insert(node.end - 1, after);
    } else if (scope.marker) {
      scope.head[1] = `{${before}return`;
      this.edits.insert(node.end, `${after}}`);
    } else {
      scope.head[1] = `{${before}return(`;
      this.edits.insert(node.end, ')}');
    }
    scope.marker = undefined;
  }

  private bodyText({ treatment, probe, marker, hasLoops }: Scope, node: FunctionNode): text.Around {
    if (treatment === 'counter') return [text.countedInVariable(probe), ''];
    if (!marker) return [text.counted(probe), ''];
    const inputs = node.params.slice(0, MAX_INPUTS).flatMap(parameterName);
    if (treatment === 'async') return text.asyncBody(probe, inputs);
    return text.plainBody({
      probe,
      inputs,
      hasMarks: marker.sites.length > 1,
      hasLoops: hasLoops === true,
      disposes: this.survey.disposing.has(node),
      isBlock: node.body.type === 'BlockStatement',
    });
  }

  /**
   * The top level's probe starts at its first work, so a file that only defines things has none.
   */
  private openTopLevelAt(statement: AnyNode, scope: Scope): void {
    if (!this.survey.working.has(statement)) return;
    scope.marker = new Marker(this.file, statement.start);
    this.addProbe(scope, TOP_LEVEL_OFFSET, '', '');
    const tokenEnd = endBefore(statement, this.program, this.program.body);
    scope.head = this.edits.insert(this.edits.offsetAhead(statement, tokenEnd), '');
  }

  /** Returns the text for the end of the file. */
  private closeTopLevel({ head, probe }: Scope): string {
    const counters = this.counterProbes.length > 0 ? text.counterList(this.counterProbes) : '';
    if (!head) return counters;
    head[1] = counters + text.topLevelStart(probe);
    return text.TOP_LEVEL_END;
  }

  private countTurns(node: AnyNode, loop: AnyNode, scope: Scope): void {
    if (node !== (loop as { body: AnyNode }).body) return;
    const { edits } = this;
    scope.hasLoops = true;
    if (node.type === 'BlockStatement') edits.insert(node.start + 1, text.LOOP_TURN);
    else edits.surround(node, [`{${text.LOOP_TURN}`, '}'], edits.offsetAhead(node));
  }

  /** What goes around a node because it is returned, awaited, yielded or a `finally` block. */
  private surroundByRole(node: AnyNode, parent: AnyNode, scope: Scope, marker: Marker): void {
    const { edits } = this;
    const isArrowValue = parent === scope.node && isFunction(parent) && parent.expression;
    if (isArrowValue || parent.type === 'ReturnStatement') {
      this.surroundResult(node, scope, marker);
    } else if (parent.type === 'AwaitExpression' && parent !== marker.unseenAwait) {
      edits.surround(node, text.suspension('pause', marker.reserve(parent)));
    } else if (parent.type === 'YieldExpression') {
      const method = parent.delegate ? 'delegate' : 'give';
      edits.surround(node, text.suspension(method, marker.reserve(parent)));
    } else if (parent.type === 'ForOfStatement' && parent.await && node === parent.right) {
      edits.surround(node, text.suspension('iterate', marker.reserve(parent, node)));
    } else if (parent.type === 'TryStatement' && node === parent.finalizer) {
      if (scope.treatment === 'plain') edits.surround(node, text.PLAIN_FINALLY);
    }
  }

  private surroundResult(node: AnyNode, scope: Scope, marker: Marker): void {
    if (!isFunction(scope.node)) return;
    if (scope.node.generator) {
      // An async generator awaits what it returns.
      const [before, after] = text.suspension('pause', marker.reserve(node));
      this.edits.surround(node, [`${before}(`, `)${after}`]);
    } else {
      this.edits.surround(node, text.returned(this.survey.holdsFunction.has(node)));
    }
  }

  private finishNode(node: AnyNode, parent: AnyNode, scope: Scope, marker: Marker): void {
    const { edits } = this;
    marker.leave(node, parent);
    if (node.type === 'YieldExpression') this.finishYield(node, marker);
    const isBareReturn = node.type === 'ReturnStatement' && !node.argument;
    if (isBareReturn && isFunction(scope.node) && !scope.node.generator) {
      edits.insert(node.start + 'return'.length, text.NO_RESULT);
    }
    // A closing parenthesis of ours would let the next line continue a statement with no semicolon.
    const isLoopHead = isLoop(parent) && node !== (parent as { body: AnyNode }).body;
    const lacksSemicolon = ENDS_WITH_SEMICOLON.has(node.type) && edits.code[node.end - 1] !== ';';
    if (lacksSemicolon && !isLoopHead && edits.endsWithInsertion(node)) edits.insert(node.end, ';');
  }

  private finishYield(node: YieldExpression, marker: Marker): void {
    if (!node.argument) this.edits.insert(node.end, text.bareYield(marker.add(node.start)));
  }
}

/** A parameter whose size may explain the function's cost. */
function parameterName(parameter: Pattern): string[] {
  if (parameter.type === 'AssignmentPattern') return parameterName(parameter.left);
  if (parameter.type === 'RestElement') return parameterName(parameter.argument);
  return parameter.type === 'Identifier' ? [parameter.name] : [];
}
