/**
 * Turns request targets into text that is safe to record, and into few enough names to keep a
 * Timing for each.
 */

const MAX_PATH = 200;
const MAX_NUMBER_DIGITS = 12;
const LONG_WORD = 16;
/** A segment that shows any of these signs is an id or a key, and not a word of the route. */
const ID_SIGNS = [
  // Only digits.
  /^\d+$/,
  // Escaped or free text.
  /[^\w.:~$-]/,
  // Many digits, apart or in a row.
  /^(?:\D*\d){6}|\d{4}/,
  // Digits and letters in turn.
  /\d[a-z]+\d+[a-z]/i,
  // A long run with a digit in it.
  /(?=[a-z]{0,11}\d)[a-z\d]{12}/i,
  // Letters at random: too many for a word, or with their case changing all the time.
  /[a-z]{28}/i,
  /(?:[A-Z]{1,15}[a-z]{1,2}){4}|[A-Z]{16}/,
];

const isId = (segment: string): boolean => ID_SIGNS.some((sign) => sign.test(segment));
const isLetter = (code: number): boolean =>
  (code >= 0x61 && code <= 0x7a) || (code >= 0x41 && code <= 0x5a);
const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
/** `-`, `.` and `_`. */
const isJoiner = (code: number): boolean => code === 0x2d || code === 0x2e || code === 0x5f;

/** The path alone: no query, fragment or, as in a request to a proxy, origin. */
export function pathOf(target: string): string {
  const end = target.search(/[?#]/);
  let path = end < 0 ? target : target.slice(0, end);
  if (!path.startsWith('/')) path = path.replace(/^(\w+:\/\/)?[^/]*/, '') || '/';
  return path.slice(0, MAX_PATH);
}

/** The host and port of a URL or an origin, without credentials. */
export function hostOf(url: string): string {
  const afterScheme = url.replace(/^\w+:\/\//, '');
  const end = afterScheme.search(/[/?#]/);
  const authority = end < 0 ? afterScheme : afterScheme.slice(0, end);
  return authority.slice(authority.lastIndexOf('@') + 1);
}

export interface FoldedPath {
  /** Every id is `:id`. */
  pattern: string;
  /** Plain numbers stay, which tells one request from another. Any other id could be a key. */
  path: string;
}

/**
 * This runs for every request, so it looks at character codes first. The patterns see only a
 * segment that is neither a number nor short words.
 */
function kindOfSegment(path: string, from: number, to: number): 'word' | 'number' | 'id' {
  let digits = 0;
  let lettersInRow = 0;
  let isPlain = true;
  for (let at = from; at < to; at++) {
    const code = path.charCodeAt(at);
    if (isLetter(code)) {
      lettersInRow++;
      if (lettersInRow === LONG_WORD) isPlain = false;
    } else {
      lettersInRow = 0;
      if (isDigit(code)) digits++;
      if (!isJoiner(code)) isPlain = false;
    }
  }
  if (isPlain) return 'word';
  if (digits === to - from && digits <= MAX_NUMBER_DIGITS) return 'number';
  return isId(path.slice(from, to)) ? 'id' : 'word';
}

export function foldPath(path: string): FoldedPath {
  let pattern = '';
  // The path to record differs from the given one only from its first id that is no number.
  let kept: string | undefined;
  let copied = 0;
  let from = 1;
  while (from < path.length) {
    const slash = path.indexOf('/', from);
    const to = slash < 0 ? path.length : slash;
    const kind = kindOfSegment(path, from, to);
    if (kind !== 'word') {
      const folded = `${path.slice(copied, from)}:id`;
      pattern += folded;
      if (kind === 'id') kept = (kept ?? path.slice(0, copied)) + folded;
      else if (kept !== undefined) kept += path.slice(copied, to);
      copied = to;
    }
    from = to + 1;
  }
  const rest = path.slice(copied);
  return { pattern: pattern + rest, path: kept === undefined ? path : kept + rest };
}

/** Admits names up to a limit, so that a crawler or a scan cannot fill the memory with them. */
export class NameBudget {
  private readonly names = new Set<string>();

  constructor(private readonly limit: number) {}

  admits(name: string): boolean {
    if (this.names.has(name)) return true;
    if (this.names.size >= this.limit) return false;
    this.names.add(name);
    return true;
  }
}
