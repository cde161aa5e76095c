/**
 * Text from a program must stay text in Markdown. A backslash is not enough for that, because
 * GitHub finds mentions, issue numbers and addresses after it has taken the backslashes out. So
 * whatever could be markup goes into a code span.
 */
import { plainText } from '../text/format';

const MAX_NAME_LENGTH = 80;
const MAX_PROSE_LENGTH = 500;

/** A quoted name with the punctuation after it, or else one word. */
const TOKEN = /(?:"([^"]{1,200})"|`([^`]{1,200})`)([.,:;]?)(?= |$)|\S+/g;
const ORDINARY_WORD = /^\(?(?:~(?=\d))?[\p{L}\p{N}≥×·→][\p{L}\p{N}%+,.'’/…-]{0,60}\)?[,.:;?]?$/u;

/** A code span, in which nothing is markup and no address becomes a link. */
export function codeSpan(text: string): string {
  const shown = plainText(text);
  const fence = '`'.repeat(longestBacktickRun(shown) + 1);
  return `${fence} ${shown} ${fence}`;
}

/** A block that shows several lines as they are. */
export function codeBlock(text: string): string {
  const lines = text.split(/\r\n|\r|\n/).map((line) => plainText(line));
  const shown = lines.join('\n');
  const fence = '`'.repeat(Math.max(3, longestBacktickRun(shown) + 1));
  return `${fence}text\n${shown}\n${fence}`;
}

function longestBacktickRun(text: string): number {
  const runs: string[] = text.match(/`+/g) ?? [];
  return runs.reduce((longest, run) => Math.max(longest, run.length), 0);
}

/** A name from the program, shortened, in a code span that also reads well as plain text. */
export function code(text: string, maxLength = MAX_NAME_LENGTH): string {
  const shown = plainText(text, maxLength).trim();
  return shown === '' || shown.includes('`') ? codeSpan(shown) : `\`${shown}\``;
}

/** Sentences that may hold names from the program, such as a finding or a notice. */
export function prose(text: string): string {
  const shown = plainText(text, MAX_PROSE_LENGTH).replace(/\s+/g, ' ').trim();
  return shown.replace(TOKEN, (token, quoted?: string, ticked?: string, ending?: string) => {
    const name = quoted ?? ticked;
    if (name !== undefined) return code(name, Infinity) + ending;
    const isOrdinary = ORDINARY_WORD.test(token) && !/www\./i.test(token);
    return isOrdinary ? token : code(token, Infinity);
  });
}

/**
 * A bar ends a table's cell even inside a code span. Renderers disagree about a backslash before an
 * escaped bar, so a zero-width space keeps the two apart.
 */
export function tableRow(cells: string[]): string {
  const escaped = cells.map((cell) => cell.replaceAll('\\|', '\\\u200b|').replaceAll('|', '\\|'));
  return `| ${escaped.join(' | ')} |`;
}
