/** Of a Redis command only the name is kept, since its keys often hold a user's id or a token. */
import { roleOfRedisCommand } from '../../../profile/queries/command-roles';
import type { QueryShape } from '../../../profile/queries/model';
import { fingerprintOf } from './fingerprint';
import type { Statement } from './statements';

const COMMAND = /^[A-Z][A-Z_.]{0,31}$/;
const MAX_KNOWN = 1000;
const MAX_NAMED_IN_BATCH = 5;
const known = new Map<string, QueryShape>();

function shapeOf(text: string): QueryShape {
  const shape = known.get(text) ?? { system: 'redis', text, role: roleOfRedisCommand(text) };
  if (known.size < MAX_KNOWN) known.set(text, shape);
  return shape;
}

function commandName(name: unknown): string {
  const upper = typeof name === 'string' ? name.toUpperCase() : '';
  return COMMAND.test(upper) ? upper : '(command)';
}

export function redisCommand(name: unknown, args: unknown): Statement {
  return { shape: shapeOf(commandName(name)), fingerprint: fingerprintOf(args) };
}

/** A pipeline or a transaction is one round trip, and so one query. */
export function redisBatch(kind: 'PIPELINE' | 'MULTI', names: unknown[]): Statement {
  const distinct = new Set(names.map(commandName));
  distinct.delete('MULTI');
  distinct.delete('EXEC');
  const listed = [...distinct].sort().slice(0, MAX_NAMED_IN_BATCH);
  if (distinct.size > listed.length) listed.push('…');
  return { shape: shapeOf([kind, ...listed].join(' ')), fingerprint: undefined };
}
