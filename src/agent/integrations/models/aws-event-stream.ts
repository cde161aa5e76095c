/**
 * Amazon's binary framing of events, `application/vnd.amazon.eventstream`. A frame has its whole
 * length, the length of its headers and a checksum (four bytes each), then the headers, the
 * payload and a last checksum. The program's own SDK verifies the checksums.
 */
const PRELUDE_BYTES = 12;
const CHECKSUM_BYTES = 4;
const MAX_FRAME_BYTES = 16 * 1024 * 1024;
const STRING = 7;
/** The size of a header's value, by the code of its type. The two others give their own size. */
const VALUE_BYTES = [0, 0, 1, 2, 4, 8, undefined, undefined, 8, 16];

export interface AwsEvent {
  /** Only the headers whose values are text. */
  headers: Map<string, string>;
  payload: string;
}

/** Undefined if the bytes are no list of headers. */
function readHeaders(bytes: Buffer): Map<string, string> | undefined {
  const headers = new Map<string, string>();
  let at = 0;
  while (at < bytes.length) {
    const nameEnd = at + 1 + bytes[at];
    const name = bytes.toString('utf8', at + 1, nameEnd);
    const type = bytes[nameEnd];
    if (type === undefined || type >= VALUE_BYTES.length) return undefined;
    at = nameEnd + 1;
    let size = VALUE_BYTES[type];
    if (size === undefined) {
      if (at + 2 > bytes.length) return undefined;
      size = bytes.readUInt16BE(at);
      at += 2;
    }
    if (type === STRING) headers.set(name, bytes.toString('utf8', at, at + size));
    at += size;
  }
  return at === bytes.length ? headers : undefined;
}

export class AwsEventSplitter {
  private pieces: Buffer[] = [];
  private heldBytes = 0;
  /** The pieces are joined only once there are this many bytes, which keeps the time linear. */
  private neededBytes = PRELUDE_BYTES;

  constructor(private readonly onEvent: (event: AwsEvent) => void) {}

  /** Returns false if the stream is damaged, or has a frame that is too large. */
  write(chunk: Uint8Array): boolean {
    this.pieces.push(Buffer.from(chunk));
    this.heldBytes += chunk.length;
    if (this.heldBytes < this.neededBytes) return true;

    let bytes = Buffer.concat(this.pieces);
    this.neededBytes = PRELUDE_BYTES;
    while (bytes.length >= PRELUDE_BYTES) {
      const length = bytes.readUInt32BE(0);
      const headersEnd = PRELUDE_BYTES + bytes.readUInt32BE(4);
      const payloadEnd = length - CHECKSUM_BYTES;
      if (length > MAX_FRAME_BYTES || headersEnd > payloadEnd) return false;
      if (bytes.length < length) {
        this.neededBytes = length;
        break;
      }
      const headers = readHeaders(bytes.subarray(PRELUDE_BYTES, headersEnd));
      if (!headers) return false;
      this.onEvent({ headers, payload: bytes.toString('utf8', headersEnd, payloadEnd) });
      bytes = bytes.subarray(length);
    }
    this.pieces = [bytes];
    this.heldBytes = bytes.length;
    return true;
  }
}
