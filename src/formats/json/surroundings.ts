/**
 * The plain text around JSON that was saved from a script's output: npm's banner, a title, "Done".
 */

/** More text than this is no banner or trailer. */
const MAX_BYTES = 1 << 16;
const HEAD_BYTES = 256;
const NEWLINE = 10;
const RETURN = 13;
/** An object, or a list of them. A log line may start with a bracket too, as in `[12:00] ready`. */
const OPENING = /^[ \t]*(?:\{\s*["}]|\[\s*\{\s*")/;
const decoder = new TextDecoder();

const startsLine = (bytes: Uint8Array, at: number): boolean =>
  bytes[at - 1] === NEWLINE || bytes[at - 1] === RETURN;

const opensJson = (bytes: Uint8Array, at: number): boolean =>
  OPENING.test(decoder.decode(bytes.subarray(at, at + HEAD_BYTES)));

/** Where the first line that opens JSON starts, at or soon after `from`; -1 if there is none. */
export function firstJsonLine(bytes: Uint8Array, from: number): number {
  const end = Math.min(bytes.length, from + MAX_BYTES);
  for (let at = from; at < end; at++) if (startsLine(bytes, at) && opensJson(bytes, at)) return at;
  return -1;
}

/** Whether all from `at` on is a few lines of text. The start of JSON that was cut off is not. */
export function isTrailerAt(bytes: Uint8Array, at: number): boolean {
  if (bytes.length - at > MAX_BYTES || bytes[at] === '{'.charCodeAt(0)) return false;
  const lineStart = bytes.subarray(0, at).findLastIndex((byte) => byte !== 32 && byte !== 9) + 1;
  return startsLine(bytes, lineStart) && firstJsonLine(bytes, lineStart) < 0;
}
