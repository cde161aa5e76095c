/**
 * Reads parsed JSON that nobody has checked. `…Of` is for what may be missing, and `require…` for
 * what may not.
 */
import { InputError } from '../../profile/input-error';
import { clampPosition } from '../../profile/position';

export type JsonObject = Record<string, unknown>;

const NOTHING: JsonObject = Object.freeze({});

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : NOTHING;
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Some writers give a name or an id as a number. An empty string counts as missing. */
export function textOf(value: unknown): string | undefined {
  return typeof value === 'string'
    ? value || undefined
    : typeof value === 'number'
      ? String(value)
      : undefined;
}

/** Some writers quote their numbers. The bound is past any 64-bit value, and keeps sums finite. */
export function numberOf(value: unknown): number | undefined {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof number === 'number' && Math.abs(number) < 1e20 ? number : undefined;
}

export function integerOf(value: unknown): number | undefined {
  const number = numberOf(value);
  return Number.isInteger(number) ? number : undefined;
}

/** A line or column as the model holds it: counted from 1, and 0 when unknown. */
export function positionOf(value: unknown, first: 0 | 1 = 1): number {
  return clampPosition((integerOf(value) ?? -1) + 1 - first);
}

export function requireNumber(value: unknown, what: string): number {
  return (
    numberOf(value) ??
    refuse(`${what} is ${value === undefined ? 'missing' : 'not a usable number'}`)
  );
}

export function requireAmount(value: unknown, what: string): number {
  const amount = requireNumber(value, what);
  return amount >= 0 ? amount : refuse(`${what} is negative`);
}

export function requireList(value: unknown, what: string): unknown[] {
  return Array.isArray(value)
    ? value
    : refuse(`${what} is ${value === undefined ? 'missing' : 'not a list'}`);
}

export function refuse(cause: string): never {
  throw new InputError(cause);
}

/** Text from a file, made short and harmless enough for a one-line message. */
export function quoted(value: unknown): string {
  const text = textOf(value) ?? '';
  return `"${text.slice(0, 60).replace(/\p{C}/gu, ' ')}${text.length > 60 ? '…' : ''}"`;
}
