/** Instrumentation of databases reports queries that are spans already, and may quote values. */
import type { Attributes } from '../../../profile/model';
import { querySystemIn } from '../../../profile/queries/conventions';
import { followedSystems } from '../databases/queries';
import { identifier } from '../privacy';

/** Whether the span is about a database whose driver tells us of each query itself. */
export function repeatsQuery(attributes: Attributes | undefined): boolean {
  const system = attributes && querySystemIn(attributes);
  return system !== undefined && followedSystems.has(system);
}

/** Such a span is often named after its statement, values and all, so it gets a name of ours. */
export function databaseSpanName(attributes: Attributes): string | undefined {
  const system = querySystemIn(attributes);
  if (system === undefined) return undefined;
  const operation = identifier(attributes['db.operation.name'] ?? attributes['db.operation']);
  return operation ? `${system} ${operation}` : system;
}
