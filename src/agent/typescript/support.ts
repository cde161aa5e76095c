import path from 'node:path';
import { cached } from '../../sources/cache';
import { canonicalPath, relativePath, TYPESCRIPT_FILE } from '../../sources/paths';
import { isFile } from '../../sources/read';
import { bundle } from '../loading/bundles';
import type { ModuleFormat } from '../loading/events';
import { packageTypeOf } from '../loading/package-type';
import type { Preparer } from '../loading/preparer';
import type * as Compiler from './compiler';
import { stripTypes } from './stripping';
import type * as Tsconfig from './tsconfig';

/** How a file is being loaded. */
type Via = 'entry' | 'require' | 'import';

const EXTENSIONS = ['.ts', '.tsx', '.mts', '.cts', '.js', '.mjs', '.cjs', '.json'];

const compiler = (): typeof Compiler => bundle('typescript');
const tsconfig = (): typeof Tsconfig => bundle('tsconfig');

/** Runs TypeScript that none of the program's own loaders has taken. */
export class TypeScriptSupport {
  /**
   * Once one file needs the compiler, all get it, because stripped and compiled files would
   * disagree on the module format.
   */
  private compiling = false;

  constructor(private readonly preparer: Preparer) {}

  /** Throws a SyntaxError that names the place. */
  compile(file: string, source: string, via: Via): { code: string; format: ModuleFormat } {
    const project = tsconfig().projectOf(file);
    const declared = declaredFormat(file);
    const isAlias = (specifier: string): boolean => project.candidates(specifier).some(findFile);
    const stripped = this.compiling ? undefined : stripTypes(file, source, declared, isAlias);
    if (stripped) return stripped;

    this.compiling = true;
    this.preparer.emit({ type: 'compiled-typescript' });
    const wanted = wantedFormat(via, declared);
    const { cache, root } = this.preparer.config;
    const { compilerOptions } = project;
    const input = JSON.stringify(compilerOptions) + source;
    const transpile = (): Compiler.Transpiled =>
      compiler().transpile(file, source, wanted, compilerOptions);
    const result = cached(cache, `typescript ${wanted} ${file}`, input, transpile);
    if (result.problem === undefined) return result;
    const place = `${relativePath(root, file)}:${result.line}`;
    this.preparer.emit({
      type: 'unprobed',
      notice: `${place} could not be compiled: ${result.problem}`,
      place,
    });
    throw Object.assign(new SyntaxError(result.problem), {
      stack: `SyntaxError: ${result.problem}\n    at ${file}:${result.line}`,
    });
  }

  /**
   * The file that the compiler would find for an import in a TypeScript file. The import may have
   * no extension, say `.js` for `.ts`, name a folder, or use a path from tsconfig.json.
   */
  resolve(specifier: string, importer: string): string | undefined {
    if (!TYPESCRIPT_FILE.test(importer)) return undefined;
    const isPath = specifier.startsWith('.') || path.isAbsolute(specifier);
    const candidates = isPath
      ? [path.resolve(path.dirname(importer), specifier)]
      : tsconfig().projectOf(importer).candidates(specifier);
    const found = candidates.map(findFile).find((file) => file !== undefined);
    return found && canonicalPath(found);
  }
}

/** An imported file becomes a module where it can, so that its default export is as expected. */
function wantedFormat(via: Via, declared: ModuleFormat | undefined): ModuleFormat | undefined {
  if (via === 'require') return 'commonjs';
  if (declared === 'module') return 'module';
  return via === 'entry' ? 'commonjs' : undefined;
}

function declaredFormat(file: string): ModuleFormat | undefined {
  if (file.endsWith('.mts')) return 'module';
  if (file.endsWith('.cts')) return 'commonjs';
  const type = packageTypeOf(path.dirname(file));
  return type === 'module' || type === 'commonjs' ? type : undefined;
}

function findFile(base: string): string | undefined {
  const compiledFrom = [base.replace(/\.([cm]?)js$/, '.$1ts'), base.replace(/\.jsx?$/, '.tsx')];
  const withExtension = EXTENSIONS.flatMap((extension) => [
    base + extension,
    path.join(base, `index${extension}`),
  ]);
  return [base, ...compiledFrom, ...withExtension].find(isFile);
}
