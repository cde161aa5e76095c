import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import Ajv from 'ajv';
import schema from '../../media/profile.schema.json';
import { buildReport } from '../../src/analysis/report';
import { writeAtomically } from '../../src/io/atomic';
import { openProfile } from '../../src/io/open';
import { defaultProfilePath, saveProfile } from '../../src/io/save';
import { frameKind, frameName } from '../../src/profile/access';
import { percentile } from '../../src/profile/histogram';
import { FRAME_KINDS, SPAN_ORIGINS, SPAN_TYPES } from '../../src/profile/model';
import { makeProject, newProfilePath } from '../support/run';
import { exampleRun, opened, refused, spansOf, stacksOf, VERSION_1, VERSION_2 } from './support';

const jsonIn = (file) => JSON.parse(readFileSync(file, 'utf8'));
/** A later run of a busy server. */
const VERSION_2_BUSY = VERSION_2.replace('.flamelens.', '-busy.flamelens.');
const VERSION_1_SCHEMA = jsonIn(VERSION_1.replace('.flamelens.', '.schema.'));
/** Version 2 only adds to version 1. */
const upgraded = () => ({ ...jsonIn(VERSION_1), formatVersion: 2 });
const schemaOf = (node, whole) =>
  node.$ref ? whole.definitions[node.$ref.split('/').at(-1)] : node;

function describedPaths(node, prefix = '', whole = node): string[] {
  const { items, properties = {} } = schemaOf(node, whole);
  return items
    ? describedPaths(items, prefix, whole)
    : Object.entries(properties).flatMap(([key, member]) => [
        prefix + key,
        ...describedPaths(member, `${prefix}${key}.`, whole),
      ]);
}

function usedPaths(value, prefix = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => usedPaths(item, prefix));
  return typeof value === 'object'
    ? Object.entries(value).flatMap(([key, member]) => [
        prefix + key,
        ...usedPaths(member, `${prefix}${key}.`),
      ])
    : [];
}

describe('the saved format', () => {
  it('is what the schema says, in a real run, with no property that the schema lacks', async () => {
    const matches = new Ajv({ strict: true }).compile(schema);
    const described = new Set(describedPaths(schema));
    for (const file of [(await exampleRun()).file, VERSION_1]) {
      assert.ok(matches(jsonIn(file)), JSON.stringify(matches.errors));
      assert.deepEqual(
        [...new Set(usedPaths(jsonIn(file)))].filter((each) => !described.has(each)),
        [],
      );
    }
  });

  it("has the model's codes in the schema", () => {
    const { frames, spans } = schema.properties;
    for (const [column, names] of [
      [frames.properties.kind, FRAME_KINDS],
      [spans.properties.type, SPAN_TYPES],
      [spans.properties.origin, SPAN_ORIGINS],
    ] as const) {
      assert.deepEqual(
        [column.description, column.items.maximum],
        [`${names.map((name, code) => `${code} ${name}`).join(', ')}.`, names.length - 1],
      );
    }
  });

  it('is gzipped under a name that ends in .gz', async () => {
    const [profile, file] = [await openProfile(VERSION_1), `${newProfilePath()}.gz`];
    await saveProfile(profile, file);
    assert.deepEqual(JSON.parse(gunzipSync(readFileSync(file)).toString()), upgraded());
    assert.deepEqual(await openProfile(file), profile);
  });

  it('passes over properties that a later release adds', async () => {
    const json = jsonIn(VERSION_1);
    json.later = json.frames.later = json.threads[0].samples.later = [1];
    assert.deepEqual(await opened(json), await openProfile(VERSION_1));
  });

  it('goes by default into a folder that keeps itself out of git', () => {
    const root = makeProject();
    assert.match(
      path.relative(root, defaultProfilePath(root, '../npm run a:b')),
      /^\.flamelens[\\/]npm-run-a-b-\d{8}-\d{6}-\d{3}\.flamelens\.json$/,
    );
    assert.equal(readFileSync(path.join(root, '.flamelens', '.gitignore'), 'utf8'), '*\n');
  });

  it('leaves the old file, and no other, when writing fails', async () => {
    const folder = makeProject({ profile: 'old' });
    await assert.rejects(
      writeAtomically(
        path.join(folder, 'profile'),
        (function* failing() {
          yield 'new';
          throw new Error('halfway');
        })(),
      ),
      /halfway/,
    );
    assert.deepEqual(
      [readdirSync(folder), readFileSync(path.join(folder, 'profile'), 'utf8')],
      [['profile'], 'old'],
    );
  });

  for (const [fault, damage, cause] of [
    ['a missing table', (json) => delete json.stacks, /required property 'stacks'/],
    ['a version that is no integer', (json) => (json.formatVersion = '1'), /formatVersion/],
    ['a short column', (json) => json.frames.line.pop(), /\/frames\/line has \d+ rows/],
    ['a cycle of stacks', (json) => (json.stacks.parent[0] = 3), /\/stacks\/parent\/0 is 3.*cycle/],
    ['a cycle of spans', (json) => (json.spans.parent[1] = 1), /\/spans\/parent\/1 is 1.*cycle/],
    [
      'a sample of no stack',
      (json) => (json.threads[0].samples.stack[2] = 99),
      /\/threads\/0\/samples\/stack\/2 points at entry 99/,
    ],
    [
      'a negative weight',
      (json) => (json.threads[0].samples.weight[0] = -1),
      /weight\/0 must be >= 0/,
    ],
    [
      'attributes that are no JSON',
      (json) => (json.spans.attributes[0] = 0),
      /\/spans\/attributes\/0/,
    ],
    [
      'buckets out of order',
      (json) => json.timings[1].histogram.buckets.reverse(),
      /buckets must rise/,
    ],
    ['a wait in no package', (json) => (json.waits.byPackage[0].index = 9), /\/waits\/byPackage/],
  ] as const) {
    it(`is refused for ${fault}`, () => {
      const json = jsonIn(VERSION_1);
      damage(json);
      return refused(json, new RegExp(`damaged.*${cause.source}`));
    });
  }
});

describe('a file of version 1', () => {
  it('uses every property and code of the format', () => {
    const json = jsonIn(VERSION_1);
    const used = new Set(usedPaths(json));
    assert.deepEqual(
      describedPaths(VERSION_1_SCHEMA).filter((each) => !used.has(each)),
      [],
    );
    assert.deepEqual(
      [
        json.frames.kind,
        json.spans.type,
        json.spans.origin,
        json.timings.map(({ kind }) => kind),
      ].map((codes) => new Set(codes).size),
      [8, 9, 5, 6],
    );
  });

  it('opens whole: saved again, it is the same', async () => {
    const file = newProfilePath();
    await saveProfile(await openProfile(VERSION_1), file);
    assert.deepEqual(jsonIn(file), upgraded());
  });

  it('means what it meant', async () => {
    const profile = await openProfile(VERSION_1);
    assert.deepEqual(stacksOf(profile), {
      '(profiler)': 1.5,
      '(program)': 1,
      'answer;Index.rank': 8,
      'answer;parse': 4,
      'answer;readFileSync;read': 2,
      '(garbage collector)': 1,
      '(idle)': 80,
      answer: 2,
      parse: 6,
    });
    assert.deepEqual([...profile.threads[0].samples.time], [0.5, 2, 3, 11, 15, 17, 18, 98]);
    assert.deepEqual(
      Object.fromEntries(
        Array.from(profile.frames.kind, (_, frame) => [
          frameName(profile, frame),
          frameKind(profile, frame),
        ]),
      ),
      {
        answer: 'own',
        'Index.rank': 'own',
        parse: 'dependency',
        readFileSync: 'node',
        read: 'native',
        '(garbage collector)': 'gc',
        '(idle)': 'idle',
        '(program)': 'program',
        '(profiler)': 'profiler',
      },
    );
    assert.deepEqual(
      spansOf(profile).map(
        (span) => `${span.path} ${span.start}..${span.end} ${span.type} ${span.origin}`,
      ),
      [
        'index 0..6 step telemetry',
        'POST /ask 2..100 chain http-server',
        'POST /ask;answer 3..99 custom function',
        'POST /ask;answer;prompt 3..11 prompt-assembly manual',
        'POST /ask;answer;chat small 20..80 llm-call http-client',
        'POST /ask;answer;chat small;stream 40..80 streaming http-client',
        'POST /ask;answer;weather 80..90 tool-execution telemetry',
        'POST /ask;answer;cite 90..95 post-processing manual',
        'POST /ask;answer;queue 95..96 overhead manual',
      ],
    );
    assert.equal(percentile(profile.timings[1].histogram!, 0.5)!.toFixed(1), '1.0');
  });
});

describe('a file of version 2', () => {
  it('uses the properties that version 1 lacks', () => {
    const files = [VERSION_1, VERSION_2, VERSION_2_BUSY];
    const used = new Set(files.flatMap((file) => usedPaths(jsonIn(file))));
    const unused = describedPaths(schema).filter((each) => !used.has(each));
    // The recorded program did not run out of memory.
    assert.deepEqual(unused, ['memory.heaps.outOfMemory']);
  });

  it('opens whole: saved again, it is the same', async () => {
    for (const fixture of [VERSION_2, VERSION_2_BUSY]) {
      const file = newProfilePath();
      await saveProfile(await openProfile(fixture), file);
      assert.deepEqual(jsonIn(file), jsonIn(fixture));
    }
  });

  it('still says which figures of a busy server are estimates', async () => {
    const { routes, queries } = buildReport(await openProfile(VERSION_2_BUSY));
    const [{ requests, followedRequests, queriesPerRequest }] = routes;
    assert.deepEqual([requests, followedRequests, queriesPerRequest], [1000, 500, 1]);
    assert.deepEqual([queries[0].calls, queries[0].estimated], [1000, true]);
  });

  it('means what it meant', async () => {
    const { lines, queries, timings, functions } = buildReport(await openProfile(VERSION_2));
    const line = (number) =>
      lines.find((row) => row.line === number && row.function === 'checkout');
    assert.ok(line(16).waitMs > 35 && line(19).blockedMs > 50 && line(20).callbackWaitMs > 15);
    assert.ok(
      queries.some((row) => row.calls === 12 && row.line === 17 && row.system === 'sqlite'),
    );
    assert.ok(timings.some(({ kind, name }) => kind === 'test' && name === 'checks out'));
    assert.ok(functions.find(({ name }) => name === 'checkout').liveBytes > 1e6);
  });
});
