import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Profile as Pprof } from 'pprof-format';
import { wallProfile, wallTimeExplains } from '../../src/analysis/wall/index';
import { busyStacks, framesOf } from '../../src/formats/export/stacks';
import { saveProfile } from '../../src/io/save';
import { frameName } from '../../src/profile/access';
import { linesFrom } from '../support/line-profiles';
import { profileFrom } from '../support/profiles';
import { flamelens, makeProject, newProfilePath } from '../support/run';

const TICK = 'runMicrotasks@node:task_queues:1';

/** `main` calls `report`, which computes for 30 ms, waits for 200 and computes for 70. */
const report = () =>
  linesFrom(
    `main:11 cpu=30 wait=270
       report:21 cpu=30
       report:22 wait=200 for=timer
       report:23 cpu=70 resumed=70`,
    `load@node:loader:1;main@;report@ 30\n(idle) 200\n${TICK};report@;stringify@ 70`,
  );

function stacksOf(profile) {
  const wall = wallProfile(profile);
  const nameOf = (stack) => framesOf(wall, stack).map((frame) => frameName(wall, frame));
  const weights = {};
  for (const [stack, ms] of busyStacks(wall, wall.threads)) {
    const key = nameOf(stack).join(';');
    weights[key] = (weights[key] ?? 0) + Math.round(ms * 1000) / 1000;
  }
  return weights;
}
const notesOf = (profile) => wallProfile(profile).wallNotes.join(' ');

describe('a profile in wall time', () => {
  it('puts work after an await back under its callers, and waiting under its line', () => {
    assert.deepEqual(stacksOf(report()), {
      'main;report': 30,
      'main;report;(waiting: timer)': 200,
      'main;report;stringify': 70,
    });
    assert.equal(notesOf(report()), '');
  });

  it('shares a resumed function among its callers by how long it ran for each', () => {
    const profile = linesFrom(
      `
       first:11 wait=30
         work:31 cpu=30 resumed=30
       second:21 wait=10
         work:31 cpu=10 resumed=10`,
      `${TICK};work@ 40`,
    );
    assert.deepEqual(stacksOf(profile), { 'first;work': 30, 'second;work': 10 });
  });

  it('is as wide as the wait for calls that were awaited together, and says so', () => {
    const profile = linesFrom('main:11 wait=100\n  get:21 wait=1000 calls=10', '(idle) 100');
    assert.deepEqual(stacksOf(profile), { 'main;get;(waiting)': 100 });
    assert.match(notesOf(profile), /awaited together share/);
  });

  it('counts overlapping calls that nothing awaited in full, and says so', () => {
    const profile = linesFrom('handle:11 wait=1000 calls=10', '(idle) 100');
    assert.deepEqual(stacksOf(profile), { 'handle;(waiting)': 1000 });
    assert.match(notesOf(profile), /adds up to 1 s in a run of 100 ms/);
  });

  it('puts garbage collection under the code that it held up', () => {
    const collecting = '(garbage collector) 5';
    const profile = linesFrom('main:11 cpu=15', `main@ 10\n${collecting}\n(idle) 0\n${collecting}`);
    assert.deepEqual(stacksOf(profile), {
      main: 10,
      'main;(garbage collector)': 5,
      '(garbage collector)': 5,
    });
  });

  it('keeps the waiting that no line explains', () => {
    const profile = profileFrom('main 10\n(idle) 90');
    assert.deepEqual(stacksOf(profile), { main: 10, '(waiting, on no known line)': 90 });
    assert.match(notesOf(profile), /does not say which lines waited/);
  });

  it('is as long as the outermost call, for any tree of calls that are awaited in turn', () => {
    const { call } = fc.letrec((tie) => ({
      call: fc.record({
        wait: fc.nat(50),
        cpu: fc.nat(50),
        callees: fc.oneof(
          { maxDepth: 3 },
          fc.constant([]),
          fc.array(tie('call'), { maxLength: 3 }),
        ),
      }),
    }));
    const check = (outermost) => {
      const samples: string[] = [];
      let count = 0;
      const spell = ({ wait, cpu, callees }, indent) => {
        const [name, line] = [`f${++count}`, count * 10];
        const beneath = callees.map((callee) => spell(callee, `${indent} `));
        const lines = beneath.flatMap(({ ms, lines }, index) => [
          `${indent}${name}:${line + index} wait=${ms}`,
          ...lines,
        ]);
        lines.push(`${indent}${name}:${line + 8} wait=${wait} for=timer`);
        lines.push(`${indent}${name}:${line + 9} cpu=${cpu} resumed=${cpu}`);
        samples.push(`(idle) ${wait}`, `${TICK};${name}@ ${cpu}`);
        return { lines, ms: beneath.reduce((sum, { ms }) => sum + ms, wait + cpu) };
      };
      const { lines, ms } = spell(outermost, '');
      const stacks = Object.entries<number>(
        stacksOf(linesFrom(lines.join('\n'), samples.join('\n'))),
      );
      assert.ok(stacks.every(([stack]) => /^f1(;|$)/.test(stack)));
      assert.equal(Math.round(stacks.reduce((sum, [, weight]) => sum + weight, 0)), ms);
    };
    fc.assert(fc.property(call, check), { seed: 1 });
  });

  it('explains a run that mostly waits, and not one that computes', () => {
    const computing = linesFrom('main:11 cpu=90\nmain:12 wait=10');
    assert.deepEqual([report(), computing].map(wallTimeExplains), [true, false]);
  });
});

describe('flamelens export --time', () => {
  const file = newProfilePath();
  before(() => saveProfile(report(), file));

  async function exported(...args) {
    const output = path.join(makeProject(), 'out');
    const result = await flamelens(['export', file, '-o', output, ...args]);
    return { ...result, read: () => readFileSync(output) };
  }

  it('writes wall time when it is asked to, and otherwise CPU time', async () => {
    const wall = await exported('--to', 'collapsed', '--time', 'wall');
    assert.match(
      String(wall.read()),
      /^main .*;report .*;\(waiting: timer\) \(\/app\/main\.js:22\) 200000$/m,
    );
    assert.match(wall.stderr, /microseconds of wall time/);
    assert.doesNotMatch(String((await exported('--to', 'collapsed')).read()), /waiting/);
  });

  it('names the sample type "wall" in pprof', async () => {
    const { read } = await exported('--to', 'pprof', '--time', 'wall');
    const { sampleType, stringTable, sample } = Pprof.decode(gunzipSync(read()));
    assert.equal(stringTable.strings[Number(sampleType[0].type)], 'wall');
    assert.equal(
      sample.reduce((sum, { value }) => sum + Number(value[0]), 0),
      300e6,
    );
  });

  it('refuses a format that holds samples in their order', async () => {
    const { status, stderr } = await exported('--to', 'cpuprofile', '--time', 'wall');
    assert.equal(status, 2);
    assert.match(stderr, /wall time.*speedscope, collapsed, pprof/);
  });
});
