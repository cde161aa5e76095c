import assert from 'node:assert/strict';
import path from 'node:path';
import fc from 'fast-check';
import { buildReport } from '../../src/analysis/report';
import { openProfile } from '../../src/io/open';
import { makeProject, runNode } from '../support/run';
import {
  opened,
  outlineOf,
  refused,
  SEED,
  smallCpuProfile,
  spansOf,
  stacksOf,
  v8Node,
} from './support';

const event = (ph, name, ms, rest = {}) => ({
  ph,
  name,
  ts: 1e6 + ms * 1000,
  pid: 1,
  tid: 1,
  ...rest,
});
const NESTED = [
  event('B', 'outer', 0),
  event('X', 'inner', 2, { dur: 3000 }),
  event('E', 'outer', 10),
];
const lines = (events) => events.map((each) => JSON.stringify(each));

describe('a Chrome trace', () => {
  for (const [form, contents] of Object.entries({
    'a list': NESTED,
    'an object': { traceEvents: NESTED },
    'out of order': [...NESTED].reverse(),
    'an unterminated list': `[${lines(NESTED).join(',\n')}`,
    'an unterminated list that ends in a comma': `[\n${lines(NESTED).join(',\n')},\n`,
    'JSON Lines': lines(NESTED).join('\n'),
  })) {
    it(`opens as ${form}`, async () => {
      const profile = await opened(contents);
      assert.deepEqual(outlineOf(profile), ['outer 0..10', 'outer;inner 2..5']);
      assert.deepEqual(stacksOf(profile), { outer: 7, 'outer;inner': 3 });
      assert.equal(profile.meta.partial, false);
      assert.match(profile.meta.notices.join(), /no CPU samples/);
    });
  }

  it('is refused when it stops inside an event', () =>
    refused(JSON.stringify(NESTED).slice(0, -9), /cut off/));

  it('is partial when it stops with an event open, which is no call', async () => {
    const profile = await opened(`[${lines(NESTED.slice(0, 2)).join()},`);
    assert.deepEqual(outlineOf(profile), ['outer 0..5?', 'outer;inner 2..5']);
    assert.deepEqual(
      [profile.meta.partial, profile.timings.map(({ name }) => name)],
      [true, ['inner']],
    );
  });

  it('leaves out an end that closes nothing, and joins the arguments of a begin and its end', async () => {
    const profile = await opened([
      event('B', 'a', 0, { args: { x: 1 } }),
      event('E', 'b', 1),
      event('E', undefined, 2, { args: { y: 2 } }),
    ]);
    assert.deepEqual(
      spansOf(profile).map(({ end, attributes }) => [end, attributes]),
      [[2, { x: 1, y: 2 }]],
    );
    assert.match(profile.meta.notices.join(), /match no open event/);
  });

  it('keeps events that meet at one moment side by side', async () => {
    const profile = await opened([
      event('B', 'a', 0),
      event('B', 'b', 4),
      event('E', 'a', 4),
      event('E', 'b', 6),
    ]);
    assert.deepEqual(outlineOf(profile), ['a 0..4', 'b 4..6']);
  });

  it('pairs async events by id, across threads, and lets them overlap', async () => {
    const profile = await opened([
      event('b', 'fetch', 0, { id: '0x1' }),
      event('b', 'fetch', 1, { id: '0x2' }),
      event('b', 'dns', 2, { id: '0x1' }),
      event('e', 'dns', 3, { id: '0x1' }),
      event('e', 'fetch', 5, { id: '0x1', tid: 2 }),
      event('e', 'fetch', 9, { id: '0x2' }),
      event('S', 'old', 4, { id: 1 }),
      event('F', 'old', 7, { id: 1 }),
    ]);
    assert.deepEqual(outlineOf(profile), [
      'fetch 0..5',
      'fetch 1..9',
      'fetch;dns 2..3',
      'old 4..7',
    ]);
    assert.equal(buildReport(profile).cpuMs, undefined);
  });

  it('closes events whose ends share a timestamp, in any order', () =>
    fc.assert(
      fc.asyncProperty(
        fc.shuffledSubarray([...'abcd'], { minLength: 4 }),
        fc.boolean(),
        async (ends, isAsync) => {
          const [begin, end] = isAsync ? 'be' : 'BE';
          const profile = await opened([
            ...[...'abcd'].map((name, ms) => event(begin, name, ms, { id: 1 })),
            event(begin, 'next', 9, { id: 1 }),
            ...ends.map((name) => event(end, name, 9, { id: 1 })),
            event(end, 'next', 12, { id: 1 }),
          ]);
          assert.deepEqual(outlineOf(profile), [
            'a 0..9',
            'a;b 1..9',
            'a;b;c 2..9',
            'a;b;c;d 3..9',
            'next 9..12',
          ]);
        },
      ),
      { seed: SEED, numRuns: 30 },
    ));

  it('keeps async ids apart by category, scope and process, unless they are global', async () => {
    const pair = (first, second) => [
      event('b', 'job', 0, first),
      event('b', 'job', 1, second),
      event('e', 'job', 2, first),
      event('e', 'job', 5, second),
    ];
    for (const events of [
      pair({ id: 1, cat: 'a' }, { id: 1, cat: 'b' }),
      pair({ id: 1, scope: 'a' }, { id: 1, scope: 'b' }),
      pair({ id: 1 }, { id: 1, pid: 2 }),
      pair({ id2: { local: 1 } }, { id2: { local: 1 }, pid: 2 }),
      pair({ id2: { local: 1 } }, { id2: { global: 1 } }),
    ])
      assert.deepEqual(outlineOf(await opened(events)), ['job 0..2', 'job 1..5']);
    const id2 = { global: '0x1' };
    const across = [event('b', 'job', 0, { id2 }), event('e', 'job', 3, { id2, pid: 2 })];
    assert.deepEqual(outlineOf(await opened(across)), ['job 0..3']);
  });

  for (const leftoverId of ['0x1', '0x2']) {
    it(`leaves out the leftover chunks of an earlier profile with the id ${leftoverId}`, async () => {
      const chunk = (ms, id, cpuProfile) =>
        event('P', 'ProfileChunk', ms, {
          id,
          args: { data: { cpuProfile, timeDeltas: [1000, 3000] } },
        });
      const nodes = [v8Node(1, '(root)'), v8Node(2, 'main', { parent: 1 })];
      const profile = await opened([
        chunk(0, leftoverId, { nodes: [v8Node(9, 'old', { parent: 4 })], samples: [9, 9] }),
        event('P', 'Profile', 1, { id: '0x2' }),
        chunk(9, '0x2', { nodes, samples: [2, 2] }),
      ]);
      assert.deepEqual(stacksOf(profile), { main: 3 });
      assert.match(profile.meta.notices.join(), /Leftover chunks/);
    });
  }

  it('names each thread that did something', async () => {
    const named = (name, value, rest) => event('M', name, 0, { args: { name: value }, ...rest });
    const { threads } = buildReport(
      await opened([
        named('process_name', 'Renderer', {}),
        named('thread_name', 'Main', {}),
        named('thread_name', 'Unused', { tid: 5 }),
        event('X', 'a', 0, { dur: 1000 }),
        event('X', 'a', 0, { dur: 2000, pid: 2 }),
      ]),
    );
    assert.deepEqual(threads, [
      { name: 'Renderer: Main', pid: 1, cpuMs: 1 },
      { name: 'thread 1', pid: 2, cpuMs: 2 },
    ]);
  });

  it("joins a CPU profile's chunks on the profiled thread, on the clock of the events", async () => {
    const chunk = (ms, cpuProfile, timeDeltas) =>
      event('P', 'ProfileChunk', ms, {
        id: '0x1',
        tid: 9,
        args: { data: { cpuProfile, timeDeltas } },
      });
    const profile = await opened([
      ...NESTED,
      event('P', 'Profile', 1, { id: '0x1', args: { data: { startTime: 5 } } }),
      chunk(9, { nodes: [v8Node(3, 'parse', { parent: 2 })], samples: [3, 2] }, [1000, 5000]),
      chunk(
        3,
        { nodes: [v8Node(1, '(root)'), v8Node(2, 'main', { parent: 1 })], samples: [2] },
        [1000],
      ),
    ]);
    assert.deepEqual(stacksOf(profile), { main: 1, 'main;parse': 5 });
    assert.deepEqual(
      [profile.threads.length, profile.threads[0].samples.time[0], profile.spans.length],
      [1, 2, 2],
    );
  });

  it('counts a thread once when two profilers sampled it', async () => {
    const whole = event('I', 'CpuProfile', 0, {
      args: { data: { cpuProfile: smallCpuProfile() } },
    });
    const profile = await opened([whole, whole]);
    assert.deepEqual(stacksOf(profile), { main: 1, 'main;parse': 5 });
    assert.match(profile.meta.notices.join(), /two profilers/);
  });

  it("reads the format's own samples and stack frames", async () => {
    const stackFrames = {
      a: { name: 'main' },
      b: { name: 'parse(/app/main.js:4:2)', parent: 'a' },
    };
    const samples = [
      ['0', 'a'],
      ['1000', 'b'],
      ['6000', 'a'],
    ].map(([ts, sf]) => ({ ts, sf, pid: 1, tid: 1 }));
    const profile = await opened({ traceEvents: [], stackFrames, samples });
    assert.deepEqual(stacksOf(profile), { main: 1, 'main;parse': 5 });
    assert.equal(buildReport(profile).functions[0].line, 4);
  });

  it('opens as Node writes it', async () => {
    const cwd = makeProject({
      'main.js': 'console.time("nap"); setTimeout(() => console.timeEnd("nap"), 30);',
    });
    await runNode(
      ['--trace-event-categories', 'node,v8', '--trace-event-file-pattern', 'trace', 'main.js'],
      { cwd },
    );
    const { spans } = buildReport(await openProfile(path.join(cwd, 'trace')));
    assert.ok(spans.find(({ name }) => name === 'time::nap')!.durationMs > 20);
  });
});
