import { traceSegment } from '@jridgewell/trace-mapping';
import { LineIndex } from '../../sources/positions';
import { sourceMapOf } from '../../sources/source-map';

const LINES_PER_SOURCE = 2 ** 24;

/**
 * Gives a number that is equal for two offsets from the same line of the original source. A
 * compiler such as tsx puts a whole file on one line, and the marks must still tell its lines
 * apart.
 */
export function originalLines(file: string, code: string): (offset: number) => number {
  const lines = new LineIndex(code);
  const map = sourceMapOf(file, code);
  return (offset) => {
    const { line, column } = lines.positionOf(offset);
    const segment = map && traceSegment(map, line - 1, column - 1);
    if (!segment || segment.length === 1) return -line;
    return segment[1] * LINES_PER_SOURCE + segment[2];
  };
}
