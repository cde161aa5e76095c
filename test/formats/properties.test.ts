import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compareProfiles } from '../../src/analysis/comparison/index';
import { buildReport } from '../../src/analysis/report';
import { writeChromeTrace } from '../../src/formats/export/chrome-trace';
import { writeCollapsed } from '../../src/formats/export/collapsed';
import { writeCpuProfile } from '../../src/formats/export/cpuprofile';
import { writeOtlp } from '../../src/formats/export/otlp';
import { writePprof } from '../../src/formats/export/pprof';
import { writeSpeedscope } from '../../src/formats/export/speedscope';
import { importProfile } from '../../src/formats/import';
import { parseJson } from '../../src/formats/json/parse';
import { InputError } from '../../src/profile/input-error';
import type { Profile } from '../../src/profile/model';
import { writeSavedProfile } from '../../src/profile/saved/write';
import { anyProfile } from './arbitrary';
import { busyStacksOf, rounded, roundedValues, SEED, spansOf } from './support';

const WRITERS = {
  saved: writeSavedProfile,
  speedscope: writeSpeedscope,
  cpuprofile: writeCpuProfile,
  'chrome-trace': writeChromeTrace,
  collapsed: writeCollapsed,
  pprof: writePprof,
  otlp: writeOtlp,
};
const check = (property, numRuns = 100) => fc.assert(property, { seed: SEED, numRuns });
const read = (bytes: Uint8Array) => importProfile(bytes, { name: 'any' }).profile;
const bytesOf = (written) =>
  written instanceof Uint8Array ? Buffer.from(written) : Buffer.from([...written].join(''));
const again = (profile: Profile, format: string) => read(bytesOf(WRITERS[format](profile)));
const sorted = (rows: unknown[]) => rows.map((row) => JSON.stringify(row)).sort();

describe('a round trip', () => {
  for (const format of [
    'saved',
    'speedscope',
    'cpuprofile',
    'chrome-trace',
    'pprof',
    'collapsed',
  ]) {
    it(`through ${format} keeps each stack's time and each function's place`, () =>
      check(
        fc.property(anyProfile, (profile) => {
          const copy = again(profile, format);
          const perMs = format === 'collapsed' ? 1000 : 1;
          assert.deepEqual(
            roundedValues(
              Object.fromEntries(
                Object.entries(busyStacksOf(copy)).map(([path, weight]) => [path, weight / perMs]),
              ),
            ),
            busyStacksOf(profile),
          );
          const [before, after] = [profile, copy].map(
            (each) =>
              new Set(
                buildReport(each)
                  .functions.filter(({ totalCpuMs }) => totalCpuMs)
                  .map(({ name, file, line }) => `${name} ${file} ${line}`),
              ),
          );
          assert.deepEqual(after, before);
        }),
      ));
  }

  for (const format of ['saved', 'chrome-trace', 'otlp']) {
    it(`through ${format} keeps each span whole`, () =>
      check(
        fc.property(anyProfile, (profile) => {
          // OTLP adds its own names for what a span already says.
          const own = ({ attributes, ...span }) => ({
            ...span,
            attributes: ['a', 'b.c', 'größe'].map(
              (key) => attributes[key] ?? (key in attributes || 'none'),
            ),
          });
          assert.deepEqual(
            sorted(spansOf(again(profile, format)).map(own)),
            sorted(spansOf(profile).map(own)),
          );
        }),
      ));
  }

  it("through speedscope keeps each span's name and times", () =>
    check(
      fc.property(anyProfile, (profile) => {
        const [before, after] = [profile, again(profile, 'speedscope')].map((each) =>
          sorted(spansOf(each).map(({ path, start, end }) => [path.split(';').at(-1), start, end])),
        );
        assert.deepEqual(after, before);
      }),
    ));

  it('through the saved format changes nothing the second time', () =>
    check(
      fc.property(anyProfile, (profile) => {
        const once = again(profile, 'saved');
        assert.deepEqual(again(once, 'saved'), once);
      }),
    ));

  it('is no change to a comparison', () =>
    check(
      fc.property(anyProfile, (profile) => {
        const { cpuMs, functions } = compareProfiles(profile, again(profile, 'cpuprofile'));
        assert.equal(rounded(cpuMs!.head), rounded(cpuMs!.base));
        assert.deepEqual(
          functions.filter((row) => row.totalCpuMs!.verdict !== 'same'),
          [],
        );
      }),
    ));
});

describe('a damaged file', () => {
  /** It opens as a Profile that can be reported, saved and opened again, or it is refused in one line. */
  function opensOrIsRefused(bytes: Uint8Array) {
    let profile: Profile;
    try {
      profile = read(bytes);
    } catch (error) {
      if (error instanceof InputError && !error.message.includes('\n')) return;
      throw error;
    }
    JSON.stringify(buildReport(profile), (key, value) => {
      assert.ok(typeof value !== 'number' || Number.isFinite(value), `${key} is ${value}`);
      return value;
    });
    again(profile, 'saved');
  }

  const odd = fc.constantFrom<unknown>(
    undefined,
    null,
    -1,
    0,
    1,
    2,
    1.5,
    1e15,
    1e300,
    -1e300,
    '',
    'x',
    '7',
    true,
    [],
    {},
    [null],
    [[]],
  );
  function withOddValues(json: unknown, edits: [number, unknown][]) {
    const places: [object, string][] = [];
    const copy = JSON.parse(JSON.stringify(json), function collect(key, value) {
      if (key) places.push([this, key]);
      return value;
    });
    for (const [pick, value] of edits)
      places[pick % places.length][0][places[pick % places.length][1]] = structuredClone(value);
    return Buffer.from(JSON.stringify(copy));
  }

  const event = (ph, ts, rest = {}) => ({ ph, ts, name: 'a', pid: 1, tid: 1, id: 1, ...rest });
  const fixed = {
    'llm-chain-profiler': {
      metrics: {},
      allSpans: [1, 2].map((id) => ({
        id,
        parentId: id - 1,
        name: 'a',
        type: 'llm-call',
        startTime: id,
        endTime: 5,
        attributes: { tps: 1 },
      })),
    },
    perfmetrics: {
      sort: {
        dropped: 1,
        durations: [
          { start: 1, end: 2, duration: 1 },
          { start: 3, end: 5 },
        ],
      },
    },
    'begin and end events': [
      event('B', 1),
      event('b', 2),
      event('X', 2, { dur: 2 }),
      event('e', 4),
      event('E', 5),
    ],
  };
  const documents = [
    ...['saved', 'speedscope', 'cpuprofile', 'chrome-trace', 'otlp'].map(
      (format) =>
        [
          format,
          anyProfile.map((profile) => JSON.parse(bytesOf(WRITERS[format](profile)).toString())),
        ] as const,
    ),
    ...Object.entries(fixed).map(([format, json]) => [format, fc.constant(json)] as const),
  ];
  for (const [format, document] of documents) {
    it(`of ${format} with odd values opens or is refused`, () =>
      check(
        fc.property(
          document,
          fc.array(fc.tuple(fc.nat(), odd), { minLength: 1, maxLength: 3 }),
          (json, edits) => opensOrIsRefused(withOddValues(json, edits)),
        ),
        200,
      ));
  }

  for (const format of ['pprof', 'collapsed']) {
    it(`of ${format} with changed bytes opens or is refused`, () =>
      check(
        fc.property(anyProfile, fc.nat(), fc.nat(255), (profile, at, byte) => {
          const bytes = bytesOf(WRITERS[format](profile));
          bytes[at % bytes.length] = byte;
          opensOrIsRefused(bytes);
        }),
        200,
      ));
  }

  it('that is JSON and cut off anywhere is refused as cut off', () =>
    check(
      fc.property(
        anyProfile,
        fc.constantFrom('saved', 'speedscope', 'cpuprofile', 'chrome-trace', 'otlp'),
        fc.nat(),
        (profile, format, at) => {
          const bytes = bytesOf(WRITERS[format](profile));
          assert.throws(() => read(bytes.subarray(0, 1 + (at % (bytes.length - 1)))), /cut off/);
        },
      ),
    ));
});

// Pieces of a few bytes take the path that a file longer than any string takes.
describe('JSON read in pieces', () => {
  const text = fc
    .tuple(fc.array(fc.jsonValue(), { minLength: 3 }), fc.nat(2))
    .map(([value, indent]) => JSON.stringify({ list: value }, null, indent));
  const pieceBytes = fc.integer({ min: 0, max: 3 });

  it('is what JSON.parse gives', () =>
    check(
      fc.property(text, pieceBytes, (json, size) => {
        assert.deepEqual(parseJson(Buffer.from(json), undefined, size).documents, [
          JSON.parse(json),
        ]);
      }),
      500,
    ));

  it('is refused where JSON.parse refuses it', () =>
    check(
      fc.property(
        text,
        pieceBytes,
        fc.nat(),
        fc.constantFrom('', ...',:"[]{}1'),
        (json, size, pick, put) => {
          const at = 1 + (pick % (json.length - 1));
          const bytes = Buffer.from(json.slice(0, at) + put + json.slice(at + 1));
          const attempt = (parse) => {
            try {
              return parse();
            } catch (error) {
              assert.ok(
                error instanceof SyntaxError || error instanceof InputError,
                error as Error,
              );
              return 'refused';
            }
          };
          assert.deepEqual(
            attempt(() => parseJson(bytes, undefined, size).documents),
            attempt(() => [JSON.parse(bytes.toString())]),
          );
        },
      ),
      1000,
    ));
});
