import { type Attributes, NONE } from '../../profile/model';
import { jsonValue } from './values';

/** Short enough that growing the last one is cheap. */
const CHUNK_LENGTH = 8192;

/**
 * Copies of attribute objects, kept as runs of a length and then keys and values. An object per
 * span would survive every young collection, which costs more than all the rest of a span.
 */
export class AttributeStore {
  private chunk: unknown[] = [];
  private readonly chunks = [this.chunk];

  /** Returns the copy's index. */
  add(attributes: Attributes): number {
    if (this.chunk.length >= CHUNK_LENGTH) {
      this.chunk = [];
      this.chunks.push(this.chunk);
    }
    const { chunk } = this;
    const first = chunk.push(0) - 1;
    try {
      for (const key in attributes)
        if (Object.hasOwn(attributes, key)) chunk.push(key, attributes[key]);
    } catch {
      chunk.length = first;
      return this.add(jsonValue(attributes) as Attributes);
    }
    chunk[first] = chunk.length - first;
    return (this.chunks.length - 1) * CHUNK_LENGTH + first;
  }

  /** A new object each time. */
  get(index: number): Attributes | undefined {
    if (index === NONE) return undefined;
    const chunk = this.chunks[Math.floor(index / CHUNK_LENGTH)];
    const first = index % CHUNK_LENGTH;
    const entries: [string, unknown][] = [];
    for (let at = first + 1; at < first + (chunk[first] as number); at += 2)
      entries.push([chunk[at] as string, chunk[at + 1]]);
    return Object.fromEntries(entries);
  }
}
