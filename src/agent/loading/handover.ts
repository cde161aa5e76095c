/**
 * No hook of Node's tells when an ES module has run, or gives its exports. So a module that an
 * integration patches gets one more line, which imports the module's own namespace and hands it
 * over. A file of either kind can also hand over some of its top-level functions, and take back
 * what has been put in their place. These lines come last, so that no position in the file moves.
 */
import { PackageFiles, type WantedFile } from './package-files';

const RECEIVER = 'flamelens.moduleLoaded';
const CALL_RECEIVER = `globalThis.process?.[globalThis.Symbol.for('${RECEIVER}')]?.`;
const NAMESPACE = '__flamelensNamespace';
/** The name of the object that holds the functions, and of a property that marks it. */
const FUNCTIONS = '__flamelensFunctions';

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
    const wanted = this.wantedOf(path);
    if (wanted.length === 0) return undefined;
    const ownImport = `import * as ${NAMESPACE} from ${JSON.stringify(url)}`;
    const call = `${CALL_RECEIVER}(${JSON.stringify(path)}, ${NAMESPACE})`;
    return `\n;${ownImport};${call};\n${this.functionsLineFor(path)}`;
  }

  /** The text to append to a file whose functions are wanted. It is empty for any other. */
  functionsLineFor(path: string): string {
    const names = this.wantedOf(path).flatMap(({ functions = [] }) => functions);
    if (names.length === 0) return '';
    // Another version of the package may lack a function, or declare it as a constant.
    const give = names.map((name) => `try{${FUNCTIONS}.${name}=${name}}catch{}`).join('');
    const call = `${CALL_RECEIVER}(${JSON.stringify(path)}, ${FUNCTIONS});`;
    const takeBack = names
      .map((name) => `try{if(${FUNCTIONS}.${name})${name}=${FUNCTIONS}.${name}}catch{}`)
      .join('');
    return `\n;{const ${FUNCTIONS}={${FUNCTIONS}:true};${give}${call}${takeBack}}\n`;
  }

  private wantedOf(path: string): WantedFile[] {
    const file = this.files.identify(path);
    return file ? this.wanted.filter((wanted) => file.matches(wanted)) : [];
  }
}

export const hasHandover = (source: string): boolean => source.includes(NAMESPACE);

/** Tells a file's functions from its exports. */
export const holdsFunctions = (handed: object): boolean => Object.hasOwn(handed, FUNCTIONS);
