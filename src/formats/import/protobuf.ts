/** Protobuf's wire format. Whatever would read past the end of the data is refused. */
import { refuse } from '../json/values';
import { MAX_TEXT_BYTES, pastLimit } from '../limits';

export const LENGTH_DELIMITED = 2;
const VARINT = 0;
const FIXED_BYTES: Record<number, number | undefined> = { 1: 8, 5: 4 };
const MAX_VARINT_BYTES = 10;

export class ProtobufReader {
  at = 0;
  private readonly view: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Exact up to 2 ** 53, which is enough for tags and lengths. */
  varint(): number {
    let value = 0;
    for (let count = 0, scale = 1; count < MAX_VARINT_BYTES; count++, scale *= 0x80) {
      const byte = this.bytes[this.advance(1)];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    return refuse('its protobuf is damaged');
  }

  /** A negative number, and one that a double would round, come as text, as in protobuf's JSON. */
  int64(): number | string {
    const start = this.at;
    const value = this.varint();
    if (Number.isSafeInteger(value)) return value;
    const groups = this.bytes.subarray(start, this.at);
    const exact = groups.reduceRight((sum, byte) => (sum << 7n) | BigInt(byte & 0x7f), 0n);
    return String(BigInt.asIntN(64, exact));
  }

  fixed64(): bigint {
    return this.view.getBigUint64(this.advance(8), true);
  }

  double(): number {
    return this.view.getFloat64(this.advance(8), true);
  }

  bigEndian32(): number {
    return this.view.getUint32(this.advance(4));
  }

  /** The bytes of a string, inside a message that ends at `limit`. */
  delimited(limit: number): Uint8Array {
    const end = this.endAfter(this.varint(), limit);
    const value = this.bytes.subarray(this.at, end);
    if (value.length > MAX_TEXT_BYTES) throw pastLimit('one value in it', MAX_TEXT_BYTES, 'bytes');
    this.at = end;
    return value;
  }

  skip(wireType: number, limit: number): void {
    if (wireType === VARINT) this.varint();
    else if (wireType === LENGTH_DELIMITED) this.delimited(limit);
    else this.advance(FIXED_BYTES[wireType] ?? refuse('its protobuf is damaged'));
  }

  /** Where a value of this length ends, which must be inside a message that ends at `limit`. */
  endAfter(length: number, limit: number): number {
    const end = this.at + length;
    if (end <= limit) return end;
    return refuse(
      limit === this.bytes.length
        ? 'it is cut off: its protobuf stops before the end'
        : 'its protobuf is damaged',
    );
  }

  /** Returns where the bytes that were passed begin. */
  private advance(length: number): number {
    const start = this.at;
    this.at = this.endAfter(length, this.bytes.length);
    return start;
  }
}
