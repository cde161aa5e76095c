/**
 * Finds the tests in a file without running it. TypeScript's parser reads every dialect that
 * runners do.
 */
import ts from 'typescript';
import type { TestCall } from '../../protocol/test-calls';

const SUITES = new Set(['describe', 'suite', 'context', 'fdescribe']);
const TESTS = new Set(['it', 'test', 'specify', 'fit']);
const TABLES = new Set(['each', 'for']);
/**
 * What may follow `test.` in a call that declares a test. `test.before` and `test.extend` do not.
 */
const MODIFIERS = new Set([
  ...TABLES,
  ...['only', 'skip', 'todo', 'concurrent', 'sequential', 'shuffle', 'failing', 'fails'],
  ...['skipIf', 'runIf'],
]);
/** Where a table's values go in a title: `%s`, `%#` or `$name.field`. */
const PLACEHOLDER = /%[psdifjoOc#$%]|\$[\w#][\w.]*/;

export function findTests(file: string, source: string): TestCall[] {
  const tree = ts.createSourceFile(file, source, ts.ScriptTarget.Latest);
  const lineAt = (offset: number): number => tree.getLineAndCharacterOfPosition(offset).line + 1;
  const found: TestCall[] = [];
  const pending: { node: ts.Node; parent?: number }[] = [{ node: tree }];
  while (pending.length > 0) {
    const { node, parent } = pending.pop()!;
    const declared = ts.isCallExpression(node) ? declarationOf(node) : undefined;
    if (declared) {
      found.push({
        ...declared,
        line: lineAt(node.getStart(tree)),
        endLine: lineAt(node.end),
        parent,
      });
    }
    // A subtest exists only while its test runs, so it cannot be run alone.
    if (declared?.kind === 'test') continue;
    const children: ts.Node[] = [];
    ts.forEachChild(node, (child) => void children.push(child));
    const holder = declared ? found.length - 1 : parent;
    for (const child of children.reverse()) pending.push({ node: child, parent: holder });
  }
  return found;
}

function declarationOf(call: ts.CallExpression): Pick<TestCall, 'kind' | 'title'> | undefined {
  const words = wordsOf(call.expression);
  const name = words.findLast((word) => !MODIFIERS.has(word)) ?? '';
  const isDeclaring = (word: string): boolean => SUITES.has(word) || TESTS.has(word);
  if (!isDeclaring(words[0]) || !isDeclaring(name) || call.arguments.length < 2) return undefined;
  const pieces = piecesOf(call.arguments[0]);
  const hasTable = words.some((word) => TABLES.has(word));
  const title = hasTable ? pieces.flatMap((piece) => piece.split(PLACEHOLDER)) : pieces;
  return { kind: SUITES.has(name) ? 'suite' : 'test', title };
}

/** `test.only.each(table)` gives test, only and each. */
function wordsOf(callee: ts.Expression): string[] {
  const words: string[] = [];
  let part = callee;
  for (;;) {
    if (ts.isIdentifier(part)) return [part.text, ...words];
    if (ts.isPropertyAccessExpression(part)) words.unshift(part.name.text);
    if (ts.isTaggedTemplateExpression(part)) part = part.tag;
    else if (ts.isPropertyAccessExpression(part) || ts.isCallExpression(part))
      part = part.expression;
    else return [];
  }
}

function piecesOf(title: ts.Expression): string[] {
  if (ts.isStringLiteralLike(title)) return [title.text];
  if (ts.isTemplateExpression(title)) {
    return [title.head.text, ...title.templateSpans.map((span) => span.literal.text)];
  }
  if (ts.isBinaryExpression(title) && title.operatorToken.kind === ts.SyntaxKind.PlusToken) {
    const [left, right] = [piecesOf(title.left), piecesOf(title.right)];
    return [...left.slice(0, -1), left[left.length - 1] + right[0], ...right.slice(1)];
  }
  return ['', ''];
}
