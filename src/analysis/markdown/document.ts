/** A Markdown document that is cut to a fixed length, and says what was cut. */
import type { SourceLocation } from '../../profile/access';
import { endOf, formatCount, formatLocation, plainText } from '../text/format';
import { code, tableRow } from './text';

/** This is short enough for a pull-request comment, and for one answer to an assistant. */
const MAX_MARKDOWN_LENGTH = 8000;

const USUAL_ITEMS = 8;
const MAX_PLACE_LENGTH = 120;
const MAX_PATH_LENGTH = 400;

export interface Section {
  title: string;
  /** The head of a table. A list has none. */
  head: string[];
  /** One line of Markdown each, with the most important first. */
  items: string[];
  /** How many items there would be with no limit. */
  total: number;
  /** Sentences that follow the items. */
  note?: string;
  /**
   * When room is short, a section of weight 3 keeps three times as much text as one of weight 1.
   */
  weight: number;
}

export interface SectionOptions {
  most?: number;
  weight?: number;
  note?: string;
}

/** A cell is Markdown. A column in which no row has a cell is left out. */
export type Column<Row> = [heading: string, cell: (row: Row) => string | undefined];

export function tableSection<Row>(
  title: string,
  rows: Row[],
  columns: Column<Row>[],
  { most = USUAL_ITEMS, weight = 1, note }: SectionOptions = {},
): Section {
  const shown = rows.slice(0, most);
  const filled = columns.filter(([, cell]) => shown.some((row) => cell(row)));
  return {
    title,
    head: [tableRow(filled.map(([heading]) => heading)), tableRow(filled.map(() => '---'))],
    items: shown.map((row) => tableRow(filled.map(([, cell]) => cell(row) ?? ''))),
    total: rows.length,
    note,
    weight,
  };
}

export function listSection<Row>(
  title: string,
  rows: Row[],
  item: (row: Row) => string,
  { most = USUAL_ITEMS, weight = 1, note }: SectionOptions = {},
): Section {
  const items = rows.slice(0, most).map((row) => `- ${item(row)}`);
  return { title, head: [], items, total: rows.length, note, weight };
}

/** Writes "path:line". A long path loses its start, since the end says most. */
export function place({ file, line }: Partial<SourceLocation>, root?: string): string | undefined {
  if (file === undefined) return undefined;
  const text = plainText(formatLocation({ file, line }, root));
  return code(endOf(text, MAX_PLACE_LENGTH), Infinity);
}

/** The sentence that says where to find what a document leaves out. */
export function wholeIn(command: string[]): string {
  const words = command.map((word) => (/[^\w./:\\<>-]/.test(word) ? `"${word}"` : word));
  return `${code(words.join(' '), 2 * MAX_PATH_LENGTH)} has every figure.`;
}

/**
 * Joins the parts, and drops the last items of the longest sections until the whole fits. The
 * opening paragraphs and the closing one are never cut, so callers keep them short.
 */
export function fittedDocument(opening: string[], sections: Section[], closing: string): string {
  const kept = sections.map((section) => ({ ...section, items: [...section.items] }));
  for (;;) {
    const filled = kept.filter(({ items }) => items.length > 0);
    const paragraphs = [
      ...opening,
      ...filled.flatMap(paragraphsOf),
      `${leftOut(kept)} ${closing}`.trim(),
    ];
    const text = `${paragraphs.filter(Boolean).join('\n\n')}\n`;
    if (text.length <= MAX_MARKDOWN_LENGTH || filled.length === 0) return text;
    const longest = filled.reduce((a, b) => (roomTaken(b) >= roomTaken(a) ? b : a));
    longest.items.pop();
  }
}

function roomTaken({ items, weight }: Section): number {
  return items.join('').length / weight;
}

function paragraphsOf({ title, head, items, note = '' }: Section): string[] {
  return [`### ${title}`, [...head, ...items].join('\n'), note];
}

function leftOut(sections: Section[]): string {
  const counts = sections
    .filter(({ items, total }) => total > items.length)
    .map(({ title, items, total }) => `${formatCount(total - items.length)} from ${title}`);
  return counts.length > 0 ? `Rows left out: ${counts.join('; ')}.` : '';
}
