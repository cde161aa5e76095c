import path from 'node:path';
import { decodedMappings, type SourceMapSegment, type TraceMap } from '@jridgewell/trace-mapping';
import { intern } from '../profile/maps';
import type { Insertion } from '../protocol/messages';
import { cached } from './cache';
import { localPathOf } from './local-path';
import { functionAt, joinName, type OutlinedFunction, outlineOf, parentOf } from './outline';
import { canonicalPath, foldersUpFrom } from './paths';
import { lastAtMost, LineIndex, OffsetMap } from './positions';
import { isFile } from './read';
import { sourceMapOf } from './source-map';

/** A place in the source that a person wrote. */
export interface Place {
  file: string;
  line: number;
  column: number;
}

export interface OriginalFunction extends Place {
  name: string;
  endLine?: number;
}

interface ScriptOptions {
  /** A longer file is not parsed for the names of its functions. */
  parseUpTo: number;
  insertions?: Insertion[];
  columnOffset?: number;
  /** A folder in which to keep what parsing finds. */
  cache?: string;
}

/** A shorter file is parsed as quickly as its entry in the cache is read. */
const CACHED_FROM_LENGTH = 10_000;

/** A JavaScript file as it ran. Leads from its positions back through probes and its source map. */
export class Script {
  private readonly lines: LineIndex;
  private readonly offsets: OffsetMap;
  private readonly map: TraceMap | undefined;
  private readonly sources = new Map<number, string | null>();
  private functions: OutlinedFunction[] | undefined;

  constructor(
    readonly file: string,
    private readonly code: string,
    private readonly options: ScriptOptions,
  ) {
    this.lines = new LineIndex(code);
    this.offsets = new OffsetMap(options.insertions ?? []);
    const map = sourceMapOf(file, code);
    // A map whose sources were not shipped would lead to files that cannot be opened.
    this.map = map?.resolvedSources.some((_url, index) => this.sourceFile(map, index))
      ? map
      : undefined;
  }

  /** The offset in the code before probes, for a position that V8 gave. */
  offsetOf(line: number, column: number): number | undefined {
    const lineStart = this.lines.startOf(line);
    const inLine = Math.max(0, column - 1 - (line === 1 ? (this.options.columnOffset ?? 0) : 0));
    return lineStart === Infinity
      ? undefined
      : this.offsets.toOriginal(this.offsets.toRewritten(lineStart) + inLine);
  }

  functionAt(offset: number): OutlinedFunction | undefined {
    return functionAt(this.outline(), offset);
  }

  /**
   * What a compiler's helper does inside a function, such as the generator behind a lowered
   * `async`, is that function's work.
   */
  nearestOriginal(innermost: OutlinedFunction): OriginalFunction | undefined {
    for (
      let outlined: OutlinedFunction | undefined = innermost;
      outlined;
      outlined = parentOf(this.outline(), outlined)
    ) {
      const original = this.original(outlined);
      if (original) return original;
    }
    return undefined;
  }

  /** Undefined for a helper that a compiler made up. */
  original({
    name,
    nameParts,
    role,
    mappedFrom,
    bodyStart,
    end,
    line,
    column,
    endLine,
    fillsNamespace,
  }: OutlinedFunction): OriginalFunction | undefined {
    const { map } = this;
    if (!map) return { name, file: this.file, line, column, endLine };
    const head = fillsNamespace ? undefined : this.firstSegmentIn(mappedFrom, bodyStart);
    const place = head && this.placeOfSegment(head);
    if (!place) return undefined;
    const words = nameParts.map(({ text, offset }) => {
      const nameIndex = offset < 0 ? undefined : this.firstSegmentIn(offset, offset + 1)?.[4];
      return nameIndex === undefined ? text : (map.names[nameIndex] ?? text);
    });
    const last = this.placeOf(end - 1);
    return {
      name: joinName(words, role),
      ...place,
      endLine: last?.file === place.file && last.line >= place.line ? last.line : undefined,
    };
  }

  placeOf(offset: number): Place | undefined {
    const { line, column } = this.lines.positionOf(offset);
    if (!this.map) return { file: this.file, line, column };
    const segments = this.segmentsOn(line);
    const segment = segments[
      lastAtMost(segments.length, (index) => segments[index][0], column - 1)
    ] as SourceMapSegment | undefined;
    return segment && this.placeOfSegment(segment);
  }

  /**
   * Where a whole line came from. Undefined when it holds code from many lines, as minified output
   * does.
   */
  placeOfLine(line: number): Place | undefined {
    if (!this.map) return { file: this.file, line, column: 1 };
    const segments = this.segmentsOn(line);
    if (segments.length === 0) return undefined;
    const first = this.placeOfSegment(segments[0]);
    const last = this.placeOfSegment(segments[segments.length - 1]);
    return first && last?.file === first.file && Math.abs(last.line - first.line) <= 2
      ? first
      : undefined;
  }

  /** The file that stands for code with no place of its own. */
  get mainSource(): string {
    return (this.map?.resolvedSources.length === 1 && this.sourceFile(this.map, 0)) || this.file;
  }

  private outline(): OutlinedFunction[] {
    this.functions ??= this.readOutline();
    return this.functions;
  }

  private readOutline(): OutlinedFunction[] {
    const { file, code, options } = this;
    if (code.length > options.parseUpTo) return [];
    const cache = code.length < CACHED_FROM_LENGTH ? undefined : options.cache;
    return cached(cache, `outline ${file}`, code, () => outlineOf(code) ?? []);
  }

  private segmentsOn(line: number): readonly SourceMapSegment[] {
    return (this.map && decodedMappings(this.map)[line - 1]) ?? [];
  }

  private firstSegmentIn(start: number, end: number): SourceMapSegment | undefined {
    const { line, column } = this.lines.positionOf(start);
    const segments = this.segmentsOn(line);
    let index = lastAtMost(segments.length, (at) => segments[at][0], column - 2) + 1;
    // Of several segments at one column, the last is the most specific.
    while (index + 1 < segments.length && segments[index + 1][0] === segments[index][0]) index++;
    return index < segments.length && segments[index][0] < column - 1 + end - start
      ? segments[index]
      : undefined;
  }

  private placeOfSegment(segment: SourceMapSegment): Place | undefined {
    if (segment.length === 1 || !this.map || segment[2] < 0 || segment[3] < 0) return undefined;
    const file = this.sourceFile(this.map, segment[1]);
    return file ? { file, line: segment[2] + 1, column: segment[3] + 1 } : undefined;
  }

  private sourceFile(map: TraceMap, index: number): string | null {
    return intern(this.sources, index, () => {
      const source = String(map.sources[index] ?? '');
      // A bundler's own scheme, such as webpack://name/./src/a.js, holds a path from the project's
      // folder.
      const fromProject = /^(?!file:)[\w-]+:\/\/[^/]*\/(.*)/.exec(source)?.[1];
      const candidates = fromProject
        ? projectPaths(this.file, fromProject)
        : [source, map.resolvedSources[index] ?? ''];
      const found = candidates
        .map((candidate) => localPathOf(candidate, this.file))
        .find((candidate) => candidate !== undefined && isFile(candidate));
      return found ? canonicalPath(found) : null;
    });
  }
}

function projectPaths(script: string, relative: string): string[] {
  return [...foldersUpFrom(path.dirname(script))].map((folder) => path.join(folder, relative));
}
