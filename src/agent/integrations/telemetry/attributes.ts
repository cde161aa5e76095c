/** Telemetry carries prompts, headers and URLs in its attributes, so text is kept only under keys listed here. */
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
/** Namespaces whose numbers are a request's settings or headers, or are recorded under our own names. */
const CONVENTION = /^(gen_ai|llm|ai|openinference|embedding|tool|http|url)\./;

let modelKeys: Set<string> | undefined;

/** Copies what may be kept: numbers, booleans and the names of things. */
export function keepAllowed(kept: Attributes, attributes: unknown): Attributes {
  if (typeof attributes !== 'object' || attributes === null) return kept;
  modelKeys ??= new Set(modelAttributeKeys());
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(attributes))) {
    const isListed = NAME_KEYS.has(key) || modelKeys.has(key);
    const isFigure =
      (typeof value === 'boolean' || Number.isFinite(value)) && identifier(key) !== undefined;
    const hasRoom = key in kept || Object.keys(kept).length < MAX_ATTRIBUTES;
    if (isListed ? isFigure || identifier(value) : isFigure && hasRoom && !CONVENTION.test(key))
      kept[key] = value;
  }
  return kept;
}

export function withoutConventions(attributes: Attributes): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([key]) => !CONVENTION.test(key)));
}

/** Spans are often named after a URL. */
export function spanName(name: unknown): string {
  return typeof name === 'string'
    ? name.slice(0, MAX_NAME).replace(/\?\S.*|(?<=\/\/)[^/\s]*@/gs, '')
    : 'span';
}
