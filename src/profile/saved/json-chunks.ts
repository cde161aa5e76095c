const NUMBERS_PER_CHUNK = 32_768;
const CHUNK_LENGTH = 1 << 18;

/**
 * JSON in pieces, so that a document may be longer than a string can be. Objects and arrays are the
 * document's own outline and are walked; a user's data goes in typed arrays or in iterators, such
 * as a generator or `list.values()`, whose items are each written whole.
 */
export function jsonChunks(value: unknown): Generator<string> {
  return joinShort(pieces(value));
}

/** Fewer, longer strings, since each costs a write. */
export function* joinShort(texts: Iterable<string>): Generator<string> {
  let chunk = '';
  for (const text of texts) {
    chunk += text;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk) yield chunk;
}

function* pieces(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null) {
    yield JSON.stringify(value) ?? 'null';
    return;
  }
  let separator = '';
  yield Symbol.iterator in value ? '[' : '{';
  if (ArrayBuffer.isView(value)) {
    const numbers = value as Float64Array;
    for (let from = 0; from < numbers.length; from += NUMBERS_PER_CHUNK) {
      yield separator + numbers.subarray(from, from + NUMBERS_PER_CHUNK).join();
      separator = ',';
    }
  } else if (Array.isArray(value)) {
    for (const item of value) {
      yield separator;
      yield* pieces(item);
      separator = ',';
    }
  } else if (Symbol.iterator in value) {
    for (const item of value as Iterable<unknown>) {
      yield separator + JSON.stringify(item);
      separator = ',';
    }
  } else {
    for (const [key, member] of Object.entries(value)) {
      if (member === undefined) continue;
      yield `${separator}${JSON.stringify(key)}:`;
      yield* pieces(member);
      separator = ',';
    }
  }
  yield Symbol.iterator in value ? ']' : '}';
}
