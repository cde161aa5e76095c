import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { now } from '../../capture/clock';
import { packageFolderOf } from '../../profile/frame-kind';
import { TYPESCRIPT_FILE } from '../../sources/paths';
import { readSource } from '../../sources/read';
import type { TypeScriptSupport } from '../typescript/support';
import { INLINE_MAP, type Preparer } from './preparer';

type Compile = (this: Module, code: string, file: string, format?: string) => unknown;
type ResolveFilename = (request: string, parent: Module | undefined, ...rest: unknown[]) => string;

export interface CommonJsListener {
  /** The code may lead to an ES module being loaded. */
  beforeCompile(file: string, code: string): void;
  afterRun(file: string, exports: unknown): void;
  packageLoaded(file: string, ms: number): void;
}

/** Hooks the last step of `require`, so that the program's own loaders have already had their turn. */
export function hookCommonJs(
  preparer: Preparer,
  typescript: TypeScriptSupport,
  listener: CommonJsListener,
  entrySuffix: string,
): void {
  const prototype = Module.prototype as Module & { _compile: Compile };
  const compile = prototype._compile;
  let loadingPackage: string | undefined;

  prototype._compile = function _compile(
    this: Module,
    source: string,
    file: string,
    givenFormat?: string,
  ): unknown {
    if (typeof source !== 'string' || typeof file !== 'string')
      return compile.call(this, source, file, givenFormat);
    const startMs = now();
    let code = source;
    let format = givenFormat;
    // Node hands on what the ES module hooks have compiled under the format that the file had.
    if (
      format === 'commonjs-typescript' &&
      source.includes(INLINE_MAP) &&
      source !== readSource(file)
    ) {
      format = 'commonjs';
    } else if (
      TYPESCRIPT_FILE.test(file) &&
      (format?.endsWith('typescript') || source === readSource(file))
    ) {
      const compiled = typescript.compile(file, source, this.id === '.' ? 'entry' : 'require');
      if (compiled.format === 'module' && this.id === '.' && !process.features.require_module) {
        listener.beforeCompile(file, compiled.code);
        return import(pathToFileURL(file).href);
      }
      ({ code, format } = compiled);
    }
    listener.beforeCompile(file, code);
    code = preparer.prepare(file, code, format === 'module' ? 'module' : 'commonjs');
    if (this.id === '.') code += entrySuffix;

    const outerPackage = loadingPackage;
    loadingPackage = packageFolderOf(file)?.folder;
    try {
      const result = compile.call(this, code, file, format);
      listener.afterRun(file, this.exports);
      return result;
    } finally {
      if (loadingPackage !== undefined && loadingPackage !== outerPackage)
        listener.packageLoaded(file, now() - startMs);
      loadingPackage = outerPackage;
    }
  };
}

/** Lets `require` in TypeScript files find what the compiler would, where Node finds nothing. */
export function hookRequireResolution(typescript: TypeScriptSupport): void {
  const loader = Module as unknown as { _resolveFilename: ResolveFilename };
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = function _resolveFilename(
    this: unknown,
    request,
    parent,
    ...rest
  ): string {
    try {
      return resolveFilename.call(this, request, parent, ...rest);
    } catch (error) {
      const found = parent?.filename ? typescript.resolve(request, parent.filename) : undefined;
      if (found === undefined) throw error;
      return resolveFilename.call(this, found, parent, ...rest);
    }
  };
}
