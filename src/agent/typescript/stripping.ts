/** Node's own type stripping, for a file that would run under it with no profiler. Such a file must behave exactly as it does there. */
import Module from 'node:module';
import path from 'node:path';
import { isFile } from '../../sources/read';
import type { ModuleFormat } from '../loading/events';
import { quietly } from '../quietly';

const { stripTypeScriptTypes } = Module as unknown as {
  stripTypeScriptTypes?: (code: string) => string;
};

const MODULE_SYNTAX =
  /^[^\S\n\r\u2028\u2029]*(?:import\s*[\w{*'"]|export\s)|\bimport\.meta\b|^(?:for )?await\s|^(?:const|let|var) .*= await\s/m;
const IMPORT = /^[^\S\n\r\u2028\u2029]*(import|export)\b([^'"`;=()]{0,10000})['"]([^'"\n]+)['"]/gm;
const REQUIRE = /\b(?:require|import)\(\s*['"](\.[^'"\n]*)['"]/g;
const COMMONJS_NAME = /(?<![.\w$])(?:require|__dirname|__filename)\b|\bmodule\.exports\b/g;
const DECORATOR = /^[^\S\n\r\u2028\u2029]*@\w/m;
/** The words of an import clause that bind nothing: `name as`, and the `from` at its end. */
const NOT_BOUND = /(?<![\w$*])(?:[\w$*]+\s+as\s|from\s*$)/g;

/** Undefined where Node has no stripping, or the file was plainly written for a compiler. */
export function stripTypes(
  file: string,
  source: string,
  declared: ModuleFormat | undefined,
  isAlias: (specifier: string) => boolean,
): { code: string; format: ModuleFormat } | undefined {
  if (
    !stripTypeScriptTypes ||
    !(process.features as { typescript?: unknown }).typescript ||
    file.endsWith('.tsx')
  )
    return undefined;
  const code = quietly(() => stripTypeScriptTypes(source));
  if (code === undefined || DECORATOR.test(code)) return undefined;
  const hasModuleSyntax = MODULE_SYNTAX.test(code);
  if (hasModuleSyntax && (declared === 'commonjs' || usesCommonJs(code))) return undefined;

  const nodeFinds = (specifier: string): boolean =>
    specifier.startsWith('.')
      ? isFile(path.resolve(path.dirname(file), specifier))
      : !isAlias(specifier);
  for (const [, keyword, clause, specifier] of code.matchAll(IMPORT)) {
    // A name that only the import mentions was a type, which a compiler drops and Node would look for.
    const names =
      keyword === 'export' ? [] : (clause.replace(NOT_BOUND, '').match(/[\w$]+/g) ?? []);
    if (
      !nodeFinds(specifier) ||
      names.some(
        (name) =>
          code.split(new RegExp(`(?<![\\w$])${name.replaceAll('$', '\\$')}(?![\\w$])`)).length < 3,
      )
    )
      return undefined;
  }
  if (![...code.matchAll(REQUIRE)].every(([, specifier]) => nodeFinds(specifier))) return undefined;
  return { code, format: declared ?? (hasModuleSyntax ? 'module' : 'commonjs') };
}

function usesCommonJs(code: string): boolean {
  return [...new Set(code.match(COMMONJS_NAME))].some(
    (name) => !new RegExp(`\\b(?:const|let|var) ${name}\\b`).test(code),
  );
}
