/**
 * No hook of Node's tells when an ES module has run, or gives its exports. So a module that an
 * integration patches gets one more line, which imports the module's own namespace and hands it
 * over. The line comes last, so that no position in the file moves.
 */
import { PackageFiles, type WantedFile } from './package-files';

const RECEIVER = 'flamelens.moduleLoaded';
const NAMESPACE = '__flamelensNamespace';

export function receiveHandovers(receiver: (file: string, exports: unknown) => void): void {
  Object.defineProperty(process, Symbol.for(RECEIVER), { value: receiver, configurable: true });
}

export class Handover {
  private readonly files: PackageFiles;

  constructor(private readonly wanted: WantedFile[]) {
    this.files = new PackageFiles(wanted.map((file) => file.package));
  }

  /** The text to append to an ES module, if it is wanted. A loader thread has no receiver. */
  lineFor(path: string, url: string): string | undefined {
    const file = this.files.identify(path);
    if (!file || !this.wanted.some((wanted) => file.matches(wanted))) return undefined;
    const receiver = `globalThis.process?.[globalThis.Symbol.for('${RECEIVER}')]`;
    const ownImport = `import * as ${NAMESPACE} from ${JSON.stringify(url)}`;
    return `\n;${ownImport};${receiver}?.(${JSON.stringify(path)}, ${NAMESPACE});\n`;
  }
}

export const hasHandover = (source: string): boolean => source.includes(NAMESPACE);
