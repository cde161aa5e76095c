import path from 'node:path';
import type { ProfileBuilder } from '../profile/builder';
import { ANONYMOUS, isWebAssembly, PROFILER_FRAME, TOP_LEVEL } from '../profile/frame-kind';
import { intern } from '../profile/maps';
import { type FileIndex, type FrameIndex, NONE, type PackageIndex } from '../profile/model';
import { hashLines, lineHashes } from '../profile/text-hash';
import { type CodeSite, INTERRUPT_URL, type ScriptRecord } from '../protocol/messages';
import { localPathOf } from './local-path';
import { isOwnCode } from './own-code';
import { PackageFinder } from './packages';
import { canonicalPath, isInside } from './paths';
import { isProfilerFile } from './profiler-files';
import { readSource } from './read';
import { type OriginalFunction, type Place, Script } from './script';
import { isLongAndUnmapped } from './source-map';

/**
 * Longer files keep the names that V8 gives their functions, because parsing them would compete
 * with the program.
 */
const PARSED_DEPENDENCY_LENGTH = 1_000_000;
const PARSED_OWN_LENGTH = 16_000_000;

/**
 * Turns positions in running code into the frames of a profile, one for each function that a person
 * wrote.
 */
export class FrameResolver {
  private readonly root: string;
  private readonly packages: PackageFinder;
  private readonly paths = new Map<string, string | null>();
  private readonly ownFiles = new Map<string, boolean>();
  private readonly scripts = new Map<string, Script | null>();
  private readonly lineHashes = new Map<string, Uint32Array | null>();
  private readonly frames = new Map<string, FrameIndex>();

  /**
   * `dist` is where Flamelens itself runs from, and `cache` a folder that saves parsing a file
   * again.
   */
  constructor(
    private readonly builder: ProfileBuilder,
    root: string,
    private readonly dist?: string,
    private readonly cache?: string,
  ) {
    this.root = canonicalPath(root);
    this.packages = new PackageFinder(this.root);
  }

  /** Takes the code that really ran in place of what is on disk. */
  addScript({
    path: file,
    code,
    insertions,
    columnOffset,
  }: Pick<ScriptRecord, 'path' | 'code' | 'insertions' | 'columnOffset'>): Script {
    const script = new Script(this.fileOf(file) ?? file, code, {
      parseUpTo: PARSED_OWN_LENGTH,
      insertions,
      columnOffset,
      cache: this.cache,
    });
    this.scripts.set(script.file, script);
    // Hashed now, before the user edits the file.
    this.hashesOf(script.mainSource);
    return script;
  }

  /**
   * The function that starts at the site, as V8's samples give it; for a site inside a function,
   * that very line.
   */
  frame(site: CodeSite): FrameIndex {
    return intern(this.frames, `${site.line}:${site.column}:${site.name}:${site.url}`, () =>
      this.resolve(site, false),
    );
  }

  /** The function that holds the site. */
  enclosingFrame(site: CodeSite): FrameIndex {
    return intern(this.frames, `in ${site.line}:${site.column}:${site.url}`, () =>
      this.resolve(site, true),
    );
  }

  /** The frame that stands for the code of a file outside its functions. */
  topLevelOf(file: string): FrameIndex {
    return this.frameOf({ name: TOP_LEVEL, file, line: 1, column: 1 });
  }

  /** The line of a place if that lies in the function, and otherwise the function's first line. */
  lineWithin(frame: FrameIndex, place: Place | undefined): number {
    const frames = this.builder.frames.columns;
    return this.liesIn(frame, place) ? place.line : Math.max(1, frames.line[frame]);
  }

  /** Undefined for a helper that a compiler made up. */
  functionFrame(script: Script, offset: number): FrameIndex | undefined {
    const outlined = script.functionAt(offset);
    const original = outlined && script.original(outlined);
    return original && this.frameOf(original);
  }

  /**
   * The original line for a line of a frame's running code, if it is known and lies in that frame.
   */
  originalLine(frame: FrameIndex, url: string, line: number): number | undefined {
    const place = this.scriptAt(url)?.placeOfLine(line);
    return this.liesIn(frame, place) ? place.line : undefined;
  }

  packageOf(urlOrPath: string): PackageIndex | undefined {
    const file = this.fileOf(urlOrPath);
    if (!file) return undefined;
    const folder = isProfilerFile(file, this.dist)
      ? (this.dist as string)
      : this.packages.folderOf(file);
    return this.builder.package(folder, () =>
      folder === this.dist
        ? { name: 'flamelens', firstParty: false }
        : this.packages.describe(folder),
    );
  }

  private liesIn(frame: FrameIndex, place: Place | undefined): place is Place {
    const frames = this.builder.frames.columns;
    const file = frames.file[frame];
    if (!place || file === NONE || this.builder.files[file].path !== place.file) return false;
    return place.line >= frames.line[frame] && place.line <= (frames.endLine[frame] || Infinity);
  }

  private resolve(site: CodeSite, enclosing: boolean): FrameIndex {
    const file = this.fileOf(site.url);
    if (
      site.url === INTERRUPT_URL ||
      (file && this.dist && isInside(path.join(this.dist, 'agent'), file))
    ) {
      return this.builder.frame({ name: PROFILER_FRAME });
    }
    const isTopLevel = site.name === '' && site.line <= 1 && site.column <= 1 && site.url !== '';
    const name = isTopLevel ? TOP_LEVEL : site.name || ANONYMOUS;
    if (!file || isWebAssembly(site.name, file))
      return this.builder.frame({
        name,
        file: site.url,
        line: site.line,
        column: site.column,
        kind: unfiledKind(site.url),
      });

    const script = this.scriptAt(site.url);
    const offset = site.line > 0 ? script?.offsetOf(site.line, site.column) : undefined;
    if (!script || offset === undefined)
      return this.frameOf({ name, file, line: site.line, column: site.column });
    const holder = isTopLevel ? undefined : script.functionAt(offset);
    if (isTopLevel || (enclosing && !holder && site.name === ''))
      return this.topLevelOf(script.mainSource);
    const original = holder && script.nearestOriginal(holder);
    if (original && (enclosing || offset < holder.bodyStart)) return this.frameOf(original);
    const place = script.placeOf(offset) ?? { file: script.mainSource, line: 0, column: 0 };
    return this.frameOf({ name: site.name || (original?.name ?? name), ...place });
  }

  private frameOf(original: OriginalFunction): FrameIndex {
    const { name, file, line, column, endLine } = original;
    this.addFile(file);
    const hashes = this.hashesOf(file);
    const hash =
      hashes && endLine && endLine <= hashes.length ? hashLines(hashes, line, endLine) : undefined;
    const kind = this.isOwn(file) ? 'own' : 'dependency';
    return this.builder.frame({ name, file, line, column, endLine, hash, kind });
  }

  private addFile(file: string): FileIndex {
    return this.builder.file(file, () => {
      const hashes = this.hashesOf(file);
      return { package: this.packageOf(file), ...(hashes && { hash: hashLines(hashes) }) };
    });
  }

  private isOwn(file: string): boolean {
    return intern(
      this.ownFiles,
      file,
      () => isOwnCode(this.root, file) && !isProfilerFile(file, this.dist),
    );
  }

  private hashesOf(file: string): Uint32Array | null {
    return intern(this.lineHashes, file, () => {
      const text = this.isOwn(file) ? readSource(file) : undefined;
      return text === undefined ? null : lineHashes(text);
    });
  }

  private fileOf(url: string): string | null {
    return intern(this.paths, url, () => {
      const file = localPathOf(url, this.root, this.dist ?? this.root);
      return file ? canonicalPath(file) : null;
    });
  }

  private scriptAt(url: string): Script | null {
    const file = this.fileOf(url);
    return file === null
      ? null
      : intern(this.scripts, file, () => {
          if (!this.isOwn(file) && isLongAndUnmapped(file, PARSED_DEPENDENCY_LENGTH)) return null;
          const code = readSource(file)?.replace(/^\uFEFF/, '');
          return code === undefined
            ? null
            : new Script(file, code, {
                parseUpTo: this.isOwn(file) ? PARSED_OWN_LENGTH : PARSED_DEPENDENCY_LENGTH,
                cache: this.cache,
              });
        });
  }
}

/**
 * Code with no file, such as `wasm://` or an `eval`, is nobody's own. Other kinds are guessed by
 * the builder.
 */
function unfiledKind(url: string): 'native' | undefined {
  return url === '' || /^(?:node:|internal\/)/.test(url) ? undefined : 'native';
}
