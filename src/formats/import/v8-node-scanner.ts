/**
 * Reads the nodes of a .cpuprofile straight from its bytes into columns, where they are laid out
 * exactly as V8 writes them. Two thirds of a node is its call frame, and most nodes repeat one. So
 * each distinct call frame is parsed once and then recognised by its bytes.
 *
 * A file is read once, mostly before V8 has optimised the code that reads it. So the steps are few,
 * make no objects, and compare eight bytes at a time, as the bits of a float. Two such floats are
 * equal only if their bytes are, because JSON has no zero bytes.
 */
import type { FrameIndex } from '../../profile/model';
import { objectOf } from '../json/values';
import type { NodeList } from './v8-node-list';

/** Text of 8 to 16 bytes, as its first eight and its last eight. */
interface Label {
  head: number;
  tail: number;
  length: number;
}

/** A call frame with the labels on both sides of it, at the place where it was first seen. */
interface KnownCallFrame {
  start: number;
  length: number;
  frame: FrameIndex;
}

function label(text: string): Label {
  const view = new DataView(new TextEncoder().encode(text).buffer);
  const { length } = text;
  return { head: view.getFloat64(0, true), tail: view.getFloat64(length - 8, true), length };
}

const ID_LENGTH = '{"id":'.length;
const CALL_FRAME = label(',"callFrame":');
const HIT_COUNT = label('},"hitCount":');
const CHILDREN = label(',"children":[');
const POSITION_TICKS = label(',"positionTicks"');
const FIRST_LINE = label(':[{"line":');
const NEXT_LINE = label('},{"line":');
const TICKS = label(',"ticks":');
const NEXT_NODE = label('},{"id":');
const [COMMA, CLOSE_LIST, CLOSE_OBJECT, ZERO] = new TextEncoder().encode(',]}0');
/** More might not fit in 32 bits. */
const MAX_DIGITS = 9;
const NAME_OFFSET = ',"callFrame":{"functionName":"'.length;
/** After the name come the labels of four more fields, which are longer than this. */
const LEAST_FIELD_BYTES = 48;
/** The line and the column are among this many last bytes of a call frame. */
const HASHED_BYTES = 28;
/** Stands for a number or a place where the bytes are not as V8 writes them. */
const UNUSUAL = -1;
const decoder = new TextDecoder();

export class V8NodeScanner {
  private at = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly callFrames = new Map<number, KnownCallFrame>();

  /** `lastCut` is the comma before the last node. No step reads far past it. */
  constructor(
    bytes: Uint8Array,
    private readonly lastCut: number,
    private readonly list: NodeList,
  ) {
    // A Buffer's own `subarray` is several times slower.
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /**
   * Adds the nodes from the `{"id":` at `start`, until one starts at `limit` or later, or has
   * another layout. Returns where that one starts.
   */
  scan(start: number, limit: number): number {
    const links = this.list.links.columns;
    const lineTicks = this.list.lineTicks.columns;
    while (start < limit) {
      const linkCount = links.length;
      const lineCount = lineTicks.length;
      if (!this.addNode(start)) {
        links.length = linkCount;
        lineTicks.length = lineCount;
        break;
      }
      start = this.at - ID_LENGTH;
    }
    return start;
  }

  private addNode(start: number): boolean {
    this.at = start + ID_LENGTH;
    const id = this.number();
    const frameStart = this.at;
    const frameEnd = this.endOfCallFrame(frameStart);
    if (id === UNUSUAL || frameEnd === UNUSUAL) return false;
    this.at = frameEnd;
    const hitCount = this.number();
    if (hitCount === UNUSUAL) return false;
    if (this.skip(CHILDREN) && !this.addChildren(id)) return false;
    const ticks = this.skip(POSITION_TICKS) ? this.addLineTicks() : 0;
    if (ticks === UNUSUAL || !this.skip(NEXT_NODE)) return false;

    const key = this.hash(frameStart, frameEnd);
    let known = this.callFrames.get(key);
    if (!known || !this.repeats(known, frameStart, frameEnd))
      known = this.learn(key, frameStart, frameEnd);
    if (!known) return false;
    const row = this.list.nodes.addRow();
    const { columns } = this.list.nodes;
    columns.id[row] = id;
    columns.frame[row] = known.frame;
    columns.hits[row] = Math.max(hitCount, ticks);
    return true;
  }

  private addChildren(parent: number): boolean {
    const { links } = this.list;
    for (;;) {
      const child = this.number();
      if (child === UNUSUAL) return false;
      const link = links.addRow();
      links.columns.child[link] = child;
      links.columns.parent[link] = parent;
      const next = this.bytes[this.at++];
      if (next !== COMMA) return next === CLOSE_LIST;
    }
  }

  /** Returns the sum of the ticks. */
  private addLineTicks(): number {
    const { nodes, lineTicks } = this.list;
    if (!this.skip(FIRST_LINE)) return UNUSUAL;
    let sum = 0;
    do {
      const line = this.number();
      const ticks = this.skip(TICKS) ? this.number() : UNUSUAL;
      if (line === UNUSUAL || ticks === UNUSUAL) return UNUSUAL;
      const index = lineTicks.addRow();
      lineTicks.columns.row[index] = nodes.columns.length;
      lineTicks.columns.line[index] = line;
      lineTicks.columns.ticks[index] = ticks;
      sum += ticks;
    } while (this.skip(NEXT_LINE));
    const isClosed = this.bytes[this.at++] === CLOSE_OBJECT && this.bytes[this.at++] === CLOSE_LIST;
    return isClosed ? sum : UNUSUAL;
  }

  /** The place after `"hitCount":`, if that follows the first brace which may end the call frame. */
  private endOfCallFrame(start: number): number {
    const { view, lastCut } = this;
    for (let at = start + NAME_OFFSET + LEAST_FIELD_BYTES; at < lastCut; at += 4) {
      // Each brace among these four bytes becomes a zero, and the first zero sets the lowest bit.
      const word = view.getInt32(at, true) ^ 0x7d7d7d7d;
      const zeros = (word - 0x01010101) & ~word & 0x80808080;
      if (zeros === 0) continue;
      this.at = at + ((31 - Math.clz32(zeros & -zeros)) >> 3);
      return this.skip(HIT_COUNT) ? this.at : UNUSUAL;
    }
    return UNUSUAL;
  }

  /** Of the name's start and of the position. It is small enough to be a fast key. */
  private hash(start: number, end: number): number {
    const { view } = this;
    const head = start + NAME_OFFSET;
    const tail = end - HIT_COUNT.length - HASHED_BYTES;
    let hash = end - start;
    for (let offset = 0; offset < HASHED_BYTES; offset += 4) {
      hash = Math.imul(hash ^ view.getInt32(head + offset, true), 0x9e3779b1);
      hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(tail + offset, true), 0x85ebca6b);
    }
    return hash >>> 2;
  }

  private repeats({ start: first, length }: KnownCallFrame, start: number, end: number): boolean {
    if (length !== end - start) return false;
    const { view } = this;
    // The last bytes are those of the label, which has been checked.
    for (let offset = 0; offset + 8 <= length; offset += 8) {
      if (view.getFloat64(first + offset, true) !== view.getFloat64(start + offset, true))
        return false;
    }
    return true;
  }

  private learn(key: number, start: number, end: number): KnownCallFrame | undefined {
    if (!this.hasLabelAt(start, CALL_FRAME)) return undefined;
    const text = this.bytes.subarray(start + CALL_FRAME.length, end - HIT_COUNT.length + 1);
    let callFrame: unknown;
    try {
      callFrame = JSON.parse(decoder.decode(text));
    } catch {
      return undefined;
    }
    const known = { start, length: end - start, frame: this.list.frameOf(objectOf(callFrame)) };
    this.callFrames.set(key, known);
    return known;
  }

  private number(): number {
    const { bytes, at: start } = this;
    let value = 0;
    let at = start;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO)
      value = (value * 10 + digit) | 0;
    this.at = at;
    const digits = at - start;
    const hasLeadingZero = digits > 1 && bytes[start] === ZERO;
    return digits === 0 || digits > MAX_DIGITS || hasLeadingZero ? UNUSUAL : value;
  }

  private skip(text: Label): boolean {
    if (!this.hasLabelAt(this.at, text)) return false;
    this.at += text.length;
    return true;
  }

  private hasLabelAt(at: number, { head, tail, length }: Label): boolean {
    const { view } = this;
    return view.getFloat64(at, true) === head && view.getFloat64(at + length - 8, true) === tail;
  }
}
