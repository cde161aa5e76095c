import { firstIndex } from '../profile/search';
import type { Insertion } from '../protocol/messages';

/** The last index whose value is at most `target`, or -1. Values must not fall. */
export function lastAtMost(
  length: number,
  valueAt: (index: number) => number,
  target: number,
): number {
  return firstIndex(length, (index) => valueAt(index) > target) - 1;
}

/**
 * Converts between offsets and lines and columns, which count from 1. Lines end where V8 says they
 * do.
 */
export class LineIndex {
  private readonly starts = [0];
  /** V8 counts a byte-order mark as a column, and an editor does not. */
  private readonly markLength: number;

  constructor(text: string) {
    this.markLength = text.startsWith('\ufeff') ? 1 : 0;
    for (const match of text.matchAll(/\r\n?|[\n\u2028\u2029]/g))
      this.starts.push(match.index + match[0].length);
  }

  /** Infinity past the last line. */
  startOf(line: number): number {
    return this.starts[line - 1] ?? Infinity;
  }

  positionOf(offset: number): { line: number; column: number } {
    const index = lastAtMost(this.starts.length, (at) => this.starts[at], offset);
    const firstShown = index === 0 ? Math.min(offset, this.markLength) : this.starts[index];
    return { line: index + 1, column: offset - firstShown + 1 };
  }
}

export function applyInsertions(code: string, insertions: Insertion[]): string {
  const pieces: string[] = [];
  let copied = 0;
  for (const [offset, text] of insertions) {
    pieces.push(code.slice(copied, offset), text);
    copied = offset;
  }
  pieces.push(code.slice(copied));
  return pieces.join('');
}

/** Converts between offsets in a source and in that source with insertions. */
export class OffsetMap {
  /** The length of the first i insertions. */
  private readonly added = [0];

  constructor(private readonly insertions: Insertion[]) {
    for (const [, text] of insertions)
      this.added.push(this.added[this.added.length - 1] + text.length);
  }

  /** Where the first insertion at this offset starts, or the character itself if there is none. */
  toRewritten(offset: number): number {
    return (
      offset +
      this.added[
        lastAtMost(this.insertions.length, (index) => this.insertions[index][0], offset - 1) + 1
      ]
    );
  }

  /** An offset inside an insertion gives the place where it was inserted. */
  toOriginal(offset: number): number {
    const index = lastAtMost(
      this.insertions.length,
      (at) => this.insertions[at][0] + this.added[at],
      offset,
    );
    return index < 0 ? offset : Math.max(this.insertions[index][0], offset - this.added[index + 1]);
  }
}
