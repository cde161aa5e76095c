/**
 * Most spans are ended calls with nothing but a probe, two times and a calling line. As bytes they
 * cost the program far less to send than as JSON.
 */
import type { SpanRecord } from './messages';

/** Id, parent's id or 0, probe, start, end, and place or NO_PLACE. */
const CALL_FIELDS = 6;
export const NO_PLACE = -1;

export function packCalls(fields: number[]): string {
  return Buffer.from(new Float64Array(fields).buffer).toString('base64');
}

export function unpackCalls(packed: string): SpanRecord[] {
  // Copied, because a Buffer may start anywhere in its memory.
  const fields = new Float64Array(new Uint8Array(Buffer.from(packed, 'base64')).buffer);
  const records: SpanRecord[] = [];
  for (let at = 0; at < fields.length; at += CALL_FIELDS) {
    const [id, parent, name, startMs, endMs, place] = fields.subarray(at, at + CALL_FIELDS);
    records.push({
      id,
      parent,
      name,
      startMs,
      endMs,
      place: place === NO_PLACE ? undefined : place,
    });
  }
  return records;
}
