import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compareProfiles } from '../../src/analysis/comparison/index';
import { regressionsOf } from '../../src/analysis/comparison/gate';
import { changeText } from '../../src/analysis/comparison/wording';
import { profileFrom } from '../support/profiles';
import { anyProfile } from './arbitrary';
import { opened, SEED } from './support';

const run = (text, meta = {}) => profileFrom(text, { intervalUs: 1000, ...meta });
const compare = (base, head) => compareProfiles(run(base), run(head));
const named = (rows, name) => rows.find((row) => row.name === name);
const failures = (base, head, percent = 10) =>
  regressionsOf(compare(base, head), percent).map(({ name, figure }) => `${name} ${figure}`);
const calls = (name, count, ...durations) =>
  `calls ${name} ${Array.from({ length: count }, (_, call) => durations[call % durations.length]).join(' ')}`;
const STEADY = 'a 1x300\nb 1x300\nc 1x300\n';

describe('a comparison', () => {
  it('finds no change between a run and itself, and mirrors itself when the runs swap', () => {
    fc.assert(
      fc.property(anyProfile, anyProfile, (a, b) => {
        assert.deepEqual(regressionsOf(compareProfiles(a, a), 0), []);
        const [there, back] = [compareProfiles(a, b).cpuMs!, compareProfiles(b, a).cpuMs!];
        assert.equal(
          back.verdict,
          { slower: 'faster', faster: 'slower', same: 'same' }[there.verdict],
        );
      }),
      { seed: SEED },
    );
  });

  it('gives changes by function and by package, the largest first', () => {
    const { functions, packages } = compare(
      `${STEADY}main;parse 1x100\nmain;get@node_modules/got/a.js 1x400\nmain;old 1x50`,
      `${STEADY}main;parse 1x200\nmain;get@node_modules/got/a.js 1x200\nmain;fresh 1x60`,
    );
    assert.deepEqual(
      functions.slice(0, 5).map((row) => `${row.name} ${changeText(row.selfCpuMs!)}`),
      ['get down 50%', 'parse up 100%', 'fresh new', 'old gone', 'a no change'],
    );
    assert.deepEqual(
      [packages[0].name, packages[0].cpuMs.base, packages[0].cpuMs.head],
      ['got', 400, 200],
    );
  });

  it('gives the paths of both runs as one tree, and counts recursion once', () => {
    const { tree, functions } = compare(
      'main;walk;walk 1x100\nmain;old 1x90',
      'main;walk;walk 1x200',
    );
    const rows = Array.from(tree.function, (row, node) => [
      functions[row].name,
      tree.parent[node],
      tree.baseTotal[node],
      tree.headTotal[node],
      tree.direction[node],
    ]);
    assert.deepEqual(rows, [
      ['main', -1, 190, 200, 0],
      ['walk', 0, 100, 200, 1],
      ['walk', 1, 100, 200, 1],
      ['old', 0, 90, 0, -1],
    ]);
    assert.equal(named(functions, 'walk').totalCpuMs.head, 200);
  });

  it('matches a function by file and name, wherever its line and its checkout are', () => {
    const text = (folder, line) =>
      `parse@${folder}/src/index.js:${line} 1x100\nparse@${folder}/lib/index.js:${line} 1x40`;
    for (const [base, head] of [
      [{ root: '/ci/a' }, { root: '/work/b' }],
      [{ root: undefined }, { root: undefined }],
    ]) {
      const { functions } = compareProfiles(
        run(text('/ci/a', 3), base),
        run(text('/work/b', 30), head),
      );
      assert.deepEqual(
        functions.map(({ line, selfCpuMs }) => [line, selfCpuMs!.base, selfCpuMs!.head]),
        [
          [30, 100, 100],
          [30, 40, 40],
        ],
      );
    }
  });

  it('shows as none a change that the sample count explains, and the same share as real with more samples', () => {
    assert.equal(compare('parse 1x20', 'parse 1x30').cpuMs!.verdict, 'same');
    assert.equal(compare('parse 1x2000', 'parse 1x3000').cpuMs!.verdict, 'slower');
  });

  it('shows as none a change that the call count explains', () => {
    const p50 = (count) =>
      compare(
        `span a 0..1\n${calls('load', count, 20, 30, 40)}`,
        `span a 0..1\n${calls('load', count, 26, 39, 52)}`,
      );
    assert.deepEqual(
      [3, 300].map((count) => named(p50(count).functions, 'load').totalMs.verdict),
      ['same', 'slower'],
    );
  });

  it('puts a stall, and a small slowdown of everything, down to the machine', () => {
    for (const [head, notice] of [
      [`${STEADY}a 400`, /busy machine held the head run up/],
      [STEADY.replaceAll('300', '380'), /slower machine/],
    ] as const) {
      assert.deepEqual(failures(STEADY, head), []);
      assert.match(compare(STEADY, head).notices.join(), notice);
    }
  });

  it('takes neither a burst of short samples nor a run of stalls for the interval', () => {
    assert.deepEqual(compare(STEADY, `${STEADY}a 0.004x1000`).stalledShare, { base: 0, head: 0 });
    assert.deepEqual(compare(STEADY, 'a 1x100\na 5x300').stalledShare, { base: 0, head: 0.75 });
  });

  it('compares spans where there are no samples', async () => {
    const trace = (ms) =>
      opened(
        Array.from({ length: 20 }, (_, id) =>
          [0, ms].map((at, end) => ({
            ph: 'be'[end],
            name: 'query',
            id,
            ts: (id * 100 + at) * 1000,
          })),
        ).flat(),
      );
    const comparison = compareProfiles(await trace(20), await trace(40));
    assert.deepEqual(
      [comparison.cpuMs, changeText(comparison.spans[0].p95Ms!)],
      [undefined, 'up 100%'],
    );
    assert.deepEqual(
      regressionsOf(comparison, 10).map(({ kind, name }) => [kind, name]),
      [['span', 'query']],
    );
  });

  it('does not round a large gain to all of it', () => {
    assert.equal(changeText(compare('parse 1x1000', 'parse 1').cpuMs!), 'down >99%');
  });

  it('says what makes two runs unlike', () => {
    const { notices } = compareProfiles(
      run('a 1', { nodeVersion: 'v20.0.0' }),
      run('span a 0..1', { nodeVersion: 'v22.0.0', partial: true, exitCode: 1 }),
    );
    for (const notice of [
      /head run is partial/,
      /status 1/,
      /Node version: v20.0.0 and v22.0.0/,
      /Only one run has CPU samples/,
    ])
      assert.match(notices.join(), notice);
  });

  it('is refused between times and counts, and with a profile of nothing', async () => {
    const [counts, nothing] = [await opened('a;b 1'), await opened({ traceEvents: [] })];
    assert.throws(
      () => compareProfiles(run('a 1'), counts),
      /first measures ms and the second samples/,
    );
    assert.throws(() => compareProfiles(run('a 1'), nothing), /holds no samples and no spans/);
  });
});

describe('the gate', () => {
  it('names a function that doubled, although the total hides it', () => {
    assert.deepEqual(failures(`${STEADY}parse 1x60`, `${STEADY}parse 1x120`), ['parse totalCpuMs']);
  });

  it('keeps to its percentage', () => {
    const [base, head] = [`${STEADY}parse 1x200`, `${STEADY}parse 1x300`];
    assert.deepEqual(
      [failures(base, head, 49), failures(base, head, 50)],
      [['parse totalCpuMs'], []],
    );
  });

  it('fails when everything is twice as slow, or the run waits longer', () => {
    assert.ok(failures(STEADY, STEADY.replaceAll('300', '600')).includes('CPU cpuMs'));
    assert.deepEqual(failures(STEADY, `${STEADY}(idle) 500`), ['wall time wallMs']);
  });

  it('does not put more calls down to a slower machine', () => {
    const work = (count) =>
      [...'abc'].map((name) => `${name} 1x${count * 10}\n${calls(name, count, 10)}`).join('\n');
    assert.ok(failures(work(40), work(50)).includes('CPU cpuMs'));
  });

  it('passes an improvement, a rename, and a change too small to matter', () => {
    assert.deepEqual(failures(`${STEADY}parse 1x200`, `${STEADY}parse 1x50`), []);
    assert.deepEqual(failures(`${STEADY}parse 1x200`, `${STEADY}read 1x200`), []);
    assert.deepEqual(failures('main 1x9000\nparse 1x60', 'main 1x9000\nparse 1x160'), []);
  });

  it('judges the fastest calls of a function against those of the others', () => {
    const work = (...durations) =>
      durations
        .map((ms, index) => `f${index} 1x${20 * ms}\n${calls(`f${index}`, 20, ms)}`)
        .join('\n');
    const verdicts = (...durations) =>
      compare(work(5, 5, 5, 5), work(...durations)).functions.map(({ p10Ms }) => p10Ms!.verdict);
    assert.deepEqual(verdicts(9, 9, 9, 9), ['same', 'same', 'same', 'same']);
    assert.deepEqual(verdicts(9, 9, 9, 18), ['slower', 'same', 'same', 'same']);
  });

  it('sees longer waits that are too alike to have met stalls, unless the stalls are alike too', () => {
    const waits = (ms, stalls) => `${stalls}\n${calls('save', 40, ms)}`;
    const [unequal, equal] = ['a 1x99\na 4x200\na 60', 'a 1x100\na 4x200'];
    assert.deepEqual(failures(waits(5, 'a 1x300'), waits(10, unequal)), ['save p10Ms']);
    assert.deepEqual(failures(waits(5, 'a 1x300'), waits(10, equal)), []);
  });

  it('sees slower calls on a machine so busy that most of them stall, and takes no stall for one', () => {
    const busy = (ms, stallMs) =>
      `${STEADY}a 11x100\nparse 1x${20 * ms}\nparse ${1 + stallMs}x12\n${calls('parse', 20, ms, ms, ms + stallMs, ms + stallMs, ms + stallMs)}`;
    assert.deepEqual(failures(busy(3, 10), busy(6, 10)), ['parse p10Ms']);
    assert.deepEqual(failures(busy(3, 2), busy(3, 30)), []);
    assert.deepEqual(
      failures(
        `${STEADY}${calls('a', 10, 30)}`,
        `${STEADY.replace('a 1x', 'a 2x')}${calls('a', 10, 60)}`,
      ),
      [],
    );
  });
});
