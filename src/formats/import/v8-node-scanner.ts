/**
 * Reads the nodes of a .cpuprofile straight from its bytes, where they are laid out exactly as V8
 * writes them. Two thirds of a node is its call frame, and most nodes repeat one. So each distinct
 * call frame is parsed once and then recognised by its bytes, which is what beats `JSON.parse`.
 */
import type { JsonObject } from '../json/values';

interface KnownCallFrame {
  /** Where in the file it was first seen. */
  start: number;
  length: number;
  parsed: unknown;
}

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);
const ID = encode('{"id":');
const CALL_FRAME = encode(',"callFrame":');
const HIT_COUNT = encode(',"hitCount":');
const CHILDREN = encode(',"children":[');
const POSITION_TICKS = encode(',"positionTicks":[');
const LINE = encode('{"line":');
const TICKS = encode(',"ticks":');
const [COMMA, CLOSE_LIST, CLOSE_OBJECT, ZERO, NINE] = encode(',]}09');
const MAX_DIGITS = 15;
/** The line and the column are among this many last bytes of a call frame. */
const HASHED_BYTES = 32;
const decoder = new TextDecoder();

export class V8NodeScanner {
  at = 0;
  /** Cleared by any step that meets something else than it expects. */
  private isUsual = true;
  private readonly view: DataView;
  private readonly callFrames = new Map<number, KnownCallFrame>();

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The node at `start`, which ends before `at`. Undefined if it has any other layout. */
  nodeAt(start: number): JsonObject | undefined {
    this.at = start;
    this.isUsual = true;
    const id = this.numberAfter(ID);
    const callFrame = this.skip(CALL_FRAME) ? this.callFrame() : undefined;
    const hitCount = this.numberAfter(HIT_COUNT);
    const children = this.skip(CHILDREN) ? this.children() : undefined;
    const positionTicks = this.skip(POSITION_TICKS) ? this.positionTicks() : undefined;
    this.expect(CLOSE_OBJECT);
    if (!this.isUsual || callFrame === undefined) return undefined;
    return { id, callFrame, hitCount, children, positionTicks };
  }

  private children(): number[] {
    const ids = [this.number()];
    while (this.skipComma()) ids.push(this.number());
    this.expect(CLOSE_LIST);
    return ids;
  }

  private positionTicks(): JsonObject[] {
    const positions: JsonObject[] = [];
    do {
      positions.push({ line: this.numberAfter(LINE), ticks: this.numberAfter(TICKS) });
      this.expect(CLOSE_OBJECT);
    } while (this.skipComma());
    this.expect(CLOSE_LIST);
    return positions;
  }

  /** It ends at the first brace, unless its name holds one, and then it does not parse. */
  private callFrame(): unknown {
    const start = this.at;
    const end = this.bytes.indexOf(CLOSE_OBJECT, start) + 1;
    if (end - start < HASHED_BYTES) return undefined;
    this.at = end;
    const key = this.hash(start, end);
    const known = this.callFrames.get(key);
    if (known?.length === end - start && this.repeats(known, start)) return known.parsed;
    try {
      const parsed: unknown = JSON.parse(decoder.decode(this.bytes.subarray(start, end)));
      this.callFrames.set(key, { start, length: end - start, parsed });
      return parsed;
    } catch {
      return undefined;
    }
  }

  /** Of its start, which holds the name, and of its end. It is small enough to be a fast key. */
  private hash(start: number, end: number): number {
    let hash = end - start;
    for (let offset = 0; offset < HASHED_BYTES; offset += 4) {
      hash = Math.imul(hash ^ this.view.getInt32(start + offset), 0x9e3779b1);
      hash = Math.imul(hash ^ (hash >>> 15) ^ this.view.getInt32(end - 4 - offset), 0x85ebca6b);
    }
    return hash >>> 2;
  }

  private repeats({ start: first, length }: KnownCallFrame, start: number): boolean {
    const { view } = this;
    const last = length - 4;
    for (let offset = 0; offset < last; offset += 4)
      if (view.getInt32(first + offset) !== view.getInt32(start + offset)) return false;
    return view.getInt32(first + last) === view.getInt32(start + last);
  }

  private numberAfter(label: Uint8Array): number {
    if (!this.skip(label)) this.isUsual = false;
    return this.number();
  }

  private number(): number {
    const { bytes, at: start } = this;
    let value = 0;
    let at = start;
    for (; bytes[at] >= ZERO && bytes[at] <= NINE; at++) value = value * 10 + (bytes[at] - ZERO);
    const digits = at - start;
    if (digits === 0 || digits > MAX_DIGITS || (digits > 1 && bytes[start] === ZERO))
      this.isUsual = false;
    this.at = at;
    return value;
  }

  private skip(text: Uint8Array): boolean {
    const { bytes, at } = this;
    for (let offset = 0; offset < text.length; offset++)
      if (bytes[at + offset] !== text[offset]) return false;
    this.at += text.length;
    return true;
  }

  private skipComma(): boolean {
    if (this.bytes[this.at] !== COMMA) return false;
    this.at++;
    return true;
  }

  private expect(byte: number): void {
    if (this.bytes[this.at++] !== byte) this.isUsual = false;
  }
}
