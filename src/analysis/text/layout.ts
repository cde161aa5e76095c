/** Text for a terminal: colour, tables that fit a width, and wrapped paragraphs. */
import { plainText } from './format';

const CODES = { bold: [1, 22], dim: [2, 22], red: [31, 39], yellow: [33, 39], cyan: [36, 39] };
export type Style = keyof typeof CODES;
export type Paint = (style: Style | undefined, text: string) => string;

export function painter(color: boolean): Paint {
  return (style, text) =>
    color && style && text ? `\u001b[${CODES[style][0]}m${text}\u001b[${CODES[style][1]}m` : text;
}

export interface Column<Row> {
  heading?: string;
  /** A column that is empty in every row is not shown. */
  cell: (row: Row) => string | undefined;
  /** Figures are right-aligned and never cut. A name loses its end to fit, and a path its start. */
  holds?: 'name' | 'path';
  style?: Style;
  /** Dropped, last one first, when the table cannot fit otherwise. */
  optional?: boolean;
}

export const INDENT = '  ';
const GAP = '  ';
const MIN_TEXT_WIDTH = 18;
const MAX_TEXT_WIDTH = 60;

export function table<Row>(
  rows: Row[],
  columns: Column<Row>[],
  width: number,
  paint: Paint,
): string[] {
  const shown = columns
    .map((column) => {
      const cells = rows.map((row) => plainText(column.cell(row) ?? ''));
      const longest = Math.max(column.heading?.length ?? 0, ...cells.map((cell) => cell.length));
      return { ...column, cells, width: Math.min(longest, MAX_TEXT_WIDTH) };
    })
    .filter(({ cells }) => cells.some(Boolean));
  type Shown = (typeof shown)[number];
  const needed = (widthOf: (column: Shown) => number): number =>
    shown.reduce((sum, column) => sum + GAP.length + widthOf(column), 0);
  const narrowest = (column: Shown): number =>
    column.holds ? Math.min(column.width, MIN_TEXT_WIDTH) : column.width;
  for (let index = shown.length - 1; index >= 0 && needed(narrowest) > width; index--)
    if (shown[index].optional) shown.splice(index, 1);
  while (needed((column) => column.width) > width) {
    const widest = shown
      .filter((column) => column.width > narrowest(column))
      .sort((a, b) => b.width - a.width)[0];
    if (!widest) break;
    widest.width--;
  }

  const line = (textOf: (column: Shown) => string, style?: Style): string =>
    INDENT +
    shown
      .map((column) => {
        const text = fit(textOf(column), column.width, column.holds);
        const [padding, painted] = [
          ' '.repeat(column.width - text.length),
          paint(style ?? column.style, text),
        ];
        return column.holds ? painted + padding : padding + painted;
      })
      .join(GAP)
      .trimEnd();
  const headings = shown.some(({ heading }) => heading)
    ? [line(({ heading }) => heading ?? '', 'dim')]
    : [];
  return [...headings, ...rows.map((_, row) => line(({ cells }) => cells[row]))];
}

function fit(text: string, width: number, holds: Column<never>['holds']): string {
  return holds === 'path' && text.length > width
    ? `…${text.slice(1 - width)}`
    : plainText(text, width);
}

/** Breaks at spaces only, so that a long path stays whole and can be clicked. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of plainText(text).split(' ')) {
    if (lines.length > 0 && lines[lines.length - 1].length + 1 + word.length <= width)
      lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

const BAR_WIDTH = 10;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

export function bar(share: number): string {
  const eighths = Math.round(Math.min(share, 1) * BAR_WIDTH * 8);
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
}
