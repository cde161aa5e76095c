import { integerOf, listOf, objectOf } from '../json/values';

/**
 * A column of a Gecko table, which is a schema and rows, or of a processed one, which is columns.
 */
export function columnOf(table: unknown, name: string): unknown[] {
  const { schema, data, [name]: column } = objectOf(table);
  if (schema === undefined) return listOf(column);
  const index = integerOf(objectOf(schema)[name]);
  return index === undefined ? [] : listOf(data).map((row) => listOf(row)[index]);
}
