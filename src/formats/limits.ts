/** What Flamelens opens and exports. docs/formats.md states these. */
import { InputError } from '../profile/input-error';

/** Of a file, and of its contents once unpacked. */
export const MAX_BYTES = 2 ** 30;
export const MAX_STACK_DEPTH = 1_000_000;
export const MAX_JSON_DEPTH = 200_000;
/** V8 ends the process when an array grows much past this. */
export const MAX_LIST_LENGTH = 100_000_000;
/** Of one JSON string or one line of text. */
export const MAX_TEXT_BYTES = 2 ** 28;
export const MAX_ATTRIBUTE_DEPTH = 100;
/** The decoder holds every sample of a pprof file as an object. */
export const MAX_PPROF_BYTES = 2 ** 27;
/**
 * In an export that spells out each stack, where deep recursion grows with the square of its depth.
 */
export const MAX_SPELLED_FRAMES = 100_000_000;

export function pastLimit(what: string, limit: number, unit: string): InputError {
  const amount =
    unit === 'bytes' ? `${limit / 2 ** 20} MiB` : `${limit.toLocaleString('en-US')} ${unit}`;
  return new InputError(`${what} is past the limit of ${amount}`);
}

export function heapAdvice(limitBytes: number): string {
  const mebibytes = Math.round(limitBytes / 2 ** 20);
  return `it needs more than Node's ${mebibytes} MiB of memory; raise that with NODE_OPTIONS=--max-old-space-size=MIB`;
}
