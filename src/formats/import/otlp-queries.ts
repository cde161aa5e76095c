/** Turns spans under OpenTelemetry's `db.*` conventions, present and former, into queries. */
import type { SpanInput } from '../../profile/builder';
import { type Attributes, SpanOriginCode, type SpanTable } from '../../profile/model';
import { knownOnly } from '../../profile/model-attributes';
import { querySystemIn } from '../../profile/queries/conventions';
import { querySpanName } from '../../profile/queries/model';
import { sqlShape } from '../../profile/queries/sql-shape';
import { integerOf, textOf } from '../json/values';

type Span = Omit<SpanInput, 'parent'>;

const STATEMENT_KEYS = ['db.query.text', 'db.statement'];
const HOLDS_VALUES = /^db\..{0,40}(?:parameter|values|connection_string)/;
const COMMAND = /^[A-Z][A-Z_.]{0,31}$/;

/**
 * Tells whether it made the span a query. Call it after the marks have been applied: a span that
 * we exported is a query already.
 */
export function applyQueryConventions(span: Span): boolean {
  const { attributes = {} } = span;
  const system = querySystemIn(attributes);
  if (system === undefined || span.origin !== 'telemetry') return false;
  for (const key of Object.keys(attributes)) if (HOLDS_VALUES.test(key)) delete attributes[key];
  if (span.error) span.error = { ...span.error, message: span.error.code ?? 'Error' };
  if (span.name === 'pg-pool.connect') span.origin = 'pool';

  const text = textWithoutValues(system, attributes);
  if (text === undefined) return false;
  for (const key of STATEMENT_KEYS) if (key in attributes) attributes[key] = text;
  span.origin = 'database';
  span.type = 'step';
  span.name = querySpanName(text);
  const rows = integerOf(attributes['db.response.returned_rows']);
  const longText = span.name === text ? undefined : text;
  span.attributes = { ...attributes, ...knownOnly({ system, rows, text: longText }) };
  return true;
}

function textWithoutValues(system: string, attributes: Attributes): string | undefined {
  const statement = textOf(attributes['db.query.text'] ?? attributes['db.statement']);
  const operation = textOf(attributes['db.operation.name'] ?? attributes['db.operation']);
  if (statement === undefined && operation === undefined) return undefined;
  if (system === 'redis') {
    const [name] = (operation ?? statement ?? '').toUpperCase().split(' ', 1);
    return COMMAND.test(name) ? name : '(command)';
  }
  if (system !== 'mongodb' && statement !== undefined) return sqlShape(system, statement).text;
  const collection = attributes['db.collection.name'] ?? attributes['db.mongodb.collection'];
  return [operation ?? '(command)', textOf(collection)].filter(Boolean).join(' ');
}

/** An ORM's instrumentation reports the query that the driver's reports beneath it. */
export function countQueriesOnce({ origin, parent }: SpanTable, queries: Set<number>): void {
  for (const row of queries)
    if (queries.has(parent[row])) origin[parent[row]] = SpanOriginCode.telemetry;
}
