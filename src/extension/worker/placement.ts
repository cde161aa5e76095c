/** Finds a profile's functions in a text that may have been edited since the run. */
import { diffArrays } from 'diff';
import { frameName } from '../../profile/access';
import { isUnnamed, TOP_LEVEL } from '../../profile/frame-kind';
import type { FileIndex, FrameIndex, Profile } from '../../profile/model';
import { hashLines, lineHashes } from '../../profile/text-hash';

const DIFF_TIMEOUT_MS = 250;
const MAX_NAME_LENGTH = 200;
/** A minified line holds every name, and would take long to search. */
const MAX_DECLARATION_LENGTH = 400;

export interface Place {
  line: number;
  /** The function is no longer the one that ran. */
  stale: boolean;
}

export class Placement {
  /** A function that has been deleted has no place. */
  readonly places = new Map<FrameIndex, Place>();
  private readonly hashes: Uint32Array;
  private readonly unchanged: boolean;
  /** For each line as it ran, where it is now, or 0. */
  private readonly movedTo?: Int32Array;
  private lines?: string[];

  /** `asRun` holds the line hashes of the file as it ran, if that text has been seen. */
  constructor(
    private readonly profile: Profile,
    readonly file: FileIndex,
    private readonly text: string,
    asRun?: Uint32Array,
  ) {
    const { frames, files } = profile;
    this.hashes = lineHashes(text);
    this.unchanged = files[file].hash === hashLines(this.hashes);
    if (!this.unchanged && asRun) this.movedTo = followLines(asRun, this.hashes);

    const inFile: FrameIndex[] = [];
    for (let frame = 0; frame < frames.length; frame++)
      if (frames.file[frame] === file && frames.line[frame] > 0) inFile.push(frame);
    inFile.sort((a, b) => frames.line[a] - frames.line[b]);
    let shift = 0;
    for (const frame of inFile) {
      const place = this.unchanged
        ? { line: frames.line[frame], stale: false }
        : this.search(frame, frames.line[frame] + shift, inFile);
      if (!place || place.line > this.hashes.length) continue;
      this.places.set(frame, place);
      shift = place.line - frames.line[frame];
    }
  }

  /** Where a line of a frame is now, unless its figures no longer hold. */
  lineOf(frame: FrameIndex, line: number): number | undefined {
    const { frames } = this.profile;
    if (frames.file[frame] !== this.file) return undefined;
    const place = this.places.get(frame);
    let now = place && !place.stale ? line + place.line - frames.line[frame] : undefined;
    if (!this.unchanged && frameName(this.profile, frame) === TOP_LEVEL) now = this.movedTo?.[line];
    return now && now >= 1 && now <= this.hashes.length ? now : undefined;
  }

  /** Like `lineOf`, but also finds the lines of an edited function that are themselves the same. */
  followLine(frame: FrameIndex, line: number): number | undefined {
    if (this.profile.frames.file[frame] !== this.file) return undefined;
    return this.lineOf(frame, line) ?? (this.movedTo?.[line] || undefined);
  }

  private search(frame: FrameIndex, expected: number, inFile: FrameIndex[]): Place | undefined {
    const { line, endLine, hash } = this.profile.frames;
    const name = frameName(this.profile, frame);
    if (name === TOP_LEVEL) return undefined;
    const followed = this.movedTo?.[line[frame]];
    if (hash[frame] === 0) {
      if (followed) return { line: followed, stale: false };
      const named = this.declarationOf(name, expected);
      return named ? { line: named, stale: named !== expected } : undefined;
    }

    const length = endLine[frame] - line[frame];
    const isAt = (first: number): boolean =>
      first + length <= this.hashes.length &&
      hashLines(this.hashes, first, first + length) === hash[frame];
    // The text of a function with a twin says nothing of which of them it is.
    const hasTwin = (): boolean =>
      inFile.some((other) => hash[other] === hash[frame] && line[other] !== line[frame]);
    const near = followed || expected;
    const intact = isAt(near) ? near : hasTwin() ? undefined : this.nearest(near, isAt);
    if (intact) return { line: intact, stale: false };
    const changed =
      followed ||
      this.declarationOf(name, expected) ||
      (isUnnamed(name) && this.startsFunction(expected) && expected);
    return changed ? { line: changed, stale: true } : undefined;
  }

  private declarationOf(qualifiedName: string, expected: number): number | undefined {
    if (isUnnamed(qualifiedName)) return undefined;
    const name = /(?<![\p{ID_Continue}$#])[\p{ID_Continue}$#]+$/u
      .exec(qualifiedName.slice(-MAX_NAME_LENGTH))?.[0]
      .replaceAll('$', '\\$');
    if (!name) return undefined;
    const word = `(?<![\\p{ID_Continue}$])${name}(?![\\p{ID_Continue}$])`;
    const declaration = new RegExp(
      [
        `\\b(?:function[\\s*]*|class\\s+)${word}`,
        `${word}\\s*(?::[^=]+)?[=:]\\s*(?:async\\b|function\\b|[(<]|[\\w$]+\\s*=>)`,
        `^\\s*(?:(?:async|static|get|set|public|private|protected|override)\\s+)*\\*?\\s*${word}\\s*[(<].*[{(]\\s*$`,
      ].join('|'),
      'u',
    );
    return this.nearest(expected, (line) => declaration.test(this.textOf(line)));
  }

  private startsFunction(line: number): boolean {
    return /=>|\bfunction\b/.test(this.textOf(line));
  }

  private textOf(line: number): string {
    return (
      (this.lines ??= this.text.split(/\r\n|\r|\n/))[line - 1]?.slice(0, MAX_DECLARATION_LENGTH) ??
      ''
    );
  }

  private nearest(expected: number, matches: (line: number) => boolean): number | undefined {
    const last = this.hashes.length;
    const from = Math.min(Math.max(expected, 1), last);
    for (let distance = 0; distance < last; distance++) {
      if (from + distance <= last && matches(from + distance)) return from + distance;
      if (distance > 0 && from - distance >= 1 && matches(from - distance)) return from - distance;
    }
    return undefined;
  }
}

function followLines(before: Uint32Array, after: Uint32Array): Int32Array | undefined {
  const changes = diffArrays([...before], [...after], { timeout: DIFF_TIMEOUT_MS });
  if (!changes) return undefined;
  const movedTo = new Int32Array(before.length + 1);
  let from = 1;
  let to = 1;
  for (const { added, removed, count } of changes) {
    if (!added && !removed)
      for (let step = 0; step < count; step++) movedTo[from + step] = to + step;
    if (!added) from += count;
    if (!removed) to += count;
  }
  return movedTo;
}
