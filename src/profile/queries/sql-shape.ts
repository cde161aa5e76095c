/** Takes every value and comment out of SQL. Where it is unclear what is a value, the rest goes. */
import { MAX_QUERY_TEXT, type QueryShape } from './model';
import { roleOfSql } from './sql-role';
import { type Dialect, scanSql, type Token } from './sql-tokens';

/** Only this much of a statement is read. */
export const MAX_SQL_LENGTH = 32_000;
/** Longer lists of values are cut, so that their lengths do not each make a shape. */
const MAX_LISTED = 8;

const POSTGRESQL: Dialect = {
  doubleQuotes: 'name',
  backslashes: false,
  backslashesVary: true,
  dollarQuotes: true,
  nestedComments: true,
  hashComments: false,
};
const MYSQL: Dialect = {
  doubleQuotes: 'string',
  backslashes: true,
  backslashesVary: true,
  dollarQuotes: false,
  nestedComments: false,
  hashComments: true,
};
const SQLITE: Dialect = {
  doubleQuotes: 'either',
  backslashes: false,
  backslashesVary: false,
  dollarQuotes: false,
  nestedComments: false,
  hashComments: false,
};
/** Takes for a value whatever is one in some dialect. */
const UNKNOWN: Dialect = { ...MYSQL, dollarQuotes: true, nestedComments: true };
const DIALECTS = new Map([
  ['postgresql', POSTGRESQL],
  ['cockroachdb', POSTGRESQL],
  ['mysql', MYSQL],
  ['mariadb', MYSQL],
  ['sqlite', SQLITE],
]);

const BOOLEAN = /^(?:true|false)$/i;
const COMPARISON = /^(?:[=<>]|i?like|glob)$/i;
const VALUE_LIST = /^(?:values|in)$/i;
const BEFORE_SIGN = /^(?:[(,=<>*/+[]|select|and|or|between|then|else|when)$/i;
const VALUE: Token = { kind: 'value', text: '?', spaced: false };
const CUT: Token = { kind: 'symbol', text: '…', spaced: true };

export function sqlShape(system: string, sql: string): QueryShape {
  const dialect = DIALECTS.get(system) ?? UNKNOWN;
  const tokens = withoutValues(trustedTokens(sql, dialect), dialect);
  return { system, text: textOf(tokens), role: roleOfSql(tokens) };
}

/** The tokens up to the first place where a string could have been taken for SQL. */
function trustedTokens(sql: string, dialect: Dialect): Token[] {
  const read = sql.slice(0, MAX_SQL_LENGTH);
  const scan = scanSql(read, dialect, dialect.backslashes);
  // One stray quote turns every string inside out, and it may be the first.
  if (!scan.closed || read.length < sql.length)
    return [...scan.tokens.slice(0, scan.beforeQuoting), CUT];
  const mayDiffer = dialect.backslashesVary && scan.beforeBackslash < Infinity;
  if (!mayDiffer) return scan.tokens;
  // The server may be set to read backslashes the other way, unless that makes no sense here.
  const other = scanSql(read, dialect, !dialect.backslashes);
  const isAmbiguous = other.closed && textOf(other.tokens) !== textOf(scan.tokens);
  return isAmbiguous ? [...scan.tokens.slice(0, scan.beforeBackslash + 1), CUT] : scan.tokens;
}

/** Finds the values that only their neighbours give away. */
function withoutValues(tokens: Token[], dialect: Dialect): Token[] {
  const kept: Token[] = [];
  let isInValueList = false;
  tokens.forEach((token, index) => {
    const before = kept.at(-1);
    if (token.kind === 'word' && tokens[index + 1]?.text !== '(') isInValueList = false;
    if (token.kind === 'word' && VALUE_LIST.test(token.text)) isInValueList = true;

    const isCompared = before !== undefined && COMPARISON.test(before.text);
    const isQualifier = tokens[index + 1]?.text === '.' || before?.text === '.';
    const standsAsValue = (isCompared || isInValueList) && !isQualifier;
    const isQuotedValue = token.kind === 'name' && isValueInQuotes(token, standsAsValue, dialect);
    const isBoolean = token.kind === 'word' && BOOLEAN.test(token.text);
    if (isQuotedValue || isBoolean) kept.push({ ...VALUE, spaced: token.spaced });
    else if (token.kind === 'value' && endsInSign(kept)) kept.splice(-1, 1, signed(kept));
    else kept.push(token);
  });
  return kept;
}

/** People write a string in double quotes by mistake, and SQLite may even accept it. */
function isValueInQuotes({ text }: Token, standsAsValue: boolean, dialect: Dialect): boolean {
  if (!text.startsWith('"')) return false;
  return standsAsValue || (dialect.doubleQuotes === 'either' && !/^"[\w.]*"$/.test(text));
}

function endsInSign(tokens: Token[]): boolean {
  return tokens.at(-1)?.text === '-' && BEFORE_SIGN.test(tokens.at(-2)?.text ?? '');
}

function signed(tokens: Token[]): Token {
  return { ...VALUE, spaced: tokens[tokens.length - 1].spaced };
}

function textOf(tokens: Token[]): string {
  const parts: string[] = [];
  let listed = 0;
  tokens.forEach(({ kind, text, spaced }, index) => {
    const isValue = kind === 'value' || kind === 'placeholder';
    const joinsValues = text === ',' && /^(?:value|placeholder)$/.test(tokens[index + 1]?.kind);
    if (isValue) listed++;
    else if (!joinsValues) listed = 0;
    const space = spaced && index > 0 ? ' ' : '';
    if (listed <= MAX_LISTED) parts.push(space + text);
    else if (listed === MAX_LISTED + 1 && isValue) parts.push(`${space}…`);
  });
  const text = parts.join('');
  return text.length > MAX_QUERY_TEXT ? `${text.slice(0, MAX_QUERY_TEXT - 1)}…` : text;
}
