/**
 * A .cpuprofile as V8 writes it is nearly all one list of nodes. They are scanned into columns, or
 * parsed in small pieces where one is unusual, so their objects die young. That spares the
 * collector and most of the memory.
 */
import { ProfileBuilder } from '../../profile/builder';
import { InputError } from '../../profile/input-error';
import type { Profile } from '../../profile/model';
import { parseJson, type Progress } from '../json/parse';
import { type JsonObject, listOf, objectOf } from '../json/values';
import { addTimedSamples } from './cpuprofile';
import type { Source } from './source';
import { NodeList } from './v8-node-list';
import { V8NodeScanner } from './v8-node-scanner';

const OPENING = new TextEncoder().encode('{"nodes":[');
/**
 * A string cannot hold these bare quotes. If they are anywhere but between two nodes, a piece fails
 * to parse.
 */
const BETWEEN_NODES = new TextEncoder().encode(',{"id":');
const OPEN_OBJECT = BETWEEN_NODES[1];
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
  const lastCut = lastCutIn(bytes);
  const rest = lastCut < 0 ? undefined : parseRest(bytes.subarray(lastCut + 1));
  if (!rest || listOf(rest.samples).length === 0 || rest.timeDeltas === undefined) return undefined;
  const builder = new ProfileBuilder({ name, format: 'cpuprofile' });
  const list = new NodeList(builder);
  try {
    addNodes(list, bytes, lastCut, pieceBytes, onProgress);
  } catch (error) {
    if (error instanceof OtherLayout) return undefined;
    throw error;
  }
  list.addAll(listOf(rest.nodes));
  addTimedSamples(builder, list, rest);
  return builder.build();
}

function isCut(bytes: Uint8Array, at: number): boolean {
  return BETWEEN_NODES.every((byte, offset) => bytes[at + offset] === byte);
}

/** The first comma between two nodes from a place that is not past the last one. */
function cutFrom(bytes: Uint8Array, from: number): number {
  let brace = bytes.indexOf(OPEN_OBJECT, from + 1);
  while (!isCut(bytes, brace - 1)) brace = bytes.indexOf(OPEN_OBJECT, brace + 1);
  return brace - 1;
}

/** The last comma between two nodes, or a negative number if there is none. */
function lastCutIn(bytes: Uint8Array): number {
  let brace = bytes.lastIndexOf(OPEN_OBJECT);
  while (brace > 0 && !isCut(bytes, brace - 1)) brace = bytes.lastIndexOf(OPEN_OBJECT, brace - 1);
  return brace - 1;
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

/** Adds all the nodes before the comma at `lastCut`. */
function addNodes(
  list: NodeList,
  bytes: Uint8Array,
  lastCut: number,
  pieceBytes: number,
  onProgress?: Progress,
): void {
  const scanner = new V8NodeScanner(bytes, lastCut, list);
  let reported = 0;
  for (let start = OPENING.length; start < lastCut;) {
    const limit = Math.min(start + BYTES_PER_REPORT, lastCut);
    start = scanner.scan(start, limit);
    if (start < limit) {
      const end = cutFrom(bytes, Math.min(start + pieceBytes, lastCut));
      list.addAll(parsePiece(bytes.subarray(start, end)));
      start = end + 1;
    }
    if (start - reported < BYTES_PER_REPORT) continue;
    reported = start;
    onProgress?.(Math.min(1, start / lastCut));
  }
}

function parsePiece(piece: Uint8Array): unknown[] {
  try {
    return JSON.parse(`[${decoder.decode(piece)}]`) as unknown[];
  } catch {
    throw new OtherLayout();
  }
}
