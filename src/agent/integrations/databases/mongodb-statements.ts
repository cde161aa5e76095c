/** Describes a MongoDB command by its operation, its collection and the shape of its filter. */
import { roleOfMongoCommand } from '../../../profile/queries/command-roles';
import { MAX_QUERY_TEXT } from '../../../profile/queries/model';
import { fingerprintOf } from './fingerprint';
import type { Statement } from './statements';

export type Document = Record<string, unknown>;

/** A part of a path that looks like anything else may be an id or an address, used as a key. */
const FIELD = /^\$?[A-Za-z_]{1,40}\d{0,2}$/;
const COLLECTION = /^[\w.$-]{1,120}$/;
const HOLDS_FILTERS = new Set(['$and', '$or', '$nor']);
const MAX_DEPTH = 6;
const MAX_ENTRIES = 20;
/** Other commands may have a user's name in the place of the collection. */
const ON_COLLECTION =
  /^(?:find|findAndModify|aggregate|count|distinct|insert|update|delete|create|drop|\w+Indexes)$/;

function isDocument(value: unknown): value is Document {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

function pathOf(key: string): string {
  const parts = key.split('.', MAX_ENTRIES);
  return parts.every((part) => FIELD.test(part) || /^\d+$/.test(part))
    ? parts.map((part) => (FIELD.test(part) ? part : '?')).join('.')
    : '?';
}

function filterShape(filter: unknown, depth: number): string {
  if (!isDocument(filter) || depth > MAX_DEPTH) return '?';
  const keys = Object.keys(filter).slice(0, MAX_ENTRIES);
  const entries = keys.map((key) => `${pathOf(key)}: ${conditionShape(key, filter[key], depth)}`);
  return `{${entries.join(', ')}}`;
}

function conditionShape(key: string, value: unknown, depth: number): string {
  if (Array.isArray(value) && HOLDS_FILTERS.has(key)) {
    const shapes = value.slice(0, MAX_ENTRIES).map((part) => filterShape(part, depth + 1));
    return `[${[...new Set(shapes)].join(', ')}]`;
  }
  if (Array.isArray(value) && key === '$in') return value.length > 1 ? '[?, …]' : '[?]';
  // A document with no operator is a value to compare with, and its keys are part of that value.
  const hasOperators = isDocument(value) && Object.keys(value)[0]?.startsWith('$');
  return hasOperators || key === '$elemMatch' ? filterShape(value, depth + 1) : '?';
}

function stageShape(stage: unknown): string {
  if (!isDocument(stage)) return '?';
  if (stage.$match) return `{$match: ${filterShape(stage.$match, 1)}}`;
  return `{${pathOf(Object.keys(stage)[0] ?? '')}: ?}`;
}

function selection(command: Document): { text: string; values: unknown } {
  const { pipeline, updates, deletes, skip } = command;
  if (Array.isArray(pipeline)) {
    const stages = pipeline.slice(0, MAX_ENTRIES).map(stageShape);
    return { text: `[${stages.join(', ')}]`, values: pipeline[0] };
  }
  const writes = (updates ?? deletes) as { q?: unknown }[] | undefined;
  const filter = writes?.[0]?.q ?? command.filter ?? command.query;
  if (filter === undefined) return { text: '', values: undefined };
  const batch = writes && writes.length > 1 ? ' (batch)' : '';
  const paging = skip ? ' (skip)' : '';
  return { text: filterShape(filter, 0) + batch + paging, values: filter };
}

export function mongoCommand(operation: string, command: Document): Statement {
  const target = ON_COLLECTION.test(operation) ? command[operation] : command.collection;
  const collection = typeof target === 'string' && COLLECTION.test(target) ? target : '';
  const { text: filter, values } = selection(command);
  const parts = [pathOf(operation), collection, filter].filter(Boolean);
  const text = parts.join(' ').slice(0, MAX_QUERY_TEXT);
  return {
    shape: { system: 'mongodb', text, role: roleOfMongoCommand(text) },
    fingerprint: fingerprintOf(values),
  };
}
