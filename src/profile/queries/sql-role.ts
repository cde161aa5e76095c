/** Tells from a statement's tokens what it is for. */
import type { QueryRole } from './model';
import type { Token } from './sql-tokens';

const LOOKUP = /^(?:\( )*(?:select|with|update|delete|call|execute|table) /;
const INSERT = /^(?:insert|replace|merge|copy|load) /;
const CURSOR = /^(?:fetch|move) /;
const WAIT = / (?:pg_advisory_lock|pg_advisory_xact_lock|get_lock|skip locked) /;
const LIMIT = / (?:limit|fetch|top) /;
const OFFSET = / offset | limit \? , /;
const RANGE = /[<>] (?:= )?(?:\( )?\? | between \? /;
const NOT_EQUAL = /< > /g;
const EQUALITY = /[^<>!] = \? /;
const ARRAY = / (?:any|unnest|json_each|json_table) \( /;
const SHORT_LIST = / in \( (?:\( )?\? , \? /;
const LONG_LIST = / in \( \? , \? , \? , \? |\? \) , \( \? /;

export function roleOfSql(tokens: Token[]): QueryRole {
  const outline = outlineOf(tokens);
  if (CURSOR.test(outline)) return 'page';
  if (INSERT.test(outline)) return LONG_LIST.test(outline) ? 'batch' : 'insert';
  if (!LOOKUP.test(outline)) return 'control';
  if (WAIT.test(outline)) return 'wait';

  const condition = outline.slice(Math.max(0, outline.indexOf(' where ')));
  const namesKey = EQUALITY.test(condition);
  // Beside a key, a short list is more likely a few states than a batch of keys.
  const hasList = LONG_LIST.test(outline) || (!namesKey && SHORT_LIST.test(outline));
  if (hasList || ARRAY.test(outline)) return 'batch';
  const isPaged = (LIMIT.test(outline) && OFFSET.test(outline)) || RANGE.test(condition);
  if (!isPaged) return 'lookup';
  return namesKey ? 'single-page' : 'page';
}

/** Lower-case tokens, each followed by a space, with `?` for every value and placeholder. */
function outlineOf(tokens: Token[]): string {
  const parts = tokens.map(({ kind, text }) => {
    if (kind === 'placeholder') return '?';
    return kind === 'name' ? 'name' : text.toLowerCase();
  });
  const outline = `${parts.join(' ')} `;
  return outline.replace(NOT_EQUAL, '! = ').replace(/(?<!: )[:@$] [a-z_]\w* /g, '? ');
}
