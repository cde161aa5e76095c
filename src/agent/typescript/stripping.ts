/**
 * Node's own type stripping, for a file that would run under it with no profiler. Such a file must
 * behave exactly as it does there.
 */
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
  const isStrippingOn = Boolean((process.features as { typescript?: unknown }).typescript);
  if (!stripTypeScriptTypes || !isStrippingOn || file.endsWith('.tsx')) return undefined;
  const code = quietly(() => stripTypeScriptTypes(source));
  if (code === undefined || DECORATOR.test(code)) return undefined;
  const hasModuleSyntax = MODULE_SYNTAX.test(code);
  if (hasModuleSyntax && (declared === 'commonjs' || usesCommonJs(code))) return undefined;

  const nodeFinds = (specifier: string): boolean =>
    specifier.startsWith('.')
      ? isFile(path.resolve(path.dirname(file), specifier))
      : !isAlias(specifier);
  for (const [, keyword, clause, specifier] of code.matchAll(IMPORT)) {
    if (!nodeFinds(specifier)) return undefined;
    if (keyword === 'import' && importsType(code, clause)) return undefined;
  }
  const required = [...code.matchAll(REQUIRE)].map(([, specifier]) => specifier);
  if (!required.every(nodeFinds)) return undefined;
  const detected = hasModuleSyntax ? 'module' : 'commonjs';
  return { code, format: declared ?? detected };
}

/**
 * A name that only the import mentions was a type. A compiler drops it, but Node would look for it.
 */
function importsType(code: string, clause: string): boolean {
  const names = clause.replace(NOT_BOUND, '').match(/[\w$]+/g) ?? [];
  return names.some((name) => {
    const escaped = name.replaceAll('$', '\\$');
    const mentions = code.match(new RegExp(`(?<![\\w$])${escaped}(?![\\w$])`, 'g')) ?? [];
    return mentions.length < 2;
  });
}

function usesCommonJs(code: string): boolean {
  const names = new Set(code.match(COMMONJS_NAME));
  const isDeclared = (name: string): boolean =>
    new RegExp(`\\b(?:const|let|var) ${name}\\b`).test(code);
  return ![...names].every(isDeclared);
}
