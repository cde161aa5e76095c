/** OpenTelemetry's names for database systems, under its present and former conventions. */
import type { Attributes } from '../model';

/** Some instrumentation gives the driver's name. */
const SYSTEMS = new Map([
  ['postgres', 'postgresql'],
  ['pg', 'postgresql'],
  ['mysql2', 'mysql'],
  ['sqlite3', 'sqlite'],
  ['better-sqlite3', 'sqlite'],
  ['mongoose', 'mongodb'],
  ['mssql', 'microsoft.sql_server'],
  ['oracle', 'oracle.db'],
]);

export function querySystemNamed(name: string): string {
  return SYSTEMS.get(name) ?? name;
}

export function querySystemIn(attributes: Attributes): string | undefined {
  const name = attributes['db.system.name'] ?? attributes['db.system'];
  return typeof name === 'string' && name !== '' ? querySystemNamed(name) : undefined;
}
