/** Turns request targets into text that is safe to record, and into few enough names to keep a Timing for each. */

const MAX_PATH = 200;
const MAX_NUMBER_DIGITS = 12;
const LONG_WORD = 16;
const SLASH = 0x2f;
/** Only digits; escaped or free text; many digits; letters and digits in turn; a long run with a digit in it; random letters. */
const ID =
  /^\d+$|[^\w.:~$-]|\d(?:\D*\d){5}|\d{4}|\d[a-z]+\d+[a-z]|(?=[a-z]{0,11}\d)[a-z\d]{12}|[a-z]{28}/i;
const RANDOM_CASE = /(?:[A-Z]{1,15}[a-z]{1,2}){4}|[A-Z]{16}/;

const isId = (segment: string): boolean => ID.test(segment) || RANDOM_CASE.test(segment);
const isLetter = (code: number): boolean =>
  (code >= 0x61 && code <= 0x7a) || (code >= 0x41 && code <= 0x5a);
const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
/** `-`, `.` and `_`. */
const isJoiner = (code: number): boolean => code === 0x2d || code === 0x2e || code === 0x5f;

/** The path alone: no query, fragment or, as in a request to a proxy, origin. */
export function pathOf(target: string): string {
  const end = target.search(/[?#]/);
  const path = end < 0 ? target : target.slice(0, end);
  return (path.startsWith('/') ? path : path.replace(/^(\w+:\/\/)?[^/]*/, '') || '/').slice(
    0,
    MAX_PATH,
  );
}

export interface FoldedPath {
  /** Every id is `:id`. */
  pattern: string;
  /** Plain numbers stay, which tells one request from another. Any other id could be a key. */
  path: string;
}

/** A loop, since this runs for every request: the patterns see only a segment that is neither a number nor short words. */
export function foldPath(path: string): FoldedPath {
  let pattern = '';
  let kept: string | undefined;
  let copied = 0;
  for (let from = 1, to = 1; from < path.length; from = ++to) {
    let digits = 0;
    let letters = 0;
    let isPlain = true;
    for (
      let code = path.charCodeAt(to);
      to < path.length && code !== SLASH;
      code = path.charCodeAt(++to)
    ) {
      letters = isLetter(code) ? letters + 1 : 0;
      if (isDigit(code)) digits++;
      if (letters === 0 ? !isJoiner(code) : letters === LONG_WORD) isPlain = false;
    }
    if (isPlain) continue;
    const isNumber = digits === to - from && digits <= MAX_NUMBER_DIGITS;
    if (!isNumber && !isId(path.slice(from, to))) continue;
    if (kept !== undefined)
      kept += isNumber ? path.slice(copied, to) : `${path.slice(copied, from)}:id`;
    else if (!isNumber) kept = `${path.slice(0, from)}:id`;
    pattern += `${path.slice(copied, from)}:id`;
    copied = to;
  }
  const rest = path.slice(copied);
  return { pattern: pattern + rest, path: kept === undefined ? path : kept + rest };
}

/** Admits names up to a limit, so that a crawler or a scan cannot fill the memory with them. */
export class NameBudget {
  private readonly names = new Set<string>();

  constructor(private readonly limit: number) {}

  admits(name: string): boolean {
    return this.names.has(name) || (this.names.size < this.limit && Boolean(this.names.add(name)));
  }
}
