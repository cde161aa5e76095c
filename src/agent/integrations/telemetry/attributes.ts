/**
 * Telemetry carries prompts, headers and URLs in its attributes, so text is kept only under keys
 * that are listed here.
 */
import type { Attributes } from '../../../profile/model';
import { modelAttributeKeys } from '../../../profile/model-attributes';
import { identifier } from '../privacy';

const MAX_ATTRIBUTES = 64;
const MAX_NAME = 120;
const NAME_KEYS = new Set([
  'model',
  'provider',
  'tool',
  'db.system',
  'db.system.name',
  'db.operation',
  'db.operation.name',
  'rpc.service',
  'rpc.method',
]);
/** Numbers in these namespaces are settings or headers, or are recorded under our own names. */
const CONVENTION = /^(gen_ai|llm|ai|openinference|embedding|tool|http|url)\./;
/** A query's parameters may be numbers. */
const DATABASE = /^db\./;

let modelKeys: Set<string> | undefined;

function mayKeep(key: string, value: unknown, kept: Attributes): boolean {
  modelKeys ??= new Set(modelAttributeKeys());
  const isFigure = typeof value === 'boolean' || Number.isFinite(value);
  if (NAME_KEYS.has(key) || modelKeys.has(key)) return isFigure || identifier(value) !== undefined;
  if (!isFigure || identifier(key) === undefined || CONVENTION.test(key)) return false;
  if (DATABASE.test(key)) return false;
  return key in kept || Object.keys(kept).length < MAX_ATTRIBUTES;
}

/** Copies what may be kept: numbers, booleans and the names of things. It runs no getter. */
export function keepAllowed(kept: Attributes, attributes: unknown): Attributes {
  if (typeof attributes !== 'object' || attributes === null) return kept;
  const properties = Object.getOwnPropertyDescriptors(attributes);
  for (const [key, { value }] of Object.entries(properties)) {
    if (mayKeep(key, value, kept)) kept[key] = value;
  }
  return kept;
}

export function withoutConventions(attributes: Attributes): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([key]) => !CONVENTION.test(key)));
}

/** Spans are often named after a URL, which loses its query and credentials here. */
export function spanName(name: unknown): string {
  if (typeof name !== 'string') return 'span';
  const withoutQuery = name.slice(0, MAX_NAME).replace(/\?\S.*/s, '');
  return withoutQuery.replace(/\/\/[^/\s]*@/g, '//');
}
