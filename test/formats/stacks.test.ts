import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { Profile as Pprof, StringTable } from 'pprof-format';
import { buildReport } from '../../src/analysis/report';
import { opened, refused, reportFor, stacksOf } from './support';

describe('a speedscope file', () => {
  const file = (...profiles) => ({
    shared: {
      frames: [{ name: 'main', file: '/app/main.js', line: 3, col: 2 }, { name: 'parse' }],
    },
    profiles,
  });
  const sampled = (unit, rest = {}) => ({
    type: 'sampled',
    name: unit,
    unit,
    startValue: 0,
    samples: [[0], [0, 1]],
    weights: [1, 5],
    ...rest,
  });
  const evented = (text) => ({
    type: 'evented',
    name: 'events',
    unit: 'milliseconds',
    startValue: 100,
    endValue: 110,
    events: text
      .split(' ')
      .map((word) => ({ type: word[0], frame: Number(word[1]), at: Number(word.slice(3)) })),
  });

  it('has a thread for each profile, in milliseconds whatever its unit', async () => {
    const { threads, functions } = await reportFor(
      file(...['seconds', 'milliseconds', 'microseconds'].map((unit) => sampled(unit))),
    );
    assert.deepEqual(
      threads.map(({ name, cpuMs }) => [name, cpuMs]),
      [
        ['seconds', 6000],
        ['milliseconds', 6],
        ['microseconds', 0.006],
      ],
    );
    assert.deepEqual(
      [functions[1].file, functions[1].line, functions[1].column],
      ['/app/main.js', 3, 2],
    );
  });

  it('reads events', async () => {
    const profile = await opened(file(evented('O0@100 O1@101 C1@106 C0@106')));
    assert.deepEqual(
      [stacksOf(profile), profile.meta.durationMs],
      [{ main: 1, 'main;parse': 5 }, 10],
    );
  });

  it('never takes bytes or counts for time', async () => {
    for (const [unit, sampleUnit] of [
      ['bytes', 'bytes'],
      ['none', 'samples'],
    ]) {
      const report = await reportFor(file(sampled(unit)));
      assert.deepEqual(
        [report.sampleUnit, report.durationMs, report.cpuMs],
        [sampleUnit, undefined, 6],
      );
    }
    const mixed = await reportFor(file(sampled('bytes'), sampled('seconds')));
    assert.equal(mixed.cpuMs, 6000);
    assert.match(mixed.notices.join(), /left out/);
  });

  for (const [fault, profile, cause] of [
    ['a frame that is never closed', evented('O0@100'), /"main" is opened but never closed/],
    [
      'frames closed in the wrong order',
      evented('O0@100 O1@101 C0@102 C1@103'),
      /not the innermost/,
    ],
    ['events out of order', evented('O0@105 C0@101'), /out of order/],
    ['a missing frame', sampled('none', { samples: [[0], [2]] }), /frame "2", which is missing/],
    ['a negative weight', sampled('none', { weights: [1, -1] }), /weight is negative/],
    ['too few weights', sampled('none', { weights: [1] }), /2 samples but 1 weights/],
  ] as const)
    it(`is refused for ${fault}`, () => refused(file(profile), cause));
});

describe('collapsed stacks', () => {
  it('are counts of samples, with recursion counted once', async () => {
    const { format, sampleUnit, durationMs, cpuMs, functions } = await reportFor(
      'a;b;a 2\na;b 3\na;b;a 1\n',
    );
    assert.deepEqual(
      [format, sampleUnit, durationMs, cpuMs],
      ['collapsed', 'samples', undefined, 6],
    );
    assert.deepEqual(
      functions.map(({ name, totalCpuMs }) => [name, totalCpuMs]),
      [
        ['a', 6],
        ['b', 6],
      ],
    );
  });

  it('may hold spaces, brackets, tabs, comments and fractions', async () => {
    const profile = await opened(
      '[unknown];operator new(int) 2\n\n# a comment\n#secret;b\t1.5  \n',
    );
    assert.deepEqual(stacksOf(profile), { '[unknown];operator new(int)': 2, '#secret;b': 1.5 });
  });

  it('give a file and a line where a name holds them', async () => {
    const { functions } = await reportFor('main (app/main.py:7);JS:*parse /app/parse.js:12:3 1\n');
    assert.deepEqual(
      functions.map(({ name, file, line }) => [name, file, line]),
      [
        ['parse', '/app/parse.js', 12],
        ['main', 'app/main.py', 7],
      ],
    );
  });

  it('say which lines were left out', async () => {
    const { cpuMs, notices } = await reportFor('a;b 2\na;c\na;d 1\n');
    assert.equal(cpuMs, 3);
    assert.match(notices.join(), /left out: 1, the first being line 2/);
  });

  it('are not found in prose whose lines end in numbers', () =>
    refused('Released in 2019\nSee page 4\n', /text of an unknown format/));
});

describe('a pprof file', () => {
  /** `parse` is inlined into `main` at location 2. */
  function pprof(types: string[], values: number[][], locationId = [[1], [2]]) {
    const stringTable = new StringTable();
    const valueType = (text) => ({
      type: stringTable.dedup(text.split('/')[0]),
      unit: stringTable.dedup(text.split('/')[1]),
    });
    return new Pprof({
      stringTable,
      sampleType: types.map(valueType),
      periodType: valueType('cpu/nanoseconds'),
      period: 10e6,
      function: ['main', 'parse'].map((name, index) => ({
        id: index + 1,
        name: stringTable.dedup(name),
        filename: stringTable.dedup('/app/main.go'),
        startLine: 10 * (index + 1),
      })),
      location: [
        { id: 1, line: [{ functionId: 1, line: 11 }] },
        {
          id: 2,
          line: [
            { functionId: 2, line: 23 },
            { functionId: 1, line: 12 },
          ],
        },
      ],
      sample: values.map((value, index) => ({ locationId: locationId[index], value })),
    }).encode();
  }
  const cpu = pprof(
    ['samples/count', 'cpu/nanoseconds'],
    [
      [1, 1e6],
      [1, 5e6],
    ],
  );

  it('gives its last type of value, inlined calls and lines, gzipped or not', async () => {
    for (const contents of [cpu, gzipSync(cpu), gzipSync(gzipSync(cpu))]) {
      const profile = await opened(contents);
      assert.deepEqual(stacksOf(profile), { main: 1, 'main;parse': 5 });
      assert.deepEqual(
        [[...profile.lines.line], buildReport(profile).functions[0].line],
        [[11, 23], 20],
      );
    }
  });

  it('turns counts into time by its period, and keeps bytes as bytes', async () => {
    assert.equal((await reportFor(pprof(['samples/count'], [[1], [2]]))).cpuMs, 30);
    const heap = await reportFor(pprof(['inuse_space/bytes'], [[100], [200]]));
    assert.deepEqual([heap.sampleUnit, heap.cpuMs, heap.durationMs], ['bytes', 300, undefined]);
  });

  it('is refused when it is cut off, a difference, or refers to nothing', async () => {
    await refused(cpu.subarray(0, cpu.length - 3), /cut off/);
    await refused(pprof(['cpu/nanoseconds'], [[-5]]), /negative values/);
    await refused(pprof(['cpu/nanoseconds'], [[5]], [[7]]), /location 7, which is missing/);
  });
});
