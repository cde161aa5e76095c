/**
 * A number that tells whether a query has the same values as the one before, which is what sets
 * polling apart from an N+1. It never leaves the process, and no code of the program runs for it.
 */
import { types } from 'node:util';

const MAX_DEPTH = 5;
const MAX_ITEMS = 16;
/** This many characters are read at each end of a long text. */
const END_LENGTH = 64;

function mix(hash: number, part: number): number {
  return Math.imul(hash ^ part, 0x01000193) ^ (hash >>> 15);
}

export function textFingerprint(text: string, seed = 0, endLength = END_LENGTH): number {
  let hash = mix(seed, text.length);
  for (let index = 0; index < text.length; index++) {
    if (index === endLength) index = Math.max(index, text.length - endLength);
    hash = mix(hash, text.charCodeAt(index));
  }
  return hash;
}

export function fingerprintOf(value: unknown, seed = 0, depth = 0): number {
  if (typeof value === 'string') return textFingerprint(value, seed);
  if (typeof value === 'number') return mix(mix(seed, value), value * 1e6);
  if (typeof value === 'bigint') return mix(seed, Number(BigInt.asIntN(32, value)));
  if (typeof value !== 'object' || value === null) return mix(seed, value ? 1 : 2);
  if (depth >= MAX_DEPTH || types.isProxy(value)) return seed;
  if (Array.isArray(value) || types.isUint8Array(value)) return listFingerprint(value, seed, depth);
  if (types.isDate(value)) return mix(seed, Date.prototype.getTime.call(value));
  const keys = Reflect.ownKeys(value).slice(0, MAX_ITEMS);
  const fields = keys.map((key) => Object.getOwnPropertyDescriptor(value, key)?.value as unknown);
  return listFingerprint(fields, seed, depth);
}

function listFingerprint(items: ArrayLike<unknown>, seed: number, depth: number): number {
  let hash = mix(seed, items.length);
  const length = Math.min(items.length, MAX_ITEMS);
  for (let index = 0; index < length; index++) hash = fingerprintOf(items[index], hash, depth + 1);
  return hash;
}
