/**
 * Splits SQL into tokens in one pass, only as finely as it takes to tell values from the rest. The
 * SQL parsers on npm refuse what they do not know, and are many times the size of the whole agent.
 */

export interface Dialect {
  /** What double quotes hold. SQLite reads them as a string where no such name exists. */
  doubleQuotes: 'name' | 'string' | 'either';
  /** Whether a backslash escapes a quote by default, and whether a setting can turn that round. */
  backslashes: boolean;
  backslashesVary: boolean;
  dollarQuotes: boolean;
  nestedComments: boolean;
  hashComments: boolean;
}

export interface Token {
  /** A `name` is quoted, and a `word` is not. */
  kind: 'word' | 'name' | 'value' | 'placeholder' | 'symbol';
  /** Always `?` for a value. */
  text: string;
  /** Space or a comment came before it. */
  spaced: boolean;
}

export interface Scan {
  tokens: Token[];
  /** No string, name or comment was left open. */
  closed: boolean;
  /** How many tokens came before the first quote or block comment. */
  beforeQuoting: number;
  /** How many came before the first string whose end depends on what a backslash means. */
  beforeBackslash: number;
}

const SPACE = /\s+/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
// Letters are taken too, for hexadecimal and binary numbers.
const NUMBER = /\.?\d(?:[eE][+-]\d|[\w.])*/y;
const PLACEHOLDER = /\$\d+|\?\d*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const REST_OF_LINE = /[^\n]*/y;
const COMMENT_MARK = /\/\*|\*\//g;
const STRING_PREFIX = /^(?:[benx]|_\w+)$/i;

class Scanner implements Scan {
  readonly tokens: Token[] = [];
  closed = true;
  beforeQuoting = Infinity;
  beforeBackslash = Infinity;
  private at = 0;
  private spaced = false;

  constructor(
    private readonly sql: string,
    private readonly dialect: Dialect,
    private readonly backslashes: boolean,
  ) {
    while (this.at < sql.length) this.step();
  }

  private step(): void {
    const character = this.sql[this.at];
    if (this.take(SPACE) || this.skipComment(character)) this.spaced = true;
    else if (character === "'") this.readString(character, this.backslashes);
    else if (character === '"' || character === '`') this.readQuoted(character);
    else if (character === '$' && this.skipDollarQuoted()) this.push('value', '?');
    else if (this.take(NUMBER)) this.push('value', '?');
    else this.readPlain(character);
  }

  private readPlain(character: string): void {
    const word = this.take(WORD);
    if (word) return this.readWord(word);
    const placeholder = this.take(PLACEHOLDER);
    if (placeholder) return this.push('placeholder', placeholder);
    this.at++;
    this.push('symbol', character);
  }

  private readWord(word: string): void {
    const next = this.sql[this.at];
    if (next !== "'") return this.push('word', word);
    if (/^n?q$/i.test(word)) return this.giveUp();
    if (!STRING_PREFIX.test(word)) return this.push('word', word);
    const alwaysEscapes = this.dialect.dollarQuotes && word.toLowerCase() === 'e';
    this.readString(next, alwaysEscapes || this.backslashes);
  }

  /** Oracle's `q'[…]'` chooses its own quotes, and is not read. */
  private giveUp(): void {
    this.noteQuoting();
    this.leaveOpen();
  }

  private readQuoted(quote: string): void {
    if (quote === '"' && this.dialect.doubleQuotes === 'string')
      return this.readString(quote, this.backslashes);
    const start = this.at;
    this.skipQuoted(quote, false);
    this.push('name', this.sql.slice(start, this.at));
  }

  private readString(quote: string, backslashes: boolean): void {
    const start = this.at;
    this.skipQuoted(quote, backslashes);
    if (this.sql.slice(start, this.at).includes(`\\${quote}`))
      this.beforeBackslash = Math.min(this.beforeBackslash, this.tokens.length);
    this.push('value', '?');
  }

  private skipQuoted(quote: string, backslashes: boolean): void {
    const { sql } = this;
    this.noteQuoting();
    for (let at = this.at + 1; at < sql.length; at++) {
      const isEscape = backslashes && sql[at] === '\\';
      const isDoubled = sql[at] === quote && sql[at + 1] === quote;
      if (isEscape || isDoubled) {
        at++;
      } else if (sql[at] === quote) {
        this.at = at + 1;
        return;
      }
    }
    this.leaveOpen();
  }

  private skipDollarQuoted(): boolean {
    const tag = this.dialect.dollarQuotes && this.take(DOLLAR_TAG);
    if (!tag) return false;
    this.noteQuoting();
    const end = this.sql.indexOf(tag, this.at);
    if (end < 0) this.leaveOpen();
    else this.at = end + tag.length;
    return true;
  }

  private skipComment(character: string): boolean {
    const next = this.sql[this.at + 1];
    const isHashComment = character === '#' && this.dialect.hashComments;
    if (isHashComment || (character === '-' && next === '-')) {
      this.take(REST_OF_LINE);
      return true;
    }
    if (character !== '/' || next !== '*') return false;
    this.skipBlockComment();
    return true;
  }

  private skipBlockComment(): void {
    this.noteQuoting();
    let depth = 1;
    COMMENT_MARK.lastIndex = this.at + 2;
    while (depth > 0) {
      const mark = COMMENT_MARK.exec(this.sql);
      if (!mark) return this.leaveOpen();
      if (mark[0] === '*/') depth--;
      else if (this.dialect.nestedComments) depth++;
      else COMMENT_MARK.lastIndex--;
    }
    this.at = COMMENT_MARK.lastIndex;
  }

  private noteQuoting(): void {
    this.beforeQuoting = Math.min(this.beforeQuoting, this.tokens.length);
  }

  private leaveOpen(): void {
    this.closed = false;
    this.at = this.sql.length;
  }

  private take(pattern: RegExp): string | undefined {
    const start = this.at;
    pattern.lastIndex = start;
    if (!pattern.test(this.sql)) return undefined;
    this.at = pattern.lastIndex;
    return this.sql.slice(start, this.at);
  }

  private push(kind: Token['kind'], text: string): void {
    this.tokens.push({ kind, text, spaced: this.spaced });
    this.spaced = false;
  }
}

export function scanSql(sql: string, dialect: Dialect, backslashes: boolean): Scan {
  return new Scanner(sql, dialect, backslashes);
}
