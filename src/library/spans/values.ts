/**
 * Takes in whatever a program passes. Nothing here throws, whatever the value's getters, proxies or
 * `toString` do.
 */
import type { Attributes, SpanError } from '../../profile/model';

const UNREADABLE = '[Unreadable]';
const MAX_DEPTH = 32;

export function textFrom(value: unknown): string {
  try {
    return String(value);
  } catch {
    return UNREADABLE;
  }
}

/** A new object, so that neither the caller's nor an earlier snapshot's changes. */
export function merged(attributes: Attributes | undefined, more: Attributes): Attributes {
  try {
    return { ...attributes, ...more };
  } catch {
    return { ...attributes, ...(jsonValue(more) as Attributes) };
  }
}

function fieldOf(holder: unknown, key: string): unknown {
  try {
    return (holder as Record<string, unknown> | null | undefined)?.[key];
  } catch {
    return UNREADABLE;
  }
}

function withCode(message: string, holder: unknown): SpanError {
  const code = fieldOf(holder, 'code');
  return typeof code === 'string' || typeof code === 'number'
    ? { message, code: String(code) }
    : { message };
}

export function thrownError(thrown: unknown): SpanError {
  return withCode(textFrom(thrown), thrown);
}

/** What was given to `end`: a SpanError, though in JavaScript often an Error or a string. */
export function givenError(error: unknown): SpanError {
  return withCode(textFrom(fieldOf(error, 'message') ?? error), error);
}

export interface JsonLimits {
  values: number;
  textLength: number;
}

/**
 * A copy that JSON.stringify cannot fail on. A BigInt becomes its digits, and what is circular or
 * past a limit a marker.
 */
export function jsonValue(
  root: unknown,
  limits: JsonLimits = { values: 100_000, textLength: Infinity },
): unknown {
  const ancestors: object[] = [];
  let valuesLeft = limits.values;

  // Recursion is bounded by MAX_DEPTH.
  const copy = (given: unknown): unknown => {
    valuesLeft--;
    try {
      const toJSON =
        ancestors.length > 0 && typeof given === 'object' ? fieldOf(given, 'toJSON') : undefined;
      const value: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
      if (typeof value === 'string')
        return value.length > limits.textLength ? `${value.slice(0, limits.textLength)}…` : value;
      if (typeof value === 'bigint') return String(value);
      if (typeof value === 'function') return undefined;
      if (typeof value !== 'object' || value === null) return value;
      if (ancestors.includes(value)) return '[Circular]';
      return ancestors.length < MAX_DEPTH ? copyFields(value) : '[Too deep]';
    } catch {
      return ancestors.length > 0 ? UNREADABLE : {};
    }
  };

  const copyFields = (holder: object): unknown => {
    const isList = Array.isArray(holder);
    const entries: [string, unknown][] = [];
    const keys = isList ? holder.keys() : Object.keys(holder);
    ancestors.push(holder);
    for (const key of keys) {
      const isCut = valuesLeft <= 0;
      entries.push([String(key), isCut ? '[Too many values]' : copy(fieldOf(holder, String(key)))]);
      if (isCut) break;
    }
    ancestors.pop();
    return isList ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  };

  return copy(root);
}
