import assert from 'node:assert/strict';
import { regressionsOf } from '../../src/analysis/comparison/gate';
import { compareProfiles } from '../../src/analysis/comparison/index';
import { topDownTree } from '../../src/analysis/cpu/call-tree';
import { packageRows } from '../../src/analysis/cpu/packages';
import { findings } from '../../src/analysis/findings/index';
import { functionRows } from '../../src/analysis/functions/rows';
import { totals } from '../../src/analysis/totals';
import { wallProfile } from '../../src/analysis/wall/index';
import { writeCollapsed } from '../../src/formats/export/collapsed';
import { withKnownBlocking } from '../../src/profile/blocking-stacks';
import { frameNamed, profileFrom } from '../support/profiles';

const SPAWN = 'execSync@node:child_process;spawnSync@node:internal/child_process;spawn@';
const READ = 'readFileSync@node:fs;read@';
const measured = (text) => profileFrom(text, { measuresBlocked: true, intervalUs: 1000 });
const collapsedMs = (profile) =>
  [...writeCollapsed(profile)]
    .join('')
    .trim()
    .split('\n')
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)) / 1000, 0);

describe('blocked time', () => {
  const profile = measured(`
    main;parse 100
    main;convert@node_modules/magick/index.js;${SPAWN};(blocked) 300
    main;load;${READ};(blocked) 50
    (idle) 20`);

  it('is no part of any CPU figure', () => {
    const { cpuMs, blockedMs, waitingMs } = totals(profile);
    assert.deepEqual([cpuMs, blockedMs, waitingMs], [100, 350, 20]);
    const rows = Object.fromEntries(
      functionRows(profile).map((row) => [row.name, [row.totalCpuMs, row.blockedMs]]),
    );
    assert.deepEqual(
      [rows.main, rows.parse, rows.load],
      [
        [100, 350],
        [100, 0],
        [0, 50],
      ],
    );
    assert.equal(rows['(blocked)'], undefined);
    assert.equal(topDownTree(profile).weight, 100);
    assert.equal(topDownTree(profile, { onlyOwnCode: true }).weight, 100);
    assert.equal(collapsedMs(profile), 100);
  });

  it('goes to the package that made the call', () => {
    const figures = (scope) =>
      packageRows(profile, scope)
        .filter((row) => row.blockedMs)
        .map((row) => [row.name, row.cpuMs, row.blockedMs]);
    assert.deepEqual(figures({}), [
      ['magick', 0, 300],
      ['app', 100, 50],
    ]);
    assert.deepEqual(figures({ onlyOwnCode: true }), [['app', 100, 350]]);
  });

  it('is part of wall time', () => {
    assert.equal(topDownTree(wallProfile(profile)).weight, 470);
    assert.equal(collapsedMs(wallProfile(profile)), 470);
  });

  it('is told from the stack in a profile that did not measure it, and is otherwise unknown', () => {
    const old = withKnownBlocking(
      profileFrom(`main;${SPAWN} 300\nmain;spawnSync 7\nmain;${READ} 50`),
    );
    assert.deepEqual([totals(old).cpuMs, totals(old).blockedMs], [57, 300]);
    assert.equal(withKnownBlocking(old), old);
    assert.equal(totals(withKnownBlocking(profileFrom('main 5'))).blockedMs, undefined);
    const counts = profileFrom(`main;${SPAWN} 300`, { sampleUnit: 'samples' });
    assert.equal(withKnownBlocking(counts), counts);
  });

  it('is no gain against a profile that counted it as CPU time', () => {
    const run = (leaf) =>
      `main;parse 1x100\nmain;${SPAWN}${leaf} 1x300\nmain;load;${READ}${leaf} 1x200`;
    const old = withKnownBlocking(profileFrom(run(''), { intervalUs: 1000 }));
    for (const [base, head] of [
      [old, measured(run(';(blocked)'))],
      [measured(run(';(blocked)')), old],
    ]) {
      const { cpuMs, functions, packages, tree, notices } = compareProfiles(base, head);
      const changes = [
        cpuMs,
        ...functions.flatMap((row) => [row.selfCpuMs, row.totalCpuMs]),
        ...packages.map((row) => row.cpuMs),
      ];
      assert.deepEqual(
        changes.filter((change) => change!.base !== change!.head),
        [],
      );
      assert.ok(tree.direction.every((direction) => direction === 0));
      assert.match(notices.join(), /Only one run measured blocked time/);
    }
  });

  it('is compared by itself when both runs measured it', () => {
    const run = (ms) => measured(`main;parse 1x100\nmain;load;${READ};(blocked) 1x${ms}`);
    const comparison = compareProfiles(run(100), run(400));
    assert.equal(comparison.cpuMs!.verdict, 'same');
    const load = regressionsOf(comparison, 10).find(({ name }) => name === 'load')!;
    assert.deepEqual([load.figure, load.base, load.head], ['blockedMs', 100, 400]);
  });
});

describe('the blocked-loop finding', () => {
  /** The thread is idle for `idle`, and otherwise runs `convert`, whose line 12 has the stalls. */
  function found(
    spans: string,
    stalls: number[][],
    idle: number[][] = [],
    { thread = 0, blocked = true } = {},
  ) {
    let clock = 0;
    const samples = [...idle, [2000, 2001]].map(([start, end]) => {
      const busyMs = start - clock;
      clock = end;
      return `convert ${busyMs}\n(idle) ${end - start}`;
    });
    const profile = profileFrom(`${samples.join('\n')}\n${spans}\nthread worker\nconvert 2000`);
    const frame = frameNamed(profile, 'convert');
    profile.lineStalls = stalls.map(([startMs, endMs]) => ({
      thread,
      frame,
      line: 12,
      startMs,
      endMs,
      blockedMs: blocked ? endMs - startMs : 0,
    }));
    return findings(profile).filter(({ kind }) => kind === 'blocked-loop');
  }
  const requests = (...ranges) =>
    ranges.map((range) => `span "GET /a" ${range} http-server`).join('\n');

  it('names the line that kept open requests from going on', () => {
    const [finding, ...others] = found(requests('5..204', '8..205', '10..202'), [[11, 201]]);
    assert.deepEqual(
      [finding.file, finding.line, finding.ms, others],
      ['/app/main.js', 12, 190, []],
    );
    assert.equal(finding.title, 'Line 12 of "convert" held up other requests for 190 ms');
    assert.match(
      finding.evidence,
      /blocked in a synchronous call for 190 ms, while about 2 other requests waited/,
    );
  });

  it('sees requests that queued in the kernel, and got their spans after the stall', () => {
    const burst = requests('10..111', '111.3..212', '212.2..313');
    assert.equal(
      found(burst, [
        [10, 110],
        [111.5, 211.5],
        [212.5, 312.5],
      ])[0].ms,
      200,
    );
    const pings = requests('10..111', '112..113', '113.3..114', '114.2..115');
    assert.match(
      found(pings, [[10, 110]], [], { blocked: false })[0].evidence,
      /computed without a break for 100 ms, while about 3 other/,
    );
  });

  it('sees a timer that held up a request', () => {
    assert.equal(found(requests('1..2', '150.5..151'), [[50, 150]], [[3, 49]])[0].ms, 100);
  });

  it('is not given for a client that sends one request after another', () => {
    const stalls = [
      [10, 110],
      [113, 213],
      [216, 316],
    ];
    assert.deepEqual(found(requests('10..111', '112.8..214', '215.5..317'), stalls), []);
    const idle = [
      [111.1, 111.4],
      [214.1, 214.4],
    ];
    assert.deepEqual(found(requests('10..111', '111.5..214', '214.5..317'), stalls, idle), []);
    const brisk = requests('8..9', '9.3..111', '111.4..112', '112.3..113', '113.3..114');
    assert.deepEqual(found(brisk, [[10, 110]]), []);
  });

  it('is not given for the only request, a long poll, or a script that serves nothing', () => {
    assert.deepEqual(found(requests('10..202'), [[11, 201]]), []);
    assert.deepEqual(found(requests('5..1500', '10..202'), [[11, 201]], [[203, 1490]]), []);
    assert.deepEqual(found('', [[11, 201]]), []);
  });

  it('is not given for start-up, a worker, a short computation, or a call to itself', () => {
    assert.deepEqual(found(requests('230..231'), [[0, 200]]), []);
    assert.deepEqual(found(requests('5..204', '8..205'), [[11, 201]], [], { thread: 1 }), []);
    const short = [
      [11, 41],
      [42, 72],
    ];
    assert.deepEqual(found(requests('5..74', '8..75'), short, [], { blocked: false }), []);
    const own = `span "GET /a" 200.5..210 http-client\n${requests('202..203')}`;
    assert.deepEqual(found(own, [[0, 200]]), []);
  });
});
