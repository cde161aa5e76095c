/** TypeScript's own compiler, one file at a time and with no type checking. */
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { inlineMapComment } from '../../sources/source-map';
import type { ModuleFormat } from '../loading/events';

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

/** With `format` undefined, a file that has `import` or `export` becomes an ES module. One that needs to be a module always does. */
export function transpile(
  file: string,
  source: string,
  wanted: ModuleFormat | undefined,
  projectOptions: Record<string, unknown>,
): Transpiled {
  const kept = Object.fromEntries(
    KEPT_OPTIONS.filter((name) => name in projectOptions).map((name) => [
      name,
      projectOptions[name],
    ]),
  );
  const { options } = ts.convertCompilerOptionsFromJson(kept, '.');
  const parsed = ts.createSourceFile(file, source, ts.ScriptTarget.Latest);
  const format = needsModule(parsed)
    ? 'module'
    : (wanted ?? (ts.isExternalModule(parsed) && !file.endsWith('.cts') ? 'module' : 'commonjs'));
  const keepsJsx =
    options.jsx === undefined ||
    options.jsx === ts.JsxEmit.Preserve ||
    options.jsx === ts.JsxEmit.ReactNative;
  const output = ts.transpileModule(source, {
    // The name decides only whether JSX is allowed: .mts and .cts would overrule `module`.
    fileName: file.endsWith('.tsx') ? 'source.tsx' : 'source.ts',
    reportDiagnostics: true,
    compilerOptions: {
      ...options,
      // Lowering `async` would hide it from the probes, but the project's target still decides how class fields behave.
      target: ts.ScriptTarget.ES2022,
      useDefineForClassFields:
        options.useDefineForClassFields ??
        (options.target ?? ts.ScriptTarget.ES2022) >= ts.ScriptTarget.ES2022,
      verbatimModuleSyntax: format === 'module' && options.verbatimModuleSyntax,
      module: format === 'module' ? ts.ModuleKind.Preserve : ts.ModuleKind.CommonJS,
      jsx: keepsJsx
        ? options.jsxImportSource
          ? ts.JsxEmit.ReactJSX
          : ts.JsxEmit.React
        : options.jsx,
      esModuleInterop: true,
      sourceMap: true,
    },
  });
  const fault = output.diagnostics?.find(
    (diagnostic) => diagnostic.file && diagnostic.category === ts.DiagnosticCategory.Error,
  );
  if (fault)
    return {
      problem: ts.flattenDiagnosticMessageText(fault.messageText, ' '),
      line: parsed.getLineAndCharacterOfPosition(fault.start ?? 0).line + 1,
    };
  const map = {
    ...(JSON.parse(output.sourceMapText ?? '{}') as object),
    file: undefined,
    sources: [pathToFileURL(file).href],
  };
  return {
    format,
    code:
      output.outputText.replace(/\n\/\/# sourceMappingURL=source\.\w+\.map$/, '') +
      inlineMapComment(map),
  };
}

/** Top-level `await` and `import.meta` exist only in ES modules. */
function needsModule(file: ts.SourceFile): boolean {
  const pending: [ts.Node, boolean][] = [[file, true]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, atTop] = next;
    if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) return true;
    if (atTop && (ts.isAwaitExpression(node) || (ts.isForOfStatement(node) && node.awaitModifier)))
      return true;
    ts.forEachChild(node, (child) => void pending.push([child, atTop && !ts.isFunctionLike(node)]));
  }
  return false;
}
