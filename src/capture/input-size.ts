import { types } from 'node:util';
import { bucketOf } from '../profile/histogram';
import { NONE, type SizePoints } from '../profile/model';

type Getter = (this: unknown) => number;
const getter = (prototype: object, name: string): Getter =>
  Object.getOwnPropertyDescriptor(prototype, name)?.get as Getter;

// The built-in getters, since a subclass may have put its own in their place.
const typedArrayLength = getter(Object.getPrototypeOf(Uint8Array.prototype) as object, 'length');
const bufferLength = getter(ArrayBuffer.prototype, 'byteLength');
const mapSize = getter(Map.prototype, 'size');
const setSize = getter(Set.prototype, 'size');
const { isArray } = Array;
const { isView } = ArrayBuffer;
const { getOwnPropertyDescriptor, hasOwn } = Object;

/**
 * Returns a value's length, size or numeric value. It runs none of the program's code: no getter,
 * no proxy trap.
 */
export function inputSize(value: unknown): number | undefined {
  if (typeof value === 'number') return value >= 0 && value < Infinity ? value : undefined;
  if (typeof value === 'string') return value.length;
  if (typeof value === 'bigint') return inputSize(Number(value));
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return undefined;
  if (isArray(value)) return value.length;
  if (isView(value)) return types.isTypedArray(value) ? typedArrayLength.call(value) : undefined;
  if (types.isMap(value)) return mapSize.call(value);
  if (types.isSet(value)) return setSize.call(value);
  if (types.isArrayBuffer(value)) return bufferLength.call(value);
  return ownNumber(value, 'length') ?? ownNumber(value, 'size');
}

function ownNumber(object: object, name: string): number | undefined {
  try {
    const value: unknown = hasOwn(object, name)
      ? getOwnPropertyDescriptor(object, name)?.value
      : undefined;
    return typeof value === 'number' ? inputSize(value) : undefined;
  } catch {
    // A module's namespace throws for an export that is not yet initialised.
    return undefined;
  }
}

/** Leaves eight of the histogram's 64 buckets per doubling. */
const COARSER_BITS = 3;
const POINTS_PER_BUCKET = 4;

/**
 * Keeps the latest few calls of each order of size. Rare sizes are never crowded out by common
 * ones, and calls made before the compiler warmed up give way to later ones.
 */
export class SizeSampler {
  private readonly buckets = new Map<number, Required<SizePoints> & { seen: number }>();

  /** `work` is the exact number of own-function calls beneath the call, where that is known. */
  record(size: number, ms: number, work?: number): void {
    if (!(size >= 1)) return;
    // Counted calls have buckets of their own, or the inner calls of a recursion would crowd them
    // out.
    const order = bucketOf(size) >> COARSER_BITS;
    const key = 2 * order + Number(work !== undefined);
    let bucket = this.buckets.get(key);
    if (!bucket) {
      bucket = { size: [], ms: [], work: [], seen: 0 };
      this.buckets.set(key, bucket);
    }
    const slot = bucket.seen % POINTS_PER_BUCKET;
    bucket.seen++;
    bucket.size[slot] = size;
    bucket.ms[slot] = ms;
    bucket.work[slot] = work ?? NONE;
  }

  points(): SizePoints {
    const buckets = [...this.buckets.values()];
    const size = buckets.flatMap((bucket) => bucket.size);
    const ms = buckets.flatMap((bucket) => bucket.ms);
    const work = buckets.flatMap((bucket) => bucket.work);
    const hasWork = work.some((count) => count > 0);
    return hasWork ? { size, ms, work } : { size, ms };
  }
}
