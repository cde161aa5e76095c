import type { AnyNode } from 'acorn';
import type { Insertion } from '../../protocol/messages';
import type { Around } from './templates';

const SPACE = /\s/;
/** Further back than this on one line, nobody is reading the columns. */
const MAX_LOOK_BACK = 500;

/** The insertions into one source. Those at the same offset keep the order in which they came. */
export class Edits {
  private readonly insertions: Insertion[] = [];
  private readonly outermost: Insertion[] = [];
  private readonly closers = new Map<AnyNode, string[]>();

  constructor(readonly code: string) {}

  /** The text of the result may still be changed. */
  insert(offset: number, text: string): Insertion {
    const insertion: Insertion = [offset, text];
    this.insertions.push(insertion);
    return insertion;
  }

  /** Goes ahead of what has been inserted at this offset so far. */
  insertFirst(offset: number, text: string): void {
    this.outermost.push([offset, text]);
  }

  /** What is put around a node later goes inside what was put around it before. */
  surround(node: AnyNode, [before, after]: Around, start = node.start): void {
    this.insert(start, before);
    this.closers.set(node, [after, ...(this.closers.get(node) ?? [])]);
  }

  /** To be called as the walk leaves a node, so that inner nodes are closed before outer ones. */
  close(node: AnyNode): void {
    for (const text of this.closers.get(node) ?? []) this.insert(node.end, text);
    this.closers.delete(node);
  }

  endsWithInsertion(node: AnyNode): boolean {
    return this.insertions.at(-1)?.[0] === node.end;
  }

  /**
   * Where to put a statement of ours ahead of this one. The end of the line before leaves the
   * statement's columns as they are, and a blank line leaves every line of code as it is.
   * `tokenEnd` is the end of the token before, where the caller knows it.
   */
  offsetAhead(statement: AnyNode, tokenEnd?: number): number {
    const { code } = this;
    let gapStart = statement.start;
    while (gapStart > 0 && SPACE.test(code[gapStart - 1])) gapStart--;
    const gap = code.slice(gapStart, statement.start);
    const firstBreak = gap.indexOf('\n');
    if (firstBreak < gap.lastIndexOf('\n')) return gapStart + firstBreak + 1;
    if (tokenEnd !== undefined) return tokenEnd;
    const before = code.slice(Math.max(0, gapStart - MAX_LOOK_BACK), gapStart);
    const lineStart = before.lastIndexOf('\n');
    const isWholeLine = lineStart >= 0 || gapStart <= MAX_LOOK_BACK;
    const mayEndInComment = !isWholeLine || /\/\/|#!|<!--|-->/.test(before.slice(lineStart + 1));
    return mayEndInComment ? statement.start : gapStart;
  }

  sorted(): Insertion[] {
    const written = [...this.outermost, ...this.insertions].filter(([, text]) => text !== '');
    return written.sort(([first], [second]) => first - second);
  }
}
