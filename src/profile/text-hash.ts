/**
 * Recognises source text again after it has moved. Indentation and line endings do not count, so a
 * checkout on another system matches. Saved profiles depend on these exact values.
 */
const FNV_OFFSET = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

export function lineHashes(text: string): Uint32Array {
  return Uint32Array.from(text.split(/\r\n|\r|\n/), (line) => {
    const trimmed = line.trim();
    let hash = FNV_OFFSET;
    for (let index = 0; index < trimmed.length; index++)
      hash = Math.imul(hash ^ trimmed.charCodeAt(index), FNV_PRIME);
    return hash;
  });
}

/**
 * The hash of lines `first` to `last`, inclusive and counted from 1. Never 0, which means unknown.
 */
export function hashLines(lines: Uint32Array, first = 1, last = lines.length): number {
  let hash = FNV_OFFSET;
  for (let line = first; line <= last; line++)
    hash = Math.imul(((hash << 5) | (hash >>> 27)) ^ lines[line - 1], FNV_PRIME);
  return hash >>> 0 || 1;
}
