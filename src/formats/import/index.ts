/** Finds a file's format by its content, and reads it. */
import type { Profile } from '../../profile/model';
import { type ParsedJson, parseJson } from '../json/parse';
import { firstJsonLine } from '../json/surroundings';
import { objectOf, refuse } from '../json/values';
import { isCollapsed, readCollapsed } from './collapsed';
import { isCpuProfile, readCpuProfile } from './cpuprofile';
import { readCpuProfileInPieces } from './cpuprofile-pieces';
import { isFirefoxProfile, readFirefoxProfile } from './firefox';
import { refuseAs, refuseForeignJson, refuseKnownStart } from './foreign';
import { isHeapProfile, readHeapProfile } from './heapprofile';
import { ListFormats } from './list-formats';
import { isChainProfile, readChainProfile } from './llm-chain-profiler';
import { OtlpReader } from './otlp';
import { isOtlpProtobuf, otlpRequestsIn } from './otlp-protobuf';
import { isStatsLog, readStatsLog } from './perfmetrics';
import { isPprof, readPprof } from './pprof';
import type { Source } from './source';
import { isSpeedscope, readSpeedscope } from './speedscope';

export interface Imported {
  profile: Profile;
  /** `saved` is our own format, whose frames have been led to their sources already. */
  encoding: 'saved' | 'text' | 'binary';
}

const OBJECT_FORMATS = [
  [isCpuProfile, readCpuProfile],
  [isHeapProfile, readHeapProfile],
  [isSpeedscope, readSpeedscope],
  [isFirefoxProfile, readFirefoxProfile],
  [isChainProfile, readChainProfile],
  [isStatsLog, readStatsLog],
] as const;
const HEAD_BYTES = 512;
/** A collapsed stack may start with a bracket too, as in `[unknown];main 1`. */
const JSON_START = /^(\{\s*("|\}|$)|\[\s*([{[\]"]|$))/;

/** Text, however it is encoded, has none of the lowest bytes once it is UTF-8. */
export function isBinary(bytes: Uint8Array): boolean {
  return bytes.subarray(0, HEAD_BYTES).some((byte) => byte < 9) || isOtlpProtobuf(bytes);
}

/** Text must be UTF-8 without a byte-order mark, and gzip unpacked. */
export function importProfile(bytes: Uint8Array, source: Source): Imported {
  if (isBinary(bytes)) return { profile: readBinary(bytes, source), encoding: 'binary' };
  const start = bytes.findIndex((byte) => byte > 32);
  if (start < 0) refuse('it is empty');
  if (JSON_START.test(checkedHead(bytes, start))) return importJson(bytes, source);
  const afterBanner = firstJsonLine(bytes, start);
  if (afterBanner >= 0) {
    checkedHead(bytes, afterBanner);
    const imported = importJson(bytes.subarray(afterBanner), source);
    imported.profile.meta.notices.push('The text before the JSON in this file was left out.');
    return imported;
  }
  return isCollapsed(bytes)
    ? { profile: readCollapsed(bytes, source), encoding: 'text' }
    : refuseAs('text of an unknown format');
}

/** The first characters, unless they show that the file is of a kind that is refused. */
function checkedHead(bytes: Uint8Array, start: number): string {
  const head = String.fromCharCode(...bytes.subarray(start, start + HEAD_BYTES));
  refuseKnownStart(head);
  return head;
}

function readBinary(bytes: Uint8Array, source: Source): Profile {
  if (isOtlpProtobuf(bytes)) {
    const reader = new OtlpReader(source);
    for (const request of otlpRequestsIn(bytes, source.onProgress)) reader.read([request]);
    return reader.finish(false);
  }
  checkedHead(bytes, 0);
  return isPprof(bytes) ? readPprof(bytes, source) : refuseAs('binary data of an unknown format');
}

function importJson(bytes: Uint8Array, source: Source): Imported {
  const cpuProfile = readCpuProfileInPieces(bytes, source);
  if (cpuProfile) return { profile: cpuProfile, encoding: 'text' };
  const lists = new ListFormats(source);
  const parsed = parseJson(bytes, source.onProgress, undefined, {
    take: (items, key) => lists.take(items, key),
    allowsTrailer: true,
  });
  source.onParsed?.();
  const imported = importParsed(parsed, lists, source);
  if (parsed.hasTrailer)
    imported.profile.meta.notices.push('The text after the JSON in this file was left out.');
  return imported;
}

function importParsed(
  { documents, unterminated }: ParsedJson,
  lists: ListFormats,
  source: Source,
): Imported {
  const json = objectOf(documents[0]);
  if (documents.length === 1 && 'formatVersion' in json) {
    // Loaded only now, since its schema checker would slow the opening of every other format.
    const { readSavedProfile } =
      require('../../profile/saved/read') as typeof import('../../profile/saved/read');
    return { profile: readSavedProfile(json), encoding: 'saved' };
  }
  const listed = lists.finish(documents, unterminated);
  if (listed) return { profile: listed, encoding: 'text' };
  if (unterminated) refuse('it is cut off: its JSON stops before the end');
  const [, read] = OBJECT_FORMATS.find(([matches]) => matches(json)) ?? refuseForeignJson(json);
  if (documents.length > 1) refuse('it holds several JSON documents where one profile should be');
  return { profile: read(json, source), encoding: 'text' };
}
