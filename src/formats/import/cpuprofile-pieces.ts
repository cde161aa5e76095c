/**
 * A .cpuprofile as V8 writes it is nearly all one list of nodes. They are read one by one, or in
 * small pieces where one is unusual, so their objects die young. That spares the collector and most
 * of the memory.
 */
import { ProfileBuilder } from '../../profile/builder';
import { InputError } from '../../profile/input-error';
import type { Profile } from '../../profile/model';
import { parseJson, type Progress } from '../json/parse';
import { type JsonObject, listOf, objectOf } from '../json/values';
import { addTimedSamples } from './cpuprofile';
import type { Source } from './source';
import { V8NodeScanner } from './v8-node-scanner';

const OPENING = new TextEncoder().encode('{"nodes":[');
/**
 * A string cannot hold these bare quotes. If they are anywhere but between two nodes, a piece fails
 * to parse.
 */
const BETWEEN_NODES = new TextEncoder().encode(',{"id":');
const PIECE_BYTES = 1 << 12;
const BYTES_PER_REPORT = 1 << 22;
const decoder = new TextDecoder();

class OtherLayout extends Error {}

/**
 * Undefined for a file laid out in any other way. The general reader then opens it, or says what is
 * wrong with it.
 */
export function readCpuProfileInPieces(
  bytes: Uint8Array,
  { name, onProgress }: Source,
  pieceBytes = PIECE_BYTES,
): Profile | undefined {
  if (!/^\{"nodes":\[\{"id":\d+,"callFrame":/.test(decoder.decode(bytes.subarray(0, 64))))
    return undefined;
  const lastCut = findCut(bytes, bytes.length - 1, -1);
  const rest = lastCut < 0 ? undefined : parseRest(bytes.subarray(lastCut + 1));
  if (!rest || listOf(rest.samples).length === 0 || rest.timeDeltas === undefined) return undefined;
  const builder = new ProfileBuilder({ name, format: 'cpuprofile' });
  try {
    addTimedSamples(
      builder,
      nodesOf(bytes.subarray(0, lastCut), listOf(rest.nodes), pieceBytes, onProgress),
      rest,
    );
  } catch (error) {
    if (error instanceof OtherLayout) return undefined;
    throw error;
  }
  return builder.build();
}

/** The nearest comma between two nodes, in the direction given; -1 if there is none. */
function findCut(bytes: Uint8Array, from: number, step: 1 | -1): number {
  for (let at = from; at >= 0 && at < bytes.length; at += step) {
    if (
      bytes[at + 1] === BETWEEN_NODES[1] &&
      BETWEEN_NODES.every((byte, offset) => bytes[at + offset] === byte)
    )
      return at;
  }
  return -1;
}

/** The last node, and all that follows it. */
function parseRest(tail: Uint8Array): JsonObject | undefined {
  const whole = new Uint8Array(OPENING.length + tail.length);
  whole.set(OPENING);
  whole.set(tail, OPENING.length);
  try {
    const { documents } = parseJson(whole);
    return documents.length === 1 ? objectOf(documents[0]) : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function* nodesOf(
  text: Uint8Array,
  last: unknown[],
  pieceBytes: number,
  onProgress?: Progress,
): Iterable<unknown> {
  const scanner = new V8NodeScanner(text);
  let reported = 0;
  for (let start = OPENING.length; start < text.length;) {
    const node = scanner.nodeAt(start);
    let end = scanner.at;
    if (node && (end === text.length || text[end] === BETWEEN_NODES[0])) {
      yield node;
    } else {
      const cut = findCut(text, start + pieceBytes, 1);
      end = cut < 0 ? text.length : cut;
      yield* parsePiece(text.subarray(start, end));
    }
    start = end + 1;
    if (end - reported < BYTES_PER_REPORT) continue;
    reported = end;
    onProgress?.(end / text.length);
  }
  yield* last;
}

function parsePiece(piece: Uint8Array): unknown[] {
  try {
    return JSON.parse(`[${decoder.decode(piece)}]`) as unknown[];
  } catch {
    throw new OtherLayout();
  }
}
