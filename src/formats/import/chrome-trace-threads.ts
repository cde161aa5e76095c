/** The threads of a trace. Their names may come anywhere in the file, so they are given last. */
import { type ProfileBuilder } from '../../profile/builder';
import { intern } from '../../profile/maps';
import type { Thread, ThreadIndex } from '../../profile/model';
import { integerOf, type JsonObject, objectOf, textOf } from '../json/values';

const keyOf = (event: JsonObject): string => `${textOf(event.pid)}:${textOf(event.tid)}`;

export class TraceThreads {
  private readonly indexes = new Map<string, ThreadIndex>();
  private readonly threadNames = new Map<string, string | undefined>();
  private readonly processNames = new Map<string | undefined, string | undefined>();
  private readonly processOfThread: (string | undefined)[] = [];

  constructor(private readonly builder: ProfileBuilder) {}

  readMetadata(event: JsonObject): void {
    const name = textOf(objectOf(event.args).name);
    if (event.name === 'thread_name') this.threadNames.set(keyOf(event), name);
    if (event.name === 'process_name') this.processNames.set(textOf(event.pid), name);
  }

  /**
   * A thread is made when something first happens on it, so those that are only named get no track.
   */
  of(event: JsonObject): ThreadIndex {
    return intern(this.indexes, keyOf(event), () => {
      const pid = integerOf(event.pid);
      this.processOfThread.push(textOf(event.pid));
      return this.builder.thread(
        `thread ${textOf(event.tid) ?? 0}`,
        pid === undefined ? {} : { pid },
      );
    });
  }

  giveNames(threads: Thread[]): void {
    for (const [key, index] of this.indexes) {
      const name = this.threadNames.get(key) ?? threads[index].name;
      const process = this.processNames.get(this.processOfThread[index]);
      threads[index].name = process ? `${process}: ${name}` : name;
    }
  }
}
