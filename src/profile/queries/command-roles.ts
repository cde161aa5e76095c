/** Tells what a Redis or MongoDB command is for, from its text without values. */
import type { QueryRole } from './model';

const REDIS_ROLES: [RegExp, QueryRole][] = [
  [/^(?:B[LRZ][A-Z]*(?:POP|MOVE)|XREAD|WAIT|[PS]?SUBSCRIBE|MONITOR)/, 'wait'],
  [/^(?:PIPELINE|MULTI|MGET|MSET)/, 'batch'],
  [/^(?:[HSZ]?SCAN|[LXZ](?:REV)?RANGE|[LRSZ]POP)/, 'page'],
  [/^(?:AUTH|HELLO|SELECT|CLIENT|CONFIG|INFO|PING|QUIT|SCRIPT|FLUSH|(?:UN)?WATCH)/, 'control'],
  [/^(?:H?GET|HMGET|HVALS|HKEYS|H?EXISTS|SMEMBERS|SISMEMBER|ZSCORE|ZRANK|JSON\.GET)/, 'lookup'],
  [/^(?:P?TTL|[HL]LEN|[SZ]CARD|TYPE)$/, 'lookup'],
];

/** Any other command writes, and like an insert is no N+1 by itself. */
export function roleOfRedisCommand(text: string): QueryRole {
  return REDIS_ROLES.find(([pattern]) => pattern.test(text))?.[1] ?? 'insert';
}

const MONGO_LOOKUP = /^(?:find|findAndModify|aggregate|count|distinct|update|delete) /;

export function roleOfMongoCommand(text: string): QueryRole {
  // A getMore on a change stream or a tailable cursor waits for new documents.
  if (text.startsWith('getMore')) return 'wait';
  if (text.startsWith('insert ')) return 'insert';
  if (!MONGO_LOOKUP.test(text)) return 'control';
  if (/\$in: \[\?, …\]| \(batch\)$/.test(text)) return 'batch';
  return /\$(?:gte?|lte?|skip):| \(skip\)$/.test(text) ? 'page' : 'lookup';
}
