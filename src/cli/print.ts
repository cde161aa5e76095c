import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { jsonChunks } from '../profile/saved/json-chunks';

/**
 * Waits for a slow reader of standard output, and stops quietly for one that has left, such as
 * `head`.
 */
export async function print(chunks: Iterable<string>): Promise<void> {
  try {
    await pipeline(Readable.from(chunks), process.stdout, { end: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  }
}

/**
 * Its lists are written an item at a time, since together they may be longer than a string can be.
 */
export function printJson(document: object): Promise<void> {
  const members = Object.entries(document).map(([key, value]) => [
    key,
    Array.isArray(value) ? value.values() : value,
  ]);
  return print(
    (function* text() {
      yield* jsonChunks(Object.fromEntries(members));
      yield '\n';
    })(),
  );
}
