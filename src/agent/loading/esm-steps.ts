/**
 * What the ES module hooks do around the next hook in the chain. The same steps serve the hooks in
 * this thread and those on a loader thread.
 */
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { pathOf, TYPESCRIPT_FILE } from '../../sources/paths';
import type { TypeScriptSupport } from '../typescript/support';
import { type Handover, hasHandover } from './handover';
import { ImportTimes } from './import-times';
import type { Preparer } from './preparer';

export interface Resolved {
  url: string;
  shortCircuit?: boolean;
}

export interface Loaded {
  format?: string | null;
  source?: string | ArrayBuffer | NodeJS.TypedArray | null;
  shortCircuit?: boolean;
}

export interface HookContext {
  parentURL?: string;
  conditions?: Iterable<string>;
}

const decoder = new TextDecoder();

export class EsmSteps {
  private readonly times = new ImportTimes((file, ms) =>
    this.preparer.emit({ type: 'imported', file, ms }),
  );

  constructor(
    private readonly preparer: Preparer,
    private readonly typescript: TypeScriptSupport,
    private readonly inThread: boolean,
    private readonly handover: Handover,
  ) {}

  resolving(context: HookContext): void {
    if (!this.isRequire(context)) this.times.resolving(context.parentURL);
  }

  resolved(result: Resolved, context: HookContext): Resolved {
    if (!this.isRequire(context)) this.times.resolved(result.url, context.parentURL);
    return result;
  }

  /** Rethrows unless TypeScript's rules find the module. */
  resolveFailed(error: unknown, specifier: string, { parentURL }: HookContext): Resolved {
    const importer = parentURL && pathOf(parentURL);
    const found = importer ? this.typescript.resolve(specifier, importer) : undefined;
    if (found === undefined) throw error;
    return { url: pathToFileURL(found).href, shortCircuit: true };
  }

  /** Rethrows unless the file is TypeScript that nobody could load. */
  loadFailed(error: unknown, url: string): Loaded {
    const file = pathOf(url);
    const isUnknown = (error as { code?: string } | null)?.code === 'ERR_UNKNOWN_FILE_EXTENSION';
    if (!file || !TYPESCRIPT_FILE.test(file) || !isUnknown) throw error;
    return { format: 'typescript', source: readFileSync(file, 'utf8'), shortCircuit: true };
  }

  loaded(result: Loaded, url: string, context: HookContext): Loaded {
    const prepared = this.prepared(result, url, context);
    if (prepared.format !== 'module' || prepared.source == null || this.isRequire(context))
      return prepared;
    const file = pathOf(url);
    const line = file && this.handover.lineFor(file, url);
    if (!line) return prepared;
    const source = textOf(prepared.source);
    return hasHandover(source) ? prepared : { ...prepared, source: source + line };
  }

  private prepared(result: Loaded, url: string, context: HookContext): Loaded {
    const isRequire = this.isRequire(context);
    if (!isRequire) this.times.loaded(url, result.format === 'module' ? result.source : undefined);
    const file = pathOf(url);
    if (!file || (isRequire && result.format !== 'module')) return result;
    if (result.format?.endsWith('typescript')) {
      const source = textOf(result.source ?? readFileSync(file));
      const { code, format } = this.typescript.compile(file, source, 'import');
      return { ...result, format, source: this.preparer.prepare(file, code, format) };
    }
    const format = result.format === 'module' ? 'module' : 'commonjs';
    // With hooks in this thread, CommonJS goes on to Module.prototype._compile.
    const isLoadedHere = format === 'module' || (result.format === 'commonjs' && !this.inThread);
    const isOfInterest = this.preparer.wantsProbes(file) || TYPESCRIPT_FILE.test(file);
    if (!isLoadedHere || !isOfInterest || result.source == null) return result;
    return { ...result, source: this.preparer.prepare(file, textOf(result.source), format) };
  }

  isTypeScript(url: string | undefined): boolean {
    const file = url === undefined ? undefined : pathOf(url);
    return file !== undefined && TYPESCRIPT_FILE.test(file);
  }

  /** `require` ends in Module.prototype._compile, which is hooked too. */
  isRequire({ conditions = [] }: HookContext): boolean {
    return this.inThread && [...conditions].includes('require');
  }
}

function textOf(source: NonNullable<Loaded['source']>): string {
  return typeof source === 'string' ? source : decoder.decode(source);
}
