/** The one place where a file's bytes are read, unpacked and brought to UTF-8. */
import { isUtf8 } from 'node:buffer';
import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { isBinary } from '../formats/import';
import { refuse } from '../formats/json/values';
import { MAX_BYTES, pastLimit } from '../formats/limits';

const GZIP_CHUNK_BYTES = 1 << 20;
const DECODE_CHUNK_BYTES = 1 << 24;
/** A small Buffer may share its memory with others. */
const LEAST_RELEASED_BYTES = 1 << 22;
/** A character of two or more bytes in UTF-8, when each byte is read as one character. */
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/;

export interface Contents {
  bytes: Buffer;
  /** What the user should know about the encoding. */
  notice?: string;
}

export async function readContents(file: string): Promise<Contents> {
  let bytes = await readBytes(file);
  // A pprof file is gzipped already, and an archiver may have done it again.
  for (let layer = 0; layer < 2 && bytes[0] === 0x1f && bytes[1] === 0x8b; layer++)
    bytes = await unpack(bytes);
  bytes = toUtf8(bytes);
  return isBinary(bytes) || isUtf8(bytes) ? { bytes } : fromLegacyText(bytes);
}

/**
 * Frees the bytes that `readContents` gave, and leaves them empty. By now they are old, so the
 * collector would seldom look at them. Moved to a new object, they go at its next quick pass.
 */
export function release({ buffer }: Buffer): void {
  if (buffer.byteLength < LEAST_RELEASED_BYTES) return;
  structuredClone(buffer, { transfer: [buffer as ArrayBuffer] });
}

/**
 * Text that holds some UTF-8 is damaged, and reading it as Latin-1 would spoil its good names too.
 */
function fromLegacyText(bytes: Buffer): Contents {
  const parts: Buffer[] = [];
  for (let from = 0; from < bytes.length; from += DECODE_CHUNK_BYTES) {
    const text = bytes.toString('latin1', from, from + DECODE_CHUNK_BYTES);
    if (UTF8_SEQUENCE.test(text))
      return {
        bytes,
        notice: 'The file is not valid UTF-8, so some characters of its names are shown as \ufffd.',
      };
    parts.push(Buffer.from(text));
  }
  return {
    bytes: Buffer.concat(parts),
    notice:
      'The file is not valid UTF-8, so it was read as Latin-1. Some characters of its names may be wrong.',
  };
}

async function readBytes(file: string): Promise<Buffer> {
  const handle = await open(file);
  try {
    const stats = await handle.stat();
    if (stats.size > MAX_BYTES) throw pastLimit('its size', MAX_BYTES, 'bytes');
    if (!stats.isFile()) {
      // A pipe has no size to check beforehand.
      const chunks: Buffer[] = await handle
        .createReadStream({ end: MAX_BYTES, autoClose: false })
        .toArray();
      if (chunks.reduce((sum, chunk) => sum + chunk.length, 0) > MAX_BYTES)
        throw pastLimit('its size', MAX_BYTES, 'bytes');
      return Buffer.concat(chunks);
    }
    const bytes = Buffer.allocUnsafe(stats.size);
    let filled = 0;
    for (let count = -1; filled < bytes.length && count !== 0; filled += count)
      count = (await handle.read(bytes, filled)).bytesRead;
    return bytes.subarray(0, filled);
  } finally {
    await handle.close();
  }
}

async function unpack(packed: Buffer): Promise<Buffer> {
  try {
    return await promisify(gunzip)(packed, {
      maxOutputLength: MAX_BYTES,
      chunkSize: GZIP_CHUNK_BYTES,
    });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ERR_BUFFER_TOO_LARGE') throw pastLimit('its unpacked size', MAX_BYTES, 'bytes');
    return refuse(
      code === 'Z_BUF_ERROR'
        ? 'it is cut off: its gzip data stops before the end'
        : `its gzip data is damaged (${message})`,
    );
  }
}

function toUtf8(bytes: Buffer): Buffer {
  const head = bytes.toString('latin1', 0, 8);
  if (head.startsWith('\xef\xbb\xbf')) return bytes.subarray(3);
  if (head.startsWith('\xff\xfe\0\0') || head.startsWith('\0\0\xfe\xff'))
    refuse('it is encoded as UTF-32; save it as UTF-8');
  // Without a mark, UTF-16 shows in the zero byte of each ASCII character.
  const isLittleEndian = /^\xff\xfe|^([^\0]\0){4}/.test(head);
  if (!isLittleEndian && !/^\xfe\xff|^(\0[^\0]){4}/.test(head)) return bytes;
  if (bytes.length % 2 === 1) refuse('it is cut off in the middle of a UTF-16 character');
  if (!isLittleEndian) bytes.swap16();
  const decoder = new TextDecoder('utf-16le');
  const parts: Buffer[] = [];
  for (let from = 0; from < bytes.length; from += DECODE_CHUNK_BYTES) {
    parts.push(
      Buffer.from(
        decoder.decode(bytes.subarray(from, from + DECODE_CHUNK_BYTES), { stream: true }),
      ),
    );
  }
  return Buffer.concat(parts);
}
