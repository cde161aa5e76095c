import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { openProfile } from '../../src/io/open';
import { frameName } from '../../src/profile/access';
import { makeProject, nodeBinary, profileRun } from '../support/run';
import { CONTEXT_PROGRAM, HOT_PROGRAM, LINE_PROGRAMS, USING_PROGRAM } from './line-programs';
import { row } from './recording';

/** Node may fire a timer this much early by the precise clock. */
const EARLY_MS = 2;

async function profiled(file, source, major) {
  const cwd = makeProject({ [file]: source });
  const run = await profileRun([file], { cwd, node: nodeBinary(major) });
  assert.equal(run.status, 0, run.stderr);
  const numberOf = (text) => source.split('\n').findIndex((line) => line.includes(text)) + 1;
  const line = (text, name) => {
    const found = run.report.lines.find(
      (each) => each.line === numberOf(text) && each.function === name,
    );
    assert.ok(found, `${name} has no row for "${text}"`);
    return found;
  };
  /** The least and the most that a line between two readings of this name can have taken. */
  const bounds = (name) => {
    const readings = JSON.parse(run.stdout);
    const first = readings.findIndex(([each]) => each === name);
    const last = readings.findLastIndex(([each]) => each === name);
    const times = readings.map(([, ms]) => ms);
    return [times[last] - times[first], (times[last + 1] ?? Infinity) - times[first - 1]];
  };
  const parentName = (name) => {
    const { parentId } = run.report.spans.find((span) => span.name === name);
    return run.report.spans.find(({ id }) => id === parentId)?.name;
  };
  return { ...run, line, bounds, numberOf, parentName };
}

function assertAddsUp(report) {
  for (const { name, line, totalMs } of report.functions.filter((each) => each.calls > 0)) {
    const isUnique = report.functions.filter((each) => each.name === name).length === 1;
    if (totalMs === undefined || !isUnique) continue;
    const rows = report.lines.filter((each) => each.function === name);
    const sum = rows.reduce((ms, each) => ms + each.totalMs - (each.callbackWaitMs ?? 0), 0);
    assert.ok(
      Math.abs(sum - totalMs) < 0.01 + totalMs * 0.01,
      `${name}:${line}: ${sum} of ${totalMs}`,
    );
  }
}

for (const [file, major] of [
  ['main.cjs', 20],
  ['main.mjs', 22],
  ['main.mjs', 24],
  ['main.ts', 20],
] as const) {
  describe(`the lines of ${file} on Node ${major}`, () => {
    let run;
    const measured = (name) => run.line(`t('${name}')`, 'work');
    before(async () => {
      run = await profiled(file, LINE_PROGRAMS[file], major);
    });

    it("agree with the program's own stopwatch, whatever they waited for", () => {
      const names = ['timer', 'short call', 'long call', 'crypto', 'zlib', 'child', 'blocked'];
      for (const name of [...names, 'rejection', 'thenable', 'concurrent']) {
        const [least, most] = run.bounds(name);
        const { totalMs, estimated, count } = measured(name);
        assert.ok(
          totalMs >= least - 0.001 && totalMs <= most,
          `${name}: ${totalMs}, not ${least} to ${most}`,
        );
        assert.deepEqual([estimated, count], [false, 1], name);
      }
    });

    it('tell waiting, computing and blocking apart', () => {
      for (const [name, ms] of [
        ['timer', 40],
        ['rejection', 25],
        ['thenable', 30],
        ['concurrent', 30],
      ] as const) {
        const { waitMs, cpuMs } = measured(name);
        assert.ok(waitMs > 0 && waitMs + cpuMs >= ms - EARLY_MS, name);
      }
      for (const name of ['crypto', 'zlib', 'child']) assert.ok(measured(name).waitMs > 0, name);
      assert.deepEqual([measured('long call').waitMs, measured('blocked').waitMs], [0, 0]);
      assert.ok(measured('long call').cpuMs > measured('long call').blockedMs);
      assert.ok(measured('blocked').blockedMs > measured('blocked').cpuMs);
    });

    it("add up to each function's total", () => assertAddsUp(run.report));

    it('give a loop, its header and the steps of a chain rows of their own', () => {
      assert.ok(run.line('// header', 'work').totalMs >= 3 * (15 - EARLY_MS));
      const body = run.line('// body', 'work');
      assert.deepEqual([body.cpuMs + body.blockedMs >= 30, body.waitMs, body.count], [true, 0, 3]);
      assert.equal(run.line('// awaited in a loop', 'work').count, 5);
      assert.ok(run.line('// first step', 'work').totalMs >= 40);
      assert.ok(run.line('// second step', 'work').totalMs >= 10);
    });

    it('share the time of a loop of arithmetic by the samples, and say so', () => {
      const { cpuMs, estimated } = run.line('// bare body', 'arithmetic');
      assert.ok(estimated && cpuMs > 0);
    });

    it('put the wait for a returned promise on its return', () => {
      assert.ok(run.line('// returned', 'later').totalMs >= 2 * (30 - EARLY_MS));
    });

    it('count a recursion once, on the line that did the work', () => {
      assert.ok(run.line('// at each depth', 'descend').totalMs >= 50);
      assert.equal(row(run.report, 'descend').totalMs, row(run.report, 'descend').maxMs);
    });

    it('show a wait that ends in a callback on the line that started it, and no awaited one', () => {
      const withCallbacks = run.report.lines.filter((each) => each.callbackWaitMs > 0);
      assert.ok(run.line('// callback', 'poll').callbackWaitMs >= 5 * (20 - EARLY_MS));
      assert.deepEqual(
        withCallbacks.map((each) => each.function),
        ['poll'],
      );
    });

    it('cover the top level', () => {
      assert.ok(run.line("t('top')", '(top level)').totalMs >= run.bounds('top')[0]);
      if (file !== 'main.mjs') return;
      assert.ok(run.line('// simple await', '(top level)').waitMs > 0);
      assert.ok(run.line('// simple await', '(top level)').totalMs >= 30 - EARLY_MS);
      assert.equal(run.line('// after it', '(top level)').waitMs, 0);
      assert.ok(run.line('// await over several', '(top level)').waitMs > 0);
    });

    it('know what they called and waited for, and leave the source out of the file', async () => {
      const profile = await openProfile(run.file);
      const saved = (name) =>
        profile.lineTimes.find((each) => each.line === run.numberOf(`t('${name}')`));
      const kinds = ['crypto', 'zlib', 'child'].map((name) => saved(name).waitedFor[0].what);
      assert.deepEqual(kinds, ['crypto', 'zlib', 'child process']);
      assert.ok(
        saved('long call').callees.some(
          ({ frame, ms }) => frameName(profile, frame) === 'spin' && ms >= 60,
        ),
      );
      assert.doesNotMatch(readFileSync(run.file, 'utf8'), /sha512|SharedArrayBuffer\(4\)/);
    });
  });
}

for (const major of [20, 24]) {
  describe(`hot code on Node ${major}`, () => {
    let run;
    before(async () => {
      run = await profiled('main.js', HOT_PROGRAM, major);
    });

    it('shows one slow call among 300,000, with its line and a span', () => {
      const { calls, maxMs, totalMs, estimated } = row(run.report, 'check');
      assert.deepEqual([calls, estimated], [300_000, true]);
      // The call's start is known to a tick, and a busy machine makes ticks late.
      assert.ok(maxMs >= 120 && totalMs >= maxMs, `${maxMs} of ${totalMs}`);
      assert.ok(run.report.spans.some((span) => span.name === 'check' && span.durationMs >= 120));
      assert.ok(run.line('// the rare line', 'check').totalMs >= 100);
    });

    it('gives a span to a slow call that came first', () => {
      assert.ok(row(run.report, 'early').maxMs >= 100);
      assert.ok(run.report.spans.some((span) => span.name === 'early' && span.durationMs >= 100));
    });

    it('marks the lines of a hot loop as estimates, and is exact again after it', () => {
      const hot = run.line('// hot', 'mixed');
      const after = run.line("t('after')", 'mixed');
      assert.deepEqual(
        [hot.estimated, hot.count, after.estimated, after.count],
        [true, undefined, false, 1],
      );
      assert.ok(after.totalMs >= run.bounds('after')[0]);
      assertAddsUp(run.report);
    });

    it('counts tiny callbacks exactly, as work beneath their caller', async () => {
      const found = (100 * 101) / 2 + (200 * 201) / 2;
      assert.equal(row(run.report, 'rows.find callback').calls, found);
      const { sizes } = (await openProfile(run.file)).timings.find(({ name }) => name === 'pairs');
      assert.deepEqual(
        [sizes.size, sizes.work],
        [
          [100, 200],
          [100 + 5050, 200 + 20_100],
        ],
      );
    });
  });
}

describe('what a function waits for', () => {
  it('is timed unless it calls eval directly, and a thenable is never started by us', async () => {
    const { report, stdout } = await profiled('main.js', CONTEXT_PROGRAM, 20);
    assert.equal(stdout, '1\n');
    for (const name of ['withKey', 'withMethod'])
      assert.ok(row(report, name).totalMs >= 20 - EARLY_MS, name);
    assert.deepEqual([row(report, 'direct').calls, row(report, 'direct').totalMs], [1, undefined]);
    assert.equal(row(report, 'query').calls, 2);
    assert.ok(row(report, 'query').maxMs >= 30 - EARLY_MS);
  });

  it('includes the disposers of `using`, whose errors count', async () => {
    const run = await profiled('main.js', USING_PROGRAM, 24);
    const parents = ['release', '[Symbol.asyncDispose]', 'beside'].map(run.parentName);
    assert.deepEqual(parents, ['[Symbol.asyncDispose]', 'holds', 'main']);
    assert.ok(run.line('// disposal', 'holds').waitMs > 0);
    assert.ok(row(run.report, 'holds').totalMs >= 30 - EARLY_MS);
    assert.equal(row(run.report, 'breaks').errors, 1);
  });
});

describe("a package's own timer", () => {
  it("is a line's wait only if it ends in own code", async () => {
    const cwd = makeProject({
      'node_modules/pool.js': `
        exports.release = () => void setTimeout(() => {}, 50);
        exports.debounce = (callback) => void setTimeout(() => callback(), 50);`,
      'main.js': `
        const pool = require('pool');
        function query() { pool.release(); }
        function search() { pool.debounce(() => console.log('found')); }
        query();
        search();`,
    });
    const { report } = await profileRun(['main.js'], { cwd });
    const waiting = report.lines.filter((line) => line.callbackWaitMs > 0);
    assert.deepEqual(
      waiting.map((line) => line.function),
      ['search'],
    );
  });
});
