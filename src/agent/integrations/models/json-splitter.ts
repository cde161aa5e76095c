/** A longer object is not parsed whole, since a batch of embeddings can be many megabytes. */
export const MAX_OBJECT_CHARS = 512 * 1024;
const EDGE_CHARS = 2048;

export function parseObject(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The members that lie whole in an object's first and last characters, where APIs put the model
 * and the usage.
 */
function membersAtEdges(head: string, tail: string): object {
  const commasIn = (text: string): number[] =>
    [...text.matchAll(/,\s*"/g)].map(({ index }) => index);
  // A cut at a nested comma leaves brackets unbalanced, so it does not parse.
  const leading = commasIn(head)
    .slice(0, 32)
    .map((comma) => parseObject(`${head.slice(0, comma)}}`));
  const trailing = commasIn(tail)
    .slice(-32)
    .map((comma) => parseObject(`{${tail.slice(comma + 1)}`));
  return { ...leading.findLast(Boolean), ...trailing.find(Boolean) };
}

/**
 * Finds the outermost objects in text that arrives in pieces, in bounded memory. That covers a
 * single document, one object a line, and an array that is sent element by element.
 */
export class JsonSplitter {
  private readonly outsideString = /["{}]/g;
  private readonly insideString = /["\\]/g;
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The open object so far, or only its end once `head` is set. */
  private text = '';
  private head: string | undefined;

  constructor(private readonly onObject: (object: object) => void) {}

  write(piece: string): void {
    if (piece === '') return;
    let start = 0;
    let at = this.escaped ? 1 : 0;
    while (at < piece.length) {
      const marks = this.inString ? this.insideString : this.outsideString;
      marks.lastIndex = at;
      if (!marks.test(piece)) break;
      at = marks.lastIndex;
      const mark = piece[at - 1];
      if (mark === '\\') {
        at++;
      } else if (mark === '"') {
        this.inString = !this.inString;
      } else if (mark === '{') {
        if (this.depth === 0) start = at - 1;
        this.depth++;
      } else if (this.depth > 0) {
        this.depth--;
        if (this.depth === 0) this.close(piece.slice(start, at));
      }
    }
    this.escaped = at > piece.length;
    if (this.depth > 0) this.keep(piece.slice(start));
  }

  private keep(piece: string): void {
    this.text += piece;
    if (this.head === undefined && this.text.length > MAX_OBJECT_CHARS)
      this.head = this.text.slice(0, EDGE_CHARS);
    if (this.head !== undefined) this.text = this.text.slice(-EDGE_CHARS);
  }

  private close(lastPiece: string): void {
    this.keep(lastPiece);
    const object =
      this.head === undefined ? parseObject(this.text) : membersAtEdges(this.head, this.text);
    this.text = '';
    this.head = undefined;
    if (object) this.onObject(object);
  }
}
