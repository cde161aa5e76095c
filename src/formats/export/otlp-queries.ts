/** A query's span under the names of OpenTelemetry's `db.*` conventions. */
import { spanError, spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import type { Attributes, Profile, SpanIndex } from '../../profile/model';
import { querySpanName } from '../../profile/queries/model';
import { queryTextOf } from '../../profile/queries/span-text';

const OPERATION = /^[A-Z][\w.]{0,31}(?= |;|$)/i;

/** By a span's name, the whole text that it is the start of. Null where there are several. */
const wholeTexts = new WeakMap<object, Map<string, string | null>>();

function wholeTextOf(profile: Profile, name: string): string {
  const { queries } = profile;
  if (!queries) return name;
  if (!wholeTexts.has(queries)) {
    const byName = new Map<string, string | null>();
    for (const { text } of queries.totals) {
      const start = querySpanName(text);
      if (intern(byName, start, () => text) !== text) byName.set(start, null);
    }
    wholeTexts.set(queries, byName);
  }
  return wholeTexts.get(queries)?.get(name) ?? name;
}

export function queryOf(profile: Profile, span: SpanIndex, attributes: Attributes): Attributes {
  const { system, rows } = attributes;
  if (typeof system !== 'string') return {};
  const text = queryTextOf(wholeTextOf(profile, spanName(profile, span)), attributes);
  const collection = system === 'mongodb' ? /^\w+ ([\w.$-]+)/.exec(text)?.[1] : undefined;
  return {
    'db.system.name': system,
    'db.query.text': text,
    'db.operation.name': OPERATION.exec(text)?.[0],
    'db.collection.name': collection,
    'db.response.returned_rows': /^(?:select|find|aggregate|getMore) /i.test(text)
      ? rows
      : undefined,
    'db.response.status_code': spanError(profile, span)?.code,
  };
}
