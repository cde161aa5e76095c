/**
 * Names an anonymous function for the call that it is given to: `rows.filter callback`, or
 * `GET /orders handler`. These names are saved in profiles, so they hold only identifiers and the
 * path of a route. No other argument and no computed key gets into one.
 */
import type { AnyNode } from 'acorn';
import type { CallbackRole } from '../profile/frame-kind';
import { type NamePart, passesThrough } from './function-names';

export interface CallbackName {
  /** The words of the callee, or the one word of a route such as `GET /orders`. */
  parts: NamePart[];
  role: CallbackRole;
}

type Call = Extract<AnyNode, { type: 'CallExpression' | 'NewExpression' }>;

const HTTP_METHODS = new Set(['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'all']);
/** A request that is sent has the same form as a route, but its path may hold a user's data. */
const CLIENT_NAME = /client|https?$|request|axios|agent|fetch|cache|redis|store|^\$$/i;
/** A route's pattern has no query string and no spaces. */
const ROUTE_PATH = /^(?:\*|\/[\w/:.*{}()+-]{0,100}\??)$/;
/** A minifier's output or generated code can hold an identifier of any length. */
const MAX_WORD_LENGTH = 60;

/** Returns undefined for a function that is no argument, or whose callee has no name. */
export function callbackNameOf(
  node: AnyNode,
  ancestors: readonly AnyNode[],
): CallbackName | undefined {
  let argument = node;
  let depth = ancestors.length - 1;
  while (passesThrough(ancestors[depth], argument)) {
    argument = ancestors[depth];
    depth--;
  }
  const call = ancestors[depth];
  if (call.type !== 'CallExpression' && call.type !== 'NewExpression') return undefined;
  // The arguments follow the callee. A function that is called at once is the callee itself.
  if (argument.start < call.callee.end) return undefined;

  const route = routeOf(call);
  if (route !== undefined) {
    const role = call.arguments.at(-1) === argument ? 'handler' : 'middleware';
    return { parts: [{ text: route, offset: -1 }], role };
  }
  const parts = calleeWords(call.callee);
  if (parts.length === 0 || parts.some(({ text }) => text.length > MAX_WORD_LENGTH))
    return undefined;
  return { parts, role: 'callback' };
}

/**
 * Looks through parentheses, optional chains and the `(0, callee)` that compilers write for an
 * import.
 */
function unwrapped(node: AnyNode): AnyNode {
  let inner = node;
  for (;;) {
    if (inner.type === 'ParenthesizedExpression' || inner.type === 'ChainExpression')
      inner = inner.expression;
    else if (inner.type === 'SequenceExpression')
      inner = inner.expressions[inner.expressions.length - 1];
    else return inner;
  }
}

/** The last word of an expression such as `rows` or `this.cart.items`. */
function lastWord(expression: AnyNode): NamePart | undefined {
  const node = unwrapped(expression);
  const word = node.type === 'MemberExpression' && !node.computed ? node.property : node;
  if (word.type === 'Identifier') return { text: word.name, offset: word.start };
  if (word.type === 'PrivateIdentifier') return { text: `#${word.name}`, offset: word.start };
  return undefined;
}

/** Gives at most two words: the function, after what it is called on. */
function calleeWords(expression: AnyNode): NamePart[] {
  const callee = unwrapped(expression);
  const name = lastWord(callee);
  if (!name) return [];
  // In `(0, import_fs.readFile)(…)` the object is the compiler's, and the source had only the name.
  const isImport =
    expression.type === 'ParenthesizedExpression' &&
    expression.expression.type === 'SequenceExpression';
  if (callee.type !== 'MemberExpression' || isImport) return [name];
  const owner = lastWord(callee.object);
  // Compilers write `fs_1.default.readFile` for a default import.
  return owner && owner.text !== 'default' ? [owner, name] : [name];
}

/** Reads `app.get('/orders', …)` and `app.route('/orders').get(…)` as `GET /orders`. */
function routeOf(call: Call): string | undefined {
  const callee = unwrapped(call.callee);
  const method = lastWord(callee)?.text;
  if (callee.type !== 'MemberExpression' || !method || !HTTP_METHODS.has(method)) return undefined;
  if (CLIENT_NAME.test(lastWord(callee.object)?.text ?? '')) return undefined;
  const path = pathGivenTo(call) ?? pathOfChain(callee.object);
  return path && `${method.toUpperCase()} ${path}`;
}

function pathOfChain(object: AnyNode): string | undefined {
  let link = unwrapped(object);
  // A chain has one link for each method at most.
  for (let links = 0; links <= HTTP_METHODS.size && link.type === 'CallExpression'; links++) {
    const callee = unwrapped(link.callee);
    if (callee.type !== 'MemberExpression') return undefined;
    if (lastWord(callee)?.text === 'route') return pathGivenTo(link);
    link = unwrapped(callee.object);
  }
  return undefined;
}

function pathGivenTo(call: Call): string | undefined {
  const [first] = call.arguments;
  const text = first && constantText(first);
  return text !== undefined && ROUTE_PATH.test(text) ? text : undefined;
}

function constantText(node: AnyNode): string | undefined {
  if (node.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined;
  return node.quasis[0].value.cooked ?? undefined;
}
