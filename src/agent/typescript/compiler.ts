/** TypeScript's own compiler, one file at a time and with no type checking. */
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { inlineMapComment } from '../../sources/source-map';
import type { ModuleFormat } from '../loading/events';

export { findTests } from './find-tests';

export type Transpiled =
  { code: string; format: ModuleFormat; problem?: undefined } | { problem: string; line: number };

/** The options that change what a single file means when it runs. */
const KEPT_OPTIONS = [
  'experimentalDecorators',
  'emitDecoratorMetadata',
  'useDefineForClassFields',
  'verbatimModuleSyntax',
  'alwaysStrict',
  'strict',
  'jsx',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
  'target',
];

/**
 * A file that needs to be an ES module always becomes one. With no `wanted` format, so does a file
 * that has `import` or `export`.
 */
export function transpile(
  file: string,
  text: string,
  wanted: ModuleFormat | undefined,
  projectOptions: Record<string, unknown>,
): Transpiled {
  // The map would count a byte-order mark as a column, and an editor does not.
  const source = text.replace(/^\ufeff/, '');
  const parsed = ts.createSourceFile(file, source, ts.ScriptTarget.Latest);
  const format = formatOf(file, parsed, wanted);
  const output = ts.transpileModule(source, {
    // The name decides only whether JSX is allowed: .mts and .cts would overrule `module`.
    fileName: file.endsWith('.tsx') ? 'source.tsx' : 'source.ts',
    reportDiagnostics: true,
    compilerOptions: compilerOptionsFor(format, projectOptions),
  });
  const fault = output.diagnostics?.find(
    (diagnostic) => diagnostic.file && diagnostic.category === ts.DiagnosticCategory.Error,
  );
  if (fault) {
    const problem = ts.flattenDiagnosticMessageText(fault.messageText, ' ');
    const { line } = parsed.getLineAndCharacterOfPosition(fault.start ?? 0);
    return { problem, line: line + 1 };
  }
  const map = {
    ...(JSON.parse(output.sourceMapText ?? '{}') as object),
    file: undefined,
    sources: [pathToFileURL(file).href],
  };
  const code = output.outputText.replace(/\n\/\/# sourceMappingURL=source\.\w+\.map$/, '');
  return { format, code: code + inlineMapComment(map) };
}

function formatOf(file: string, parsed: ts.SourceFile, wanted?: ModuleFormat): ModuleFormat {
  if (needsModule(parsed)) return 'module';
  if (wanted) return wanted;
  return ts.isExternalModule(parsed) && !file.endsWith('.cts') ? 'module' : 'commonjs';
}

function compilerOptionsFor(
  format: ModuleFormat,
  projectOptions: Record<string, unknown>,
): ts.CompilerOptions {
  const kept = Object.entries(projectOptions).filter(([name]) => KEPT_OPTIONS.includes(name));
  const { options } = ts.convertCompilerOptionsFromJson(Object.fromEntries(kept), '.');
  const { ES2022 } = ts.ScriptTarget;
  const targetHasClassFields = (options.target ?? ES2022) >= ES2022;
  return {
    ...options,
    // Lowering `async` would hide it from the probes. The project's target still decides how class
    // fields behave.
    target: ES2022,
    useDefineForClassFields: options.useDefineForClassFields ?? targetHasClassFields,
    verbatimModuleSyntax: format === 'module' && options.verbatimModuleSyntax,
    module: format === 'module' ? ts.ModuleKind.Preserve : ts.ModuleKind.CommonJS,
    jsx: runnableJsx(options),
    esModuleInterop: true,
    sourceMap: true,
  };
}

/** A project may leave JSX to a later tool, but Node cannot run it. */
function runnableJsx({ jsx, jsxImportSource }: ts.CompilerOptions): ts.JsxEmit {
  const keepsJsx = jsx === ts.JsxEmit.Preserve || jsx === ts.JsxEmit.ReactNative;
  if (jsx !== undefined && !keepsJsx) return jsx;
  return jsxImportSource ? ts.JsxEmit.ReactJSX : ts.JsxEmit.React;
}

/** Top-level `await` and `import.meta` exist only in ES modules. */
function needsModule(file: ts.SourceFile): boolean {
  const pending: [ts.Node, boolean][] = [[file, true]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, atTop] = next;
    if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) return true;
    const isForAwait = ts.isForOfStatement(node) && node.awaitModifier !== undefined;
    if (atTop && (isForAwait || ts.isAwaitExpression(node))) return true;
    const childrenAtTop = atTop && !ts.isFunctionLike(node);
    ts.forEachChild(node, (child) => void pending.push([child, childrenAtTop]));
  }
  return false;
}
