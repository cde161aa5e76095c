import { now } from '../../capture/clock';
import { packageFolderOf } from '../../profile/frame-kind';
import { pathOf } from '../../sources/paths';

/** One file of each package on the way to a module, by the package's folder. */
type Payers = ReadonlyMap<string, string>;

const NOBODY: Payers = new Map();

/**
 * What it takes to find, read and compile the ES modules of each package, and those that it
 * imports. Node works between the hooks too. So a step is charged all the time since the step
 * before, wherever nothing else can have run.
 */
export class ImportTimes {
  private readonly payers = new Map<string, Payers>();
  /** Modules whose imports are all resolved before any code runs. */
  private readonly onlyStatic = new Set<string | undefined>();
  private owed = new Map<string, number>();
  private lastStepMs = 0;

  constructor(private readonly report: (file: string, ms: number) => void) {}

  resolving(importer: string | undefined): void {
    this.charge(this.onlyStatic.has(importer) ? importer : undefined);
  }

  resolved(url: string, importer: string | undefined): void {
    if (!this.payers.has(url)) {
      const inherited = this.payers.get(importer ?? '') ?? NOBODY;
      const file = pathOf(url);
      const folder = file && packageFolderOf(file)?.folder;
      const isNewPayer = folder && !inherited.has(folder);
      const payers = isNewPayer ? new Map([...inherited, [folder, file]]) : inherited;
      this.payers.set(url, payers);
    }
    this.charge(url);
  }

  loaded(url: string, source: unknown): void {
    const isText = typeof source === 'string' || Buffer.isBuffer(source);
    if (isText && !source.includes('import(')) this.onlyStatic.add(url);
    this.charge(url);
    for (const [file, ms] of this.owed) this.report(file, ms);
    this.owed = new Map();
  }

  private charge(url: string | undefined): void {
    const ms = now() - this.lastStepMs;
    this.lastStepMs += ms;
    const payers = this.payers.get(url ?? '') ?? NOBODY;
    for (const file of payers.values()) {
      const owedBefore = this.owed.get(file) ?? 0;
      this.owed.set(file, owedBefore + ms);
    }
  }
}
