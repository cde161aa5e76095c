/** Turns request targets into text that is safe to record, and into few enough names to keep a Timing for each. */

const MAX_PATH = 200;
const PLAIN_NUMBER = /^\d{1,12}$/;
/** Segments that could be an id. The others, which are most, are never looked at again. */
const SUSPECT_SEGMENT = /(?<=\/)[^/]*(?:[^A-Za-z/._-]|[A-Za-z]{16})[^/]*/g;
/** Only digits; escaped or free text; many digits; letters and digits in turn; a long run with a digit in it; random letters. */
const ID = /^\d+$|[^\w.:~$-]|(\d\D*){6}|\d{4}|(\d+[a-z]+){2}|(?=[a-z]*\d)[a-z\d]{12}|[a-z]{28}/i;
const RANDOM_CASE = /(?:[A-Z]+[a-z]{1,2}){4}|[A-Z]{16}/;

const isId = (segment: string): boolean => ID.test(segment) || RANDOM_CASE.test(segment);

/** The path alone: no query, fragment or, as in a request to a proxy, origin. */
export function pathOf(target: string): string {
  const end = target.search(/[?#]/);
  const path = end < 0 ? target : target.slice(0, end);
  return (path.startsWith('/') ? path : path.replace(/^(\w+:\/\/)?[^/]*/, '') || '/').slice(0, MAX_PATH);
}

export interface FoldedPath {
  /** Every id is `:id`. */
  pattern: string;
  /** Plain numbers stay, which tells one request from another. Any other id could be a key. */
  path: string;
}

export function foldPath(path: string): FoldedPath {
  let hasOpaqueId = false;
  const pattern = path.replace(SUSPECT_SEGMENT, (segment) => {
    if (PLAIN_NUMBER.test(segment)) return ':id';
    if (!isId(segment)) return segment;
    hasOpaqueId = true;
    return ':id';
  });
  if (!hasOpaqueId) return { pattern, path };
  return { pattern, path: path.replace(SUSPECT_SEGMENT, (segment) => (isId(segment) && !PLAIN_NUMBER.test(segment) ? ':id' : segment)) };
}

/** Admits names up to a limit, so that a crawler or a scan cannot fill the memory with them. */
export class NameBudget {
  private readonly names = new Set<string>();

  constructor(private readonly limit: number) {}

  admits(name: string): boolean {
    return this.names.has(name) || (this.names.size < this.limit && Boolean(this.names.add(name)));
  }
}
