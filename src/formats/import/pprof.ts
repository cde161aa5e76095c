/** pprof's profile.proto, already unpacked. */
import {
  type Function as PprofFunction,
  type Line,
  Profile as Pprof,
  type ValueType,
} from 'pprof-format';
import { ProfileBuilder } from '../../profile/builder';
import { ANONYMOUS } from '../../profile/frame-kind';
import { messageOf } from '../../profile/input-error';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { positionOf, quoted, refuse } from '../json/values';
import { MAX_PPROF_BYTES, pastLimit } from '../limits';
import { checkDepth } from './links';
import { scriptPath, type Source } from './source';
import { setSampleUnit, type Unit, unitNamed } from './units';

type Numeric = number | bigint;

/**
 * A location's frames, callers first, and the line that runs there, if that says more than the
 * function does.
 */
interface Place {
  frames: FrameIndex[];
  line: number;
}

const MESSAGE_FIELDS = [1, 2, 3, 4, 5, 6, 11, 13];
const NUMBER_FIELDS = [7, 8, 9, 10, 12, 13, 14, 15];
const FIELDS_TO_RECOGNISE = 3;

/**
 * Protobuf has no signature, so a file counts as pprof when it starts with that message's fields.
 */
export function isPprof(bytes: Uint8Array): boolean {
  return walkFields(bytes, FIELDS_TO_RECOGNISE).count === FIELDS_TO_RECOGNISE;
}

/** The decoder passes over a field that is cut short, so the outline is checked first. */
function walkFields(bytes: Uint8Array, limit = Infinity): { count: number; end: number } {
  let at = 0;
  const varint = (): number => {
    let value = 0;
    let scale = 1;
    for (; bytes[at] >= 0x80 && scale < 2 ** 70; scale *= 0x80)
      value += (bytes[at++] - 0x80) * scale;
    return value + (bytes[at++] ?? 0) * scale;
  };
  let count = 0;
  for (; at < bytes.length && count < limit; count++) {
    const tag = bytes[at];
    const isMessage = (tag & 7) === 2 && MESSAGE_FIELDS.includes(tag >> 3);
    if (!isMessage && !((tag & 7) === 0 && NUMBER_FIELDS.includes(tag >> 3))) break;
    at++;
    const value = varint();
    if (isMessage) at += value;
  }
  return { count, end: at };
}

export function readPprof(bytes: Uint8Array, source: Source): Profile {
  const pprof = decode(bytes);
  const builder = new ProfileBuilder({ name: source.name, format: 'pprof' });
  const { column, unit } = chooseValues(pprof, builder);
  setSampleUnit(builder, unit.sampleUnit);
  if (pprof.timeNanos > 0) builder.meta.startedAt = Number(pprof.timeNanos) / 1e6;
  const places = readPlaces(pprof, builder);
  const thread = builder.thread('main', { chronological: false });
  let total = 0;
  for (const sample of pprof.sample) {
    const value =
      sample.value[column] ?? refuse('a sample has fewer values than there are sample types');
    const weight = Number(value) / unit.per;
    // The decoder reads the sign bit as part of the number.
    if (!(value >= 0 && value < 2 ** 63))
      refuse(
        'it holds negative values, as a difference of two profiles does; compare the two themselves',
      );
    if (weight === 0) continue;
    checkDepth(sample.locationId.length);
    const path = sample.locationId.map(
      (id) =>
        places.get(keyOf(id)) ?? refuse(`a sample refers to location ${id}, which is missing`),
    );
    const stack = path.reduceRight(
      (above, place) => place.frames.reduce((parent, frame) => builder.stack(parent, frame), above),
      NONE,
    );
    builder.sample(
      thread,
      stack === NONE ? builder.stack(NONE, builder.frame({ name: '(unknown)' })) : stack,
      total,
      weight,
    );
    if (path[0]?.line && unit.sampleUnit === 'ms')
      builder.lineTime(path[0].frames.at(-1)!, path[0].line, weight);
    total += weight;
  }
  const durationMs = Number(pprof.durationNanos) / 1e6;
  if (unit.sampleUnit === 'ms' && durationMs > 0 && durationMs < 1e20) {
    if (total > durationMs * 1.05)
      builder.notice(
        'The samples of all threads are laid end to end, so the length shown exceeds the time that passed.',
      );
    builder.extendTo(durationMs);
  }
  return builder.build();
}

function decode(bytes: Uint8Array): Pprof {
  if (bytes.length > MAX_PPROF_BYTES)
    throw pastLimit('its size as pprof data', MAX_PPROF_BYTES, 'bytes');
  const { end } = walkFields(bytes);
  if (end > bytes.length) refuse('it is cut off: its pprof data stops before the end');
  try {
    return Pprof.decode(bytes);
  } catch (error) {
    return refuse(`its pprof data is damaged (${messageOf(error)})`);
  }
}

/**
 * An id decodes to a number or a bigint by its size, and to 0 of either type when it is left out.
 */
function keyOf(id: Numeric): Numeric {
  return id <= Number.MAX_SAFE_INTEGER ? Number(id) : id;
}

function stringAt(pprof: Pprof, index: Numeric): string {
  return (
    pprof.stringTable.strings[Number(index)] ??
    refuse(`it is cut off or damaged: string ${index} of its pprof data is missing`)
  );
}

/** The default sample type, or else the last, as `go tool pprof` chooses. */
function chooseValues(pprof: Pprof, builder: ProfileBuilder): { column: number; unit: Unit } {
  const { sampleType, defaultSampleType, periodType, period } = pprof;
  if (sampleType.length === 0) refuse('its pprof data has no sample types');
  const preferred = sampleType.findIndex(
    ({ type }) => defaultSampleType > 0 && Number(type) === Number(defaultSampleType),
  );
  const column = preferred < 0 ? sampleType.length - 1 : preferred;
  const unitOf = (valueType: ValueType): Unit => unitNamed(stringAt(pprof, valueType.unit));
  const type = stringAt(pprof, sampleType[column].type);
  const unit = unitOf(sampleType[column]);
  if (type !== 'cpu' && type !== 'samples')
    builder.notice(`The figures are the file's ${quoted(type)} values.`);
  const periodUnit = periodType && period > 0 && period < 1e20 ? unitOf(periodType) : undefined;
  if (periodUnit?.sampleUnit !== 'ms') return { column, unit };
  const intervalMs = Number(period) / periodUnit.per;
  builder.meta.intervalUs = intervalMs * 1000;
  return {
    column,
    unit:
      type === 'samples' && unit.sampleUnit === 'samples'
        ? { sampleUnit: 'ms', per: 1 / intervalMs }
        : unit,
  };
}

function readPlaces(pprof: Pprof, builder: ProfileBuilder): Map<Numeric, Place> {
  const functions = new Map(pprof.function.map((each) => [keyOf(each.id), each]));
  const functionOf = ({ functionId }: Line): PprofFunction =>
    functions.get(keyOf(functionId)) ?? refuse(`function ${functionId} is missing from it`);
  // Many writers leave out where a function starts. Its lowest line stands in, so that it stays one
  // function.
  const firstLines = new Map<PprofFunction, Line>();
  for (const line of pprof.location.flatMap((location) => location.line)) {
    const first = firstLines.get(functionOf(line));
    if (!first || line.line < first.line) firstLines.set(functionOf(line), line);
  }
  const frames = new Map(
    Array.from(firstLines, ([each, first]) => {
      const line = positionOf(Number(each.startLine)) || positionOf(Number(first.line));
      const column = line === Number(first.line) ? positionOf(Number(first.column)) : 0;
      const name = stringAt(pprof, each.name) || stringAt(pprof, each.systemName) || ANONYMOUS;
      return [
        each,
        builder.frame({ name, file: scriptPath(stringAt(pprof, each.filename)), line, column }),
      ];
    }),
  );
  return new Map(
    pprof.location.map(({ id, address, line: lines }): [Numeric, Place] => {
      if (lines.length === 0)
        return [
          keyOf(id),
          { frames: [builder.frame({ name: `0x${address.toString(16)}` })], line: 0 },
        ];
      const inlined = lines.map((line) => frames.get(functionOf(line))!);
      const line = positionOf(Number(lines[0].line));
      const isInBody =
        line !== builder.frames.columns.line[inlined[0]] &&
        builder.frames.columns.file[inlined[0]] !== NONE;
      return [keyOf(id), { frames: inlined.reverse(), line: isInBody ? line : 0 }];
    }),
  );
}
