/** Finds a file's format by its content, and reads it. */
import type { Profile } from '../../profile/model';
import { parseJson } from '../json/parse';
import { objectOf, refuse } from '../json/values';
import { isChromeTrace, readChromeTrace } from './chrome-trace';
import { isCollapsed, readCollapsed } from './collapsed';
import { isCpuProfile, readCpuProfile } from './cpuprofile';
import { readCpuProfileInPieces } from './cpuprofile-pieces';
import { refuseAs, refuseForeignJson, refuseKnownStart } from './foreign';
import { isHeapProfile, readHeapProfile } from './heapprofile';
import { isChainProfile, readChainProfile } from './llm-chain-profiler';
import { isOtlp, readOtlp } from './otlp';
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
  [isChainProfile, readChainProfile],
  [isStatsLog, readStatsLog],
] as const;
const HEAD_BYTES = 512;
/** A collapsed stack may start with a bracket too, as in `[unknown];main 1`. */
const JSON_START = /^(\{\s*("|\}|$)|\[\s*([{[\]"]|$))/;

/** Text must be UTF-8 without a byte-order mark, and gzip unpacked. */
export function importProfile(bytes: Uint8Array, source: Source): Imported {
  const isBinary = bytes.subarray(0, HEAD_BYTES).some((byte) => byte < 9);
  const start = isBinary ? 0 : bytes.findIndex((byte) => byte > 32);
  if (start < 0) refuse('it is empty');
  const head = String.fromCharCode(...bytes.subarray(start, start + HEAD_BYTES));
  refuseKnownStart(head);
  if (JSON_START.test(head)) return importJson(bytes, source);
  if (isBinary)
    return isPprof(bytes)
      ? { profile: readPprof(bytes, source), encoding: 'binary' }
      : refuseAs('binary data of an unknown format');
  return isCollapsed(bytes)
    ? { profile: readCollapsed(bytes, source), encoding: 'text' }
    : refuseAs('text of an unknown format');
}

function importJson(bytes: Uint8Array, source: Source): Imported {
  const cpuProfile = readCpuProfileInPieces(bytes, source);
  if (cpuProfile) return { profile: cpuProfile, encoding: 'text' };
  const { documents, unterminated } = parseJson(bytes, source.onProgress);
  const [first] = documents;
  if (documents.length === 1 && 'formatVersion' in objectOf(first)) {
    // Loaded only now, since its schema checker would slow the opening of every other format.
    const { readSavedProfile } =
      require('../../profile/saved/read') as typeof import('../../profile/saved/read');
    return { profile: readSavedProfile(objectOf(first)), encoding: 'saved' };
  }
  return { profile: readOtherJson(documents, unterminated, source), encoding: 'text' };
}

function readOtherJson(documents: unknown[], unterminated: boolean, source: Source): Profile {
  // Several documents are JSON Lines: of trace events, or of OTLP requests.
  const whole = documents.length === 1 ? documents[0] : documents;
  if (isChromeTrace(whole)) return readChromeTrace(whole, source, unterminated);
  if (unterminated) refuse('it is cut off: its JSON stops before the end');
  const objects = (Array.isArray(whole) ? whole : [whole]).map(objectOf);
  if (objects.some(isOtlp)) return readOtlp(objects, source);
  const json = objectOf(documents[0]);
  const [, read] = OBJECT_FORMATS.find(([matches]) => matches(json)) ?? refuseForeignJson(json);
  if (documents.length > 1) refuse('it holds several JSON documents where one profile should be');
  return read(json, source);
}
