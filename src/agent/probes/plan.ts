/**
 * Decides what to insert into a source. Only insertions are made and none holds a line break, so lines
 * keep their numbers. Functions are never wrapped: `this`, `arguments`, name, length and kind stay.
 */
import type { AnyNode, Program } from 'acorn';
import type { Insertion } from '../../protocol/messages';
import { nameOf } from '../../sources/function-names';
import { isFunction, walk } from '../../sources/syntax';
import { FunctionScope, type Treatment } from './function-scope';
import { CALL, COUNTDOWN, PROBE_NUMBER, RESULT, RUNTIME, SAVED_RESULT, THROWN } from './names';

export interface ProbePlan {
  /** They name a probe by its index in `probes`, between two PROBE_NUMBER marks. */
  insertions: Insertion[];
  probes: number[];
  /** The last word of each probed function's name; empty if it has none. */
  names: string[];
}

/** Text that is worked out once the whole function has been seen. */
interface Edit {
  offset: number;
  scope: FunctionScope;
  text: (treatment: Treatment) => string;
}

const STATEMENTS_WITH_SEMICOLON = new Set([
  'ExpressionStatement',
  'ThrowStatement',
  'ReturnStatement',
  'VariableDeclaration',
]);
const isTimed = (treatment: Treatment): boolean => treatment === 'sync' || treatment === 'async';

export function planProbes(program: Program, code: string): ProbePlan {
  const edits: Edit[] = [];
  const scopes: FunctionScope[] = [];
  const heads: { scope: FunctionScope; name: string }[] = [];
  let functionsSeen = 0;
  const functionsBefore = new Map<AnyNode, number>();

  /** What goes before and after a node, if anything. */
  const surround = (node: AnyNode, parent: AnyNode, scope: FunctionScope, side: 0 | 1): void => {
    const put = (wanted: (treatment: Treatment) => boolean, ...texts: [string, string]): void => {
      edits.push({
        offset: side === 0 ? node.start : node.end,
        scope,
        text: (treatment) => (wanted(treatment) ? texts[side] : ''),
      });
    };
    const followsContext = (treatment: Treatment): boolean =>
      treatment === 'async' && scope.followsContext;
    if (
      parent.type === 'ReturnStatement' ||
      (parent === scope.node && node === parent.body && node.type !== 'BlockStatement')
    ) {
      if (side === 0) functionsBefore.set(node, functionsSeen);
      // V8 would name a function in an assignment after the variable; in a call's arguments it does not.
      const holdsFunction = (): boolean => functionsBefore.get(node) !== -1;
      if (side === 1 && functionsBefore.get(node) === functionsSeen) functionsBefore.set(node, -1);
      const awaited = (treatment: Treatment): boolean =>
        scope.node.generator && followsContext(treatment);
      edits.push({
        offset: side === 0 ? node.start : node.end,
        scope,
        text: (treatment) => {
          if (!isTimed(treatment)) return '';
          if (awaited(treatment)) return [` ${RUNTIME}.pause(${CALL},(`, '))'][side];
          return (
            holdsFunction() ? [` ${RESULT}=${RUNTIME}.value((`, '))'] : [` ${RESULT}=(`, ')']
          )[side];
        },
      });
    } else if (parent.type === 'AwaitExpression') {
      put(followsContext, ` ${RUNTIME}.pause(${CALL},`, ')');
    } else if (parent.type === 'YieldExpression') {
      put(followsContext, ` ${RUNTIME}.${parent.delegate ? 'release' : 'pause'}(${CALL},`, ')');
    } else if (parent.type === 'ForOfStatement' && parent.await && node === parent.right) {
      put(followsContext, ` ${RUNTIME}.iterate(${CALL},`, ')');
    } else if (parent.type === 'TryStatement' && node === parent.finalizer) {
      // While a `finally` block runs, the pending `return` may still be replaced by a throw.
      put(
        (treatment) => treatment === 'sync',
        `{let ${SAVED_RESULT}=${RESULT};${RESULT}=${COUNTDOWN};`,
        `${RESULT}=${SAVED_RESULT}}`,
      );
    }
  };

  const resumeAfter = (
    node: Extract<AnyNode, { type: 'YieldExpression' }>,
    scope: FunctionScope,
    side: 0 | 1,
  ): void => {
    const text = [
      ` ${RUNTIME}.resume(${CALL},`,
      node.argument ? ')' : ` ${RUNTIME}.pause(${CALL}))`,
    ][side];
    edits.push({
      offset: side === 0 ? node.start : node.end,
      scope,
      text: (treatment) => (treatment === 'async' && scope.followsContext ? text : ''),
    });
  };

  walk(
    program,
    (node, ancestors) => {
      const parent = ancestors[ancestors.length - 1];
      const scope = scopes.at(-1);
      if (scope) {
        scope.note(node, parent);
        if (parent === scope.node && node === parent.body) {
          heads.push({
            scope,
            name: nameOf(scope.node, ancestors.slice(0, -1)).at(-1)?.text ?? '',
          });
          edits.push({
            offset: scope.headOffset(),
            scope,
            text: (treatment) => head(scope, treatment),
          });
        }
        surround(node, parent, scope, 0);
        if (node.type === 'YieldExpression') resumeAfter(node, scope, 0);
      }
      if (isFunction(node) || node.type === 'ClassExpression') functionsSeen++;
      // Inside `with`, the program's object would be asked for each of our names.
      if (isFunction(node))
        scopes.push(
          new FunctionScope(
            node,
            scope?.excluded || ancestors.some((above) => above.type === 'WithStatement'),
          ),
        );
    },
    (node, ancestors) => {
      if (isFunction(node)) {
        const finished = scopes.pop() as FunctionScope;
        const isBlock = node.body.type === 'BlockStatement';
        edits.push({
          offset: isBlock ? node.end - 1 : node.end,
          scope: finished,
          text: (treatment) => tail(isBlock, treatment),
        });
      }
      const parent = ancestors[ancestors.length - 1];
      const scope = scopes.at(-1);
      if (!scope) return;
      if (node.type === 'YieldExpression') resumeAfter(node, scope, 1);
      // An async generator awaits what it returns, unless that is nothing.
      if (node.type === 'ReturnStatement' && !node.argument && !scope.node.generator) {
        edits.push({
          offset: node.start + 'return'.length,
          scope,
          text: (treatment) => (isTimed(treatment) ? ` ${RESULT}=void 0` : ''),
        });
      }
      // A closing parenthesis of ours would let the next line continue a statement that relied on automatic semicolons.
      const lacksSemicolon =
        STATEMENTS_WITH_SEMICOLON.has(node.type) &&
        code[node.end - 1] !== ';' &&
        !isLoopHead(node, parent);
      if (lacksSemicolon && edits.at(-1)?.offset === node.end)
        edits.push({
          offset: node.end,
          scope,
          text: (treatment) => (isTimed(treatment) ? ';' : ''),
        });
      surround(node, parent, scope, 1);
    },
  );

  const probed = heads.filter(({ scope }) => scope.treatment !== 'none');
  const marks = new Map(
    probed.map(({ scope }, index) => [scope, `${PROBE_NUMBER}${index}${PROBE_NUMBER}`]),
  );
  const insertions = edits.map(({ offset, scope, text }): Insertion => [
    offset,
    text(scope.treatment).replaceAll(PROBE_NUMBER, marks.get(scope) ?? ''),
  ]);
  return {
    insertions: insertions.filter(([, text]) => text !== '').sort((a, b) => a[0] - b[0]),
    probes: probed.map(({ scope }) => scope.node.start),
    names: probed.map(({ name }) => name),
  };
}

function isLoopHead(node: AnyNode, parent: AnyNode): boolean {
  return (
    (parent.type === 'ForStatement' ||
      parent.type === 'ForInStatement' ||
      parent.type === 'ForOfStatement') &&
    node !== parent.body
  );
}

/**
 * RESULT holds COUNTDOWN until the function returns, so a `finally` can tell a throw from a return. A plain
 * function has no `catch`, because Node would then point at our rethrow when it prints an uncaught error.
 */
function head(scope: FunctionScope, treatment: Treatment): string {
  if (treatment === 'none') return '';
  const inputs = scope
    .inputNames()
    .map((name) => `,${name}`)
    .join('');
  const probe = {
    count: `--${COUNTDOWN}[${PROBE_NUMBER}]<0&&${RUNTIME}.count(${PROBE_NUMBER});`,
    sync: `let ${CALL}=--${COUNTDOWN}[${PROBE_NUMBER}]<0?${RUNTIME}.enter(${PROBE_NUMBER}${inputs}):void 0,${RESULT}=${COUNTDOWN};try{`,
    async: `let ${CALL}=${RUNTIME}.start(${PROBE_NUMBER},${+scope.followsContext}${inputs}),${RESULT};try{`,
  }[treatment];
  if (scope.node.body.type === 'BlockStatement') return `;${probe}`;
  return `{${probe}return${treatment === 'count' ? '(' : ''}`;
}

function tail(isBlock: boolean, treatment: Treatment): string {
  const close = isBlock ? '' : '}';
  switch (treatment) {
    case 'none':
      return '';
    case 'count':
      return isBlock ? '' : ')}';
    case 'sync':
      return `${isBlock ? `;${RESULT}=0` : ''}}finally{if(${CALL}!==void 0||${RESULT}===${COUNTDOWN})${RUNTIME}.exit(${PROBE_NUMBER},${CALL},${RESULT})}${close}`;
    case 'async':
      return `}catch(${THROWN}){throw ${RUNTIME}.fail(${CALL},${THROWN})}finally{${RUNTIME}.finish(${CALL},${RESULT})}${close}`;
  }
}
