/**
 * The spellings that OTLP writers use for one value. The specification allows one of each; writers
 * use them all.
 */
import { intern } from '../../profile/maps';
import type { Attributes } from '../../profile/model';
import {
  integerOf,
  isObject,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  textOf,
} from '../json/values';
import { checkAttributeDepth } from './spans';

const snakeCases = new Map<string, string>();

/** Protobuf's own JSON printers may keep a field's name in snake_case. */
export function field(message: JsonObject, name: string): unknown {
  return (
    message[name] ??
    message[
      intern(snakeCases, name, () => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`))
    ]
  );
}

/** A 64-bit time as a string, a number or `{ low, high }`. */
export function nanosecondsOf(value: unknown): bigint | undefined {
  if (typeof value === 'string' && /^\d{1,20}$/.test(value)) return BigInt(value);
  if (isObject(value)) return longOf(value);
  const number = numberOf(value);
  return number === undefined || number < 0 ? undefined : BigInt(Math.round(number));
}

function longOf(halves: JsonObject): bigint | undefined {
  const [low, high] = [integerOf(halves.low), integerOf(halves.high)];
  return low === undefined || high === undefined
    ? undefined
    : (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** An id in hex or base64, as hex. All zeros is how some writers say that there is none. */
export function idOf(value: unknown): string | undefined {
  const id = textOf(value) ?? '';
  const hex = /^(?:[\w+/-]{11}=?|[\w+/-]{22}(?:==)?)$/.test(id)
    ? Array.from(atob(id.replaceAll('-', '+').replaceAll('_', '/')), (byte) =>
        byte.charCodeAt(0).toString(16).padStart(2, '0'),
      ).join('')
    : id.toLowerCase();
  return /^0*$/.test(hex) ? undefined : hex;
}

/** A list of `{ key, value }`. The depth is checked on the way down, which bounds the recursion. */
export function attributesOf(pairs: unknown, depth = 0): Attributes {
  return Object.fromEntries(
    listOf(pairs)
      .map(objectOf)
      .map(({ key, value }) => [textOf(key) ?? '', plainValue(objectOf(value), depth + 1)]),
  );
}

function plainValue(value: JsonObject, depth: number): unknown {
  checkAttributeDepth(depth);
  const plain =
    field(value, 'stringValue') ?? field(value, 'boolValue') ?? field(value, 'bytesValue');
  if (plain !== undefined) return plain;
  const given = field(value, 'intValue') ?? field(value, 'doubleValue');
  if (isObject(given)) return Number(BigInt.asIntN(64, longOf(given) ?? 0n));
  // An integer that a double would round, such as an id, stays a string.
  if (typeof given === 'string')
    return Math.abs(Number(given)) <= Number.MAX_SAFE_INTEGER ? Number(given) : given;
  if (given !== undefined) return given;
  const [list, map] = [field(value, 'arrayValue'), field(value, 'kvlistValue')];
  if (list)
    return listOf(objectOf(list).values).map((item) => plainValue(objectOf(item), depth + 1));
  return map ? attributesOf(objectOf(map).values, depth) : null;
}
