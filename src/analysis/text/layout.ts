/** Text for a terminal: colour, tables that fit a width, and wrapped paragraphs. */
import { endOf, plainText } from './format';

const CODES = { bold: [1, 22], dim: [2, 22], red: [31, 39], yellow: [33, 39], cyan: [36, 39] };
export type Style = keyof typeof CODES;
export type Paint = (style: Style | undefined, text: string) => string;

export function painter(color: boolean): Paint {
  return (style, text) => {
    if (!color || !style || !text) return text;
    const [on, off] = CODES[style];
    return `\u001b[${on}m${text}\u001b[${off}m`;
  };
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

/** A column with its text worked out for every row. */
interface FilledColumn extends Omit<Column<never>, 'cell'> {
  cells: string[];
  width: number;
}

export function table<Row>(
  rows: Row[],
  columns: Column<Row>[],
  width: number,
  paint: Paint,
): string[] {
  const filled = columns.map((column) => fillColumn(column, rows));
  const shown = filled.filter(({ cells }) => cells.some(Boolean));
  dropOptionalColumns(shown, width);
  narrowTextColumns(shown, width);

  const line = (textOf: (column: FilledColumn) => string, style?: Style): string => {
    const cells = shown.map((column) => {
      const text = fit(textOf(column), column.width, column.holds);
      const padding = ' '.repeat(column.width - text.length);
      const painted = paint(style ?? column.style, text);
      return column.holds ? painted + padding : padding + painted;
    });
    return INDENT + cells.join(GAP).trimEnd();
  };
  const lines = rows.map((_, row) => line(({ cells }) => cells[row]));
  const hasHeadings = shown.some(({ heading }) => heading);
  if (hasHeadings) lines.unshift(line(({ heading }) => heading ?? '', 'dim'));
  return lines;
}

function fillColumn<Row>(column: Column<Row>, rows: Row[]): FilledColumn {
  const cells = rows.map((row) => plainText(column.cell(row) ?? ''));
  const lengths = cells.map((cell) => cell.length);
  const longest = Math.max(column.heading?.length ?? 0, ...lengths);
  return { ...column, cells, width: Math.min(longest, MAX_TEXT_WIDTH) };
}

function narrowestWidth(column: FilledColumn): number {
  return column.holds ? Math.min(column.width, MIN_TEXT_WIDTH) : column.width;
}

function tableWidth(columns: FilledColumn[], widthOf: (column: FilledColumn) => number): number {
  return columns.reduce((sum, column) => sum + GAP.length + widthOf(column), 0);
}

function dropOptionalColumns(columns: FilledColumn[], width: number): void {
  for (let index = columns.length - 1; index >= 0; index--) {
    if (tableWidth(columns, narrowestWidth) <= width) return;
    if (columns[index].optional) columns.splice(index, 1);
  }
}

/** Takes one character at a time from the widest column that can spare it, until the table fits. */
function narrowTextColumns(columns: FilledColumn[], width: number): void {
  while (tableWidth(columns, (column) => column.width) > width) {
    const narrowable = columns.filter((column) => column.width > narrowestWidth(column));
    if (narrowable.length === 0) return;
    const [widest] = narrowable.sort((a, b) => b.width - a.width);
    widest.width--;
  }
}

function fit(text: string, width: number, holds: Column<never>['holds']): string {
  return holds === 'path' ? endOf(text, width) : plainText(text, width);
}

/** Breaks at spaces only, so that a long path stays whole and can be clicked. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of plainText(text).split(' ')) {
    const last = lines.length - 1;
    const fits = last >= 0 && lines[last].length + 1 + word.length <= width;
    if (fits) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Wraps a text beneath a section's heading. */
export function paragraph(text: string, width: number): string[] {
  return wrap(text, width - INDENT.length).map((line) => INDENT + line);
}

/** The dim sentences beneath a section, each on lines of its own. */
export function footnoteLines(notes: string[], width: number, paint: Paint): string[] {
  const lines = notes.flatMap((note) => wrap(note, width - INDENT.length));
  return lines.map((line) => INDENT + paint('dim', line));
}

/** Puts an empty line between the blocks that have any lines, and a line break after the last. */
export function joinBlocks(blocks: string[][]): string {
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'));
  return `${texts.join('\n\n')}\n`;
}

const BAR_WIDTH = 10;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

export function bar(share: number): string {
  const eighths = Math.round(Math.min(share, 1) * BAR_WIDTH * 8);
  const fullBlocks = Math.floor(eighths / 8);
  return '█'.repeat(fullBlocks) + EIGHTHS[eighths % 8];
}
