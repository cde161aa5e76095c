import assert from 'node:assert/strict';
import fc from 'fast-check';
import { buildReport } from '../../src/analysis/report';
import { importProfile } from '../../src/formats/import';
import { opened, refused, SEED, stacksOf } from './support';

const URL = 'https://shop.test/app.js';
const meta = (rest = {}) => ({
  interval: 1,
  startTime: 1_700_000_000_000,
  categories: [{ name: 'Other' }, { name: 'Idle' }],
  ...rest,
});
/** Every form below holds these samples. The last has the length of the interval. */
const STACKS = { main: 2, 'main;parse': 3, '(idle)': 4 };
const TIMES = [10, 11, 14, 18];
const STACK_ROWS = [1, 2, 3, 1];

const geckoThread = () => ({
  name: 'GeckoMain',
  pid: 7,
  stringTable: ['(root)', `main (${URL}:1:9)`, `parse (loader.js -> ${URL}:4:2)[3]`, 'Wait'],
  frameTable: {
    schema: { location: 0, category: 2 },
    data: [[0], [1], [2, false, 0], [3, false, 1]],
  },
  stackTable: {
    schema: { prefix: 0, frame: 1 },
    data: [
      [null, 0],
      [0, 1],
      [1, 2],
      [0, 3],
    ],
  },
  samples: { schema: { time: 1, stack: 0 }, data: TIMES.map((ms, row) => [STACK_ROWS[row], ms]) },
});
const stringArray = ['(root)', 'main', 'parse', 'Wait', URL];
const positions = {
  name: [0, 1, 2, 3],
  lineNumber: [null, 1, 4, null],
  columnNumber: [null, 9, 2, null],
};
const tables = {
  funcTable: { ...positions, fileName: [null, 4, 4, null] },
  frameTable: { func: [0, 1, 2, 3], category: [0, null, 0, 1] },
  stackTable: { prefix: [null, 0, 1, 0], frame: [0, 1, 2, 3] },
};
const processed = (samples = {}) => ({
  meta: meta(),
  threads: [
    {
      name: 'GeckoMain',
      pid: '7',
      stringArray,
      ...tables,
      samples: { stack: STACK_ROWS, time: TIMES, weight: null, ...samples },
    },
  ],
});
const FORMS = {
  'the Gecko form': { meta: meta(), threads: [geckoThread()] },
  "the old Performance panel's recording": { profile: { meta: meta(), threads: [geckoThread()] } },
  'the processed form': processed(),
  'the processed form with shared strings and sources': {
    meta: meta(),
    shared: { stringArray, sources: { filename: [4] } },
    threads: [
      {
        ...tables,
        funcTable: { ...positions, source: [null, 0, 0, null] },
        samples: { stack: STACK_ROWS, timeDeltas: [10, 1, 3, 4] },
      },
    ],
  },
  'the processed form with shared tables and flags': {
    meta: meta(),
    shared: {
      stringArray,
      sources: { filename: [4] },
      funcTable: {
        name: [0, 1, 2, 3],
        flags: [0, 57, 57, 0],
        source: [0, 0, 0, 0],
        lineNumber: [0, 1, 4, 0],
        columnNumber: [0, 9, 2, 0],
      },
      frameTable: { func: [0, 1, 2, 3], flags: [4, 0, 4, 4], category: [0, 1, 0, 1] },
      stackTable: { prefixOffset: [0, 1, 1, 3], frame: [0, 1, 2, 3] },
    },
    threads: [{ samples: { stack: STACK_ROWS, time: TIMES } }],
  },
};

describe('a Firefox Profiler file', () => {
  for (const [form, contents] of Object.entries(FORMS)) {
    it(`opens in ${form}`, async () => {
      const profile = await opened(contents);
      const { file, line, column } = buildReport(profile).functions.find(
        ({ name }) => name === 'parse',
      )!;
      assert.deepEqual(stacksOf(profile), STACKS);
      assert.deepEqual([profile.meta.format, file, line, column], ['firefox', URL, 4, 2]);
    });
  }

  it('puts a child process on the clock of its parent', async () => {
    const child = {
      meta: meta({ startTime: 1_700_000_000_500 }),
      threads: [{ ...geckoThread(), processName: 'Web' }],
    };
    const { threads } = await opened({
      meta: meta(),
      threads: [geckoThread()],
      processes: [child],
    });
    assert.deepEqual(
      threads.map(({ name, samples }) => [name, samples.time[0]]),
      [
        ['GeckoMain', 0],
        ['Web: GeckoMain', 500],
      ],
    );
  });

  it('counts neither a pause nor a sleeping thread as CPU time', async () => {
    const paused = await opened(processed({ stack: [1, 1], time: [0, 5000] }));
    const sleeping = await opened(
      processed({ stack: [1, 1, 1], time: [0, 1, 5], threadCPUDelta: [0, 0, 900] }),
    );
    assert.deepEqual(
      [stacksOf(paused), stacksOf(sleeping)],
      [{ main: 2 }, { main: 2, '(idle)': 4 }],
    );
  });

  it('takes weights in their unit', async () => {
    const weighted = (weightType) =>
      opened({
        ...processed({ stack: [1, 2], time: [0, 1], weight: [3, 4], weightType }),
        meta: meta({ interval: 2 }),
      });
    assert.deepEqual(stacksOf(await weighted('samples')), { main: 6, 'main;parse': 8 });
    assert.deepEqual(stacksOf(await weighted('tracing-ms')), { main: 3, 'main;parse': 4 });
    assert.equal((await weighted('bytes')).meta.sampleUnit, 'bytes');
  });

  it('is refused when it refers to nothing, or its stacks form a cycle', async () => {
    await refused(processed({ stack: [9, 1, 1, 1] }), /stack "9", which is missing/);
    await refused(JSON.stringify(processed()).replace('[null,0,1,0]', '[1,0,1,0]'), /cycle/);
  });

  it('opens or is refused, with any value in any place', () =>
    fc.assert(
      fc.property(
        fc.constantFrom(...Object.values(FORMS)),
        fc.nat(90),
        fc.jsonValue({ maxDepth: 1 }),
        (form, place, odd) => {
          let seen = 0;
          const text = JSON.stringify(form, (key, value) =>
            key && seen++ === place ? odd : value,
          );
          try {
            buildReport(importProfile(Buffer.from(text), { name: 'any' }).profile);
          } catch (error: any) {
            assert.equal(error.name, 'InputError', error.stack);
          }
        },
      ),
      { seed: SEED, numRuns: 600, interruptAfterTimeLimit: 5000 },
    ));
});
