import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Batch } from '../../protocol/messages';
import { pathOf } from '../../sources/paths';
import { applyInsertions, OffsetMap } from '../../sources/positions';
import { PROBE_HEAD } from '../probes/names';
import type { LoadedScript, LoadEvent } from './events';
import { LoaderWork } from './loader-work';

const ERROR_LITERAL = /(?:Error|Exception)\(\s*(['"`])(.{1,300}?)\1\s*[,)]/g;

/** A script as V8 has it, with its probes. */
interface Rewritten {
  code: string;
  offsets: OffsetMap;
}

/** The scripts that this thread has loaded, whichever thread prepared them. */
export class Scripts {
  /** `file:line` of the last file that could not be parsed. */
  unparsedPlace: string | undefined;
  /** Events from the loader thread wait here until they are needed. */
  loaderPort: MessagePort | undefined;
  readonly loaderWork = new LoaderWork();
  /** The time taken by imports since the last batch, by a file of the package that pays. */
  private imports = new Map<string, number>();
  private readonly all: LoadedScript[] = [];
  private readonly probedByPath = new Map<string, LoadedScript>();
  private readonly rewritten = new Map<LoadedScript, Rewritten>();
  private spelledOut: Set<string> | undefined;
  private sent = 0;

  constructor(
    private readonly notice: (text: string) => void,
    private readonly onTypeScript: () => void,
  ) {}

  receive(event: LoadEvent): void {
    if (event.type === 'script') {
      this.all.push(event.script);
      if (event.script.insertions.length > 0)
        this.probedByPath.set(event.script.path, event.script);
      this.spelledOut = undefined;
    } else if (event.type === 'imported') {
      this.imports.set(event.file, (this.imports.get(event.file) ?? 0) + event.ms);
    } else if (event.type === 'compiled-typescript') {
      this.onTypeScript();
    } else if (event.type === 'unprobed') {
      this.notice(event.notice);
      this.unparsedPlace = event.place ?? this.unparsedPlace;
    } else if (event.type === 'loader-busy') {
      this.loaderWork.begin(event.atMs);
    } else {
      this.loaderWork.end(event.atMs);
    }
  }

  /** Takes in the events that the loader thread has sent so far. */
  catchUp(): void {
    while (this.loaderPort) {
      const received = receiveMessageOnPort(this.loaderPort);
      if (!received) return;
      this.receive(received.message as LoadEvent);
    }
  }

  withProbe(probe: number): LoadedScript | undefined {
    const holdsProbe = ({ firstProbe, probes }: LoadedScript): boolean =>
      probe >= firstProbe && probe < firstProbe + probes.length;
    const known = this.all.findLast(holdsProbe);
    if (known) return known;
    this.catchUp();
    return this.all.findLast(holdsProbe);
  }

  /** The script with probes that V8 knows by this path or URL, as it was last loaded. */
  probedAt(name: string): LoadedScript | undefined {
    if (name.startsWith('node:')) return undefined;
    this.catchUp();
    const file = name.startsWith('file:') ? pathOf(name) : name;
    return this.probedByPath.get(file ?? '');
  }

  probed(): LoadedScript[] {
    this.catchUp();
    return [...this.probedByPath.values()];
  }

  takeUnsent(): Pick<Batch, 'scripts' | 'imports'> {
    this.catchUp();
    const unsent = this.all.slice(this.sent);
    this.sent += unsent.length;
    const imports = [...this.imports];
    this.imports = new Map();
    return {
      scripts: unsent.map(({ names, format, hasHotFunctions, ...record }) => record),
      imports,
    };
  }

  /** Whether some source hands this very text to an error's constructor. */
  spellsOut(message: string): boolean {
    this.spelledOut ??= new Set(this.all.flatMap(({ code }) => errorLiteralsOf(code)));
    return this.spelledOut.has(message);
  }

  /** A function's text as it was written. */
  withoutProbes(text: string): string {
    const probe = PROBE_HEAD.exec(text)?.[1];
    const script = probe === undefined ? undefined : this.withProbe(Number(probe));
    if (!script) return text;
    const { code, offsets } = this.rewrittenOf(script);
    const start = code.indexOf(text);
    if (start < 0) return text;
    return script.code.slice(offsets.toOriginal(start), offsets.toOriginal(start + text.length));
  }

  private rewrittenOf(script: LoadedScript): Rewritten {
    const known = this.rewritten.get(script);
    if (known) return known;
    const code = applyInsertions(script.code, script.insertions);
    const rewritten = { code, offsets: new OffsetMap(script.insertions) };
    this.rewritten.set(script, rewritten);
    return rewritten;
  }
}

function errorLiteralsOf(code: string): string[] {
  return [...code.matchAll(ERROR_LITERAL)].map((match) => match[2]);
}
