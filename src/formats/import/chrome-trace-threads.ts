/** Finds the thread that a trace event happened on. */
import { intern, type ProfileBuilder } from '../../profile/builder';
import type { ThreadIndex } from '../../profile/model';
import { integerOf, type JsonObject, objectOf, textOf } from '../json/values';

export type ThreadFinder = (event: JsonObject) => ThreadIndex;

/** A thread is made when something first happens on it, so those that are only named get no track. */
export function threadFinder(builder: ProfileBuilder, events: JsonObject[]): ThreadFinder {
  const names = new Map<string, string | undefined>();
  const keyOf = (event: JsonObject): string => `${textOf(event.pid)}:${textOf(event.tid)}`;
  for (const event of events) {
    if (event.ph !== 'M') continue;
    if (event.name === 'thread_name') names.set(keyOf(event), textOf(objectOf(event.args).name));
    if (event.name === 'process_name')
      names.set(`${textOf(event.pid)}`, textOf(objectOf(event.args).name));
  }
  const threads = new Map<string, ThreadIndex>();
  return (event) =>
    intern(threads, keyOf(event), () => {
      const name = names.get(keyOf(event)) ?? `thread ${textOf(event.tid) ?? 0}`;
      const process = names.get(`${textOf(event.pid)}`);
      const pid = integerOf(event.pid);
      return builder.thread(
        process ? `${process}: ${name}` : name,
        pid === undefined ? {} : { pid },
      );
    });
}
