/**
 * Parses JSON from bytes, however many. A scan finds the commas at which a long list or object can
 * be cut, and `JSON.parse`, which is several times faster than any parser in JavaScript, does the
 * rest.
 */
import { MAX_JSON_DEPTH, MAX_LIST_LENGTH, MAX_TEXT_BYTES, pastLimit } from '../limits';
import { isTrailerAt } from './surroundings';
import { type JsonObject, quoted, refuse } from './values';

export interface ParsedJson {
  /** More than one for JSON Lines. */
  documents: unknown[];
  /** The last document is a list that stops after a whole item, without its closing bracket. */
  unterminated: boolean;
  /** Set when lines of plain text after the JSON were passed over. */
  hasTrailer?: true;
}

export interface ParseOptions {
  /**
   * Is offered a long file in pieces while it is read, so that its objects never exist all at once:
   * a run of documents, a run of a top-level list's items, or `[{ key: run }]` for a list in a
   * top-level object. What it takes, by returning true, is left out of the result.
   */
  take?(items: unknown[], key: string | undefined): boolean;
  /** Allows a few lines of plain text after the JSON, as a script that printed it leaves them. */
  allowsTrailer?: boolean;
}

export type Progress = (fraction: number) => void;

/** A list or object that the scan is inside. */
interface Container {
  isList: boolean;
  /** How many containers lie around it. */
  depth: number;
  start: number;
  /** Where the text that has not been parsed begins. */
  pending: number;
  /** The comma before the current member, or the opening bracket. */
  separator: number;
  /** Runs of items, or of an object's entries, once the container has been cut. */
  parts?: unknown[][];
}

/** The objects of so short a piece die young, which costs the collector next to nothing. */
const PIECE_BYTES = 1 << 17;
const WHOLE_PIECES = 32;
const [QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [
  ...'",\\[]{}',
].map((text) => text.charCodeAt(0));
const SPACE = 32;
const decoder = new TextDecoder();

/** Each document must be a list or an object. */
export function parseJson(
  bytes: Uint8Array,
  onProgress?: Progress,
  pieceBytes = PIECE_BYTES,
  options: ParseOptions = {},
): ParsedJson {
  if (bytes.length <= pieceBytes * WHOLE_PIECES) {
    try {
      return { documents: [JSON.parse(decoder.decode(bytes))], unterminated: false };
    } catch {
      // The scan reads JSON Lines and unterminated lists, and says what is wrong with anything
      // else.
    }
  }
  return new PiecewiseParser(bytes, pieceBytes, options, onProgress).parse();
}

class PiecewiseParser {
  private readonly open: Container[] = [];
  private readonly documents: unknown[] = [];
  /** The latest documents, which have not been offered yet, and where they begin. */
  private fresh: unknown[] = [];
  private freshFrom = 0;
  private reported = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly pieceBytes: number,
    private readonly options: ParseOptions,
    private readonly onProgress?: Progress,
  ) {}

  parse(): ParsedJson {
    const { bytes, open, pieceBytes } = this;
    let inner: Container | undefined;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (!inner && this.isTrailer(at)) return { ...this.result(false), hasTrailer: true };
        inner = {
          isList: byte === OPEN_LIST,
          depth: open.length,
          start: at,
          pending: at + 1,
          separator: at,
          parts: undefined,
        };
        if (open.push(inner) > MAX_JSON_DEPTH)
          throw pastLimit('the nesting of its JSON', MAX_JSON_DEPTH, 'levels');
      } else if (!inner) {
        if (byte <= SPACE) continue;
        if (this.isTrailer(at)) return { ...this.result(false), hasTrailer: true };
        this.invalid(at);
      } else if (byte === QUOTE) {
        for (at++; at < bytes.length && bytes[at] !== QUOTE; at++)
          if (bytes[at] === BACKSLASH) at++;
      } else if (byte === COMMA) {
        if (at - inner.pending > pieceBytes) this.parseMembers(inner, at);
        inner.separator = at;
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        if (inner.isList !== (byte === CLOSE_LIST)) this.invalid(at);
        open.pop();
        if (inner.parts || open.length === 0 || at - inner.start > pieceBytes)
          this.close(inner, at);
        inner = open[open.length - 1];
      }
    }
    if (inner) this.closeUnterminated(inner);
    return this.result(inner !== undefined);
  }

  private result(unterminated: boolean): ParsedJson {
    return { documents: this.documents.concat(this.fresh), unterminated };
  }

  private isTrailer(at: number): boolean {
    const followsDocument = this.freshFrom > 0 || this.fresh.length > 0;
    return this.options.allowsTrailer === true && followsDocument && isTrailerAt(this.bytes, at);
  }

  private addDocument(document: unknown, end: number): void {
    this.fresh.push(document);
    if (end - this.freshFrom <= this.pieceBytes) return;
    if (!this.options.take?.(this.fresh, undefined))
      for (const each of this.fresh) this.documents.push(each);
    this.fresh = [];
    this.freshFrom = end;
  }

  /** Adds a run of members to a container that has been cut, unless the caller takes them. */
  private keep(container: Container, members: unknown[]): unknown[][] {
    container.parts ??= [];
    if (!this.isTaken(container, members)) container.parts.push(members);
    return container.parts;
  }

  private isTaken(list: Container, items: unknown[]): boolean {
    const { take } = this.options;
    if (!take || !list.isList || list.depth > 1) return false;
    if (list.depth === 0) return take(items, undefined);
    const [outer] = this.open;
    if (outer.isList) return false;
    const key = this.keyOf(list, outer);
    return take([{ [key]: items }], key);
  }

  /** What stands between the comma and a value is its key, or in a list nothing. */
  private keyOf(value: Container, outer: Container): string {
    const keys = Object.keys(this.parseText(outer, '', outer.separator + 1, value.start, 'null'));
    return keys.length === 1 ? keys[0] : this.invalid(value.start);
  }

  private closeUnterminated(list: Container): void {
    const { bytes } = this;
    const lastBefore = (end: number): number =>
      bytes.subarray(0, end).findLastIndex((byte) => byte > SPACE);
    let last = lastBefore(bytes.length);
    if (last === list.separator && bytes[last] === COMMA) last = lastBefore(last);
    if (this.open.length > 1 || !list.isList || bytes[last] !== CLOSE_OBJECT)
      refuse('it is cut off: its JSON stops before the end');
    this.open.pop();
    this.close(list, Math.max(last + 1, list.pending));
  }

  /** Parses a container that ends at `end`, and hands it to the one around it. */
  private close(container: Container, end: number): void {
    const value = container.parts
      ? this.joinParts(container, end)
      : this.parseText(container, '', container.pending, end);
    const outer = this.open.at(-1);
    if (!outer) {
      this.addDocument(value, end);
      return;
    }
    if (outer.separator > outer.start) this.parseMembers(outer, outer.separator);
    else if (outer.parts) this.invalid(container.start);
    const key = this.keyOf(container, outer);
    if (outer.pending > outer.separator + 1) this.invalid(container.start);
    this.keep(outer, [outer.isList ? value : [key, value]]);
    outer.pending = end + 1;
  }

  private joinParts(container: Container, end: number): unknown {
    const parts = this.parseMembers(container, end);
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (length > MAX_LIST_LENGTH) throw pastLimit('a list in it', MAX_LIST_LENGTH, 'items');
    const members = ([] as unknown[]).concat(...parts);
    return container.isList ? members : Object.fromEntries(members as [string, unknown][]);
  }

  /** Text after a cut begins with a comma, so a member is put before it and dropped again. */
  private parseMembers(container: Container, end: number): unknown[][] {
    const { isList, parts } = container;
    const value = this.parseText(
      container,
      parts ? (isList ? 'null' : '"\\u0000":null') : '',
      container.pending,
      end,
    );
    const members = isList
      ? (value as unknown[]).slice(parts ? 1 : 0)
      : Object.entries(value).filter(([key]) => !parts || key !== '\0');
    if (!parts && members.length === 0) this.invalid(end);
    container.pending = end;
    return this.keep(container, members);
  }

  private parseText(
    { isList }: Container,
    before: string,
    start: number,
    end: number,
    after = '',
  ): JsonObject | unknown[] {
    if (end - start > MAX_TEXT_BYTES)
      throw pastLimit('one value in its JSON', MAX_TEXT_BYTES, 'bytes');
    if (end - this.reported > this.pieceBytes)
      this.onProgress?.((this.reported = end) / this.bytes.length);
    const text = before + decoder.decode(this.bytes.subarray(start, end)) + after;
    try {
      return JSON.parse(isList ? `[${text}]` : `{${text}}`) as JsonObject | unknown[];
    } catch (error) {
      // V8 gives either a position or the text around the fault.
      const { message } = error as Error;
      const position = /at position (\d+)/.exec(message)?.[1];
      if (position) return this.invalid(start + Number(position) - before.length - 1);
      const excerpt = /^[^"]*"(.*)"\.{0,3} is not valid JSON$/s.exec(message)?.[1];
      return refuse(
        `its JSON is not valid ${excerpt ? `near ${quoted(excerpt.replace(/\s+/g, ' '))}` : `after byte ${start}`}`,
      );
    }
  }

  private invalid(at: number): never {
    return refuse(`its JSON is not valid near byte ${at}`);
  }
}
