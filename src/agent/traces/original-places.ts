import { LineIndex, OffsetMap } from '../../sources/positions';
import type { LoadedScript } from '../loading/events';

/** Leads from places in a script as V8 has it back to the script without its probes. */
export class OriginalPlaces {
  private static readonly known = new WeakMap<LoadedScript, OriginalPlaces>();
  private readonly lines: LineIndex;
  private readonly offsets: OffsetMap;

  private constructor(private readonly script: LoadedScript) {
    this.lines = new LineIndex(script.code);
    this.offsets = new OffsetMap(script.insertions);
  }

  static of(script: LoadedScript): OriginalPlaces {
    const places = this.known.get(script) ?? new OriginalPlaces(script);
    this.known.set(script, places);
    return places;
  }

  /** An offset in the lines that were added at the end gives the end. */
  offset(rewritten: number): number {
    return Math.min(this.offsets.toOriginal(rewritten), this.script.code.length);
  }

  /** Lines and columns count from 1. No insertion holds a line break, so lines stay as they are. */
  column(line: number, column: number): number {
    const lineStart = this.lines.startOf(line);
    if (lineStart === Infinity) return column;
    const firstColumn = 1 + (line === 1 ? (this.script.columnOffset ?? 0) : 0);
    const intoLine = Math.max(0, column - firstColumn);
    const offset = this.offset(this.offsets.toRewritten(lineStart) + intoLine);
    return offset - lineStart + firstColumn;
  }

  lineText(line: number): string {
    const text = this.script.code.slice(this.lines.startOf(line), this.lines.startOf(line + 1));
    return text.replace(/\r?\n$/, '');
  }
}
