/**
 * Reads a query's shape back from its span. The span has the attribute `system`, and its name is
 * the text; a span from a file whose text is too long for a name also has the attribute `text`.
 */
import type { Attributes } from '../model';
import { roleOfMongoCommand, roleOfRedisCommand } from './command-roles';
import type { QueryShape } from './model';
import { sqlShape } from './sql-shape';

export function querySystemOf({ system }: Readonly<Attributes>): string {
  return typeof system === 'string' ? system : 'other_sql';
}

export function queryTextOf(name: string, { text }: Readonly<Attributes>): string {
  return typeof text === 'string' ? text : name;
}

/** `text` holds no values any more. */
export function shapeOfText(system: string, text: string): QueryShape {
  if (system === 'redis') return { system, text, role: roleOfRedisCommand(text) };
  if (system === 'mongodb') return { system, text, role: roleOfMongoCommand(text) };
  return { system, text, role: sqlShape(system, text).role };
}
