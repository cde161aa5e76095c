/** What the ES module hooks do around the next hook in the chain. The same steps serve the hooks in this thread and in a loader thread. */
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { pathOf, TYPESCRIPT_FILE } from '../../sources/paths';
import type { TypeScriptSupport } from '../typescript/support';
import type { Preparer } from './preparer';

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
  constructor(private readonly preparer: Preparer, private readonly typescript: TypeScriptSupport, private readonly inThread: boolean) {}

  /** Rethrows unless TypeScript's rules find the module. */
  resolveFailed(error: unknown, specifier: string, { parentURL }: HookContext): { url: string; shortCircuit: true } {
    const importer = parentURL && pathOf(parentURL);
    const found = importer ? this.typescript.resolve(specifier, importer) : undefined;
    if (found === undefined) throw error;
    return { url: pathToFileURL(found).href, shortCircuit: true };
  }

  /** Rethrows unless the file is TypeScript that nobody could load. */
  loadFailed(error: unknown, url: string): Loaded {
    const file = pathOf(url);
    if (!file || !TYPESCRIPT_FILE.test(file) || (error as { code?: string } | null)?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error;
    return { format: 'typescript', source: readFileSync(file, 'utf8'), shortCircuit: true };
  }

  loaded(result: Loaded, url: string, { conditions = [] }: HookContext): Loaded {
    const file = pathOf(url);
    // `require` ends in Module.prototype._compile, which is hooked too.
    if (!file || (this.inThread && result.format !== 'module' && [...conditions].includes('require'))) return result;
    if (result.format?.endsWith('typescript')) {
      const { code, format } = this.typescript.compile(file, textOf(result.source ?? readFileSync(file)), 'import');
      return { ...result, format, source: this.preparer.prepare(file, code, format) };
    }
    const isLoadedHere = result.format === 'module' || (result.format === 'commonjs' && !this.inThread);
    if (!isLoadedHere || result.source == null || (!this.preparer.wantsProbes(file) && !TYPESCRIPT_FILE.test(file))) return result;
    return { ...result, source: this.preparer.prepare(file, textOf(result.source), result.format === 'module' ? 'module' : 'commonjs') };
  }
}

function textOf(source: NonNullable<Loaded['source']>): string {
  return typeof source === 'string' ? source : decoder.decode(source);
}
