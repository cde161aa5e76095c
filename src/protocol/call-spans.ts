/** Most spans are ended calls with nothing but a probe and two times. As bytes they cost the program far less to send than as JSON. */
import type { SpanRecord } from './messages';

/** Id, parent's id or 0, probe, start and end. */
const CALL_FIELDS = 5;

export function packCalls(fields: number[]): string {
  return Buffer.from(new Float64Array(fields).buffer).toString('base64');
}

export function unpackCalls(packed: string): SpanRecord[] {
  // Copied, because a Buffer may start anywhere in its memory.
  const fields = new Float64Array(new Uint8Array(Buffer.from(packed, 'base64')).buffer);
  const records: SpanRecord[] = [];
  for (let at = 0; at < fields.length; at += CALL_FIELDS) {
    records.push({
      id: fields[at],
      parent: fields[at + 1],
      name: fields[at + 2],
      startMs: fields[at + 3],
      endMs: fields[at + 4],
    });
  }
  return records;
}
