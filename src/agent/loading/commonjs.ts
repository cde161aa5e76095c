import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { now } from '../../capture/clock';
import { packageFolderOf } from '../../profile/frame-kind';
import { TYPESCRIPT_FILE } from '../../sources/paths';
import { readSource } from '../../sources/read';
import type { TypeScriptSupport } from '../typescript/support';
import type { Handover } from './handover';
import { INLINE_MAP, type Preparer } from './preparer';

type Compile = (this: Module, code: string, file: string, format?: string) => unknown;
type ResolveFilename = (request: string, parent: Module | undefined, ...rest: unknown[]) => string;

export interface CommonJsListener {
  /** The code may lead to an ES module being loaded. */
  beforeCompile(file: string, code: string): void;
  afterRun(file: string, exports: unknown): void;
  packageLoaded(file: string, ms: number): void;
}

/** Hooks the last step of `require`, so that the program's own loaders have had their turn. */
export function hookCommonJs(
  preparer: Preparer,
  typescript: TypeScriptSupport,
  listener: CommonJsListener,
  entrySuffix: string,
  handover: Handover,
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
    const isEntry = this.id === '.';
    let code = source;
    let format = givenFormat;
    if (wasCompiledByHooks(file, source, format)) {
      format = 'commonjs';
    } else if (isRawTypeScript(file, source, format)) {
      const compiled = typescript.compile(file, source, isEntry ? 'entry' : 'require');
      if (compiled.format === 'module' && isEntry && !process.features.require_module) {
        listener.beforeCompile(file, compiled.code);
        return import(pathToFileURL(file).href);
      }
      code = compiled.code;
      format = compiled.format;
    }
    listener.beforeCompile(file, code);
    code = preparer.prepare(file, code, format === 'module' ? 'module' : 'commonjs');
    if (isEntry) code += entrySuffix;
    code += handover.functionsLineFor(file);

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

/** Node hands on what the ES module hooks have compiled under the format that the file had. */
function wasCompiledByHooks(file: string, source: string, format: string | undefined): boolean {
  if (format !== 'commonjs-typescript') return false;
  return source.includes(INLINE_MAP) && source !== readSource(file);
}

/** Whether this is TypeScript that none of the program's own loaders has compiled. */
function isRawTypeScript(file: string, source: string, format: string | undefined): boolean {
  if (!TYPESCRIPT_FILE.test(file)) return false;
  return format?.endsWith('typescript') === true || source === readSource(file);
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
    const importer = parent?.filename ?? '';
    // Node quotes the line that threw an error last, so we catch only what we may mend.
    if (!TYPESCRIPT_FILE.test(importer))
      return resolveFilename.call(this, request, parent, ...rest);
    try {
      return resolveFilename.call(this, request, parent, ...rest);
    } catch (error) {
      const found = typescript.resolve(request, importer);
      if (found === undefined) throw error;
      return resolveFilename.call(this, found, parent, ...rest);
    }
  };
}
