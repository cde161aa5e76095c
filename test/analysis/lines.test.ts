import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { findings } from '../../src/analysis/findings/index';
import { leadingCauses } from '../../src/analysis/lines/causes';
import { lineRows } from '../../src/analysis/lines/rows';
import { lineFigure } from '../../src/analysis/lines/wording';
import { buildReport } from '../../src/analysis/report';
import { summaryText } from '../../src/analysis/text/summary';
import { hashLines, lineHashes } from '../../src/profile/text-hash';
import { lineTextReader } from '../../src/sources/line-text';
import { linesFrom } from '../support/line-profiles';
import { profileFrom } from '../support/profiles';
import { makeProject } from '../support/run';

const CHECKOUT = `
  main:11 wait=1000
    checkout:21 wait=400 for=timer count=4
    checkout:22 cpu=300 resumed=300
      dedupe:31 cpu=300
    checkout:23 blocked=200 resumed=200
    checkout:24 wait=100
      save:41 wait=100 for=file`;

const causesOf = (tree, rest?) =>
  leadingCauses(linesFrom(tree, rest)).map(({ line, totalMs }) => [line, Math.round(totalMs)]);

function figureOf(tree, line) {
  const profile = linesFrom(tree);
  return lineFigure(
    profile,
    lineRows(profile).find((row) => row.line === line)!,
  );
}

describe('the lines of a report', () => {
  it('have their time in three parts, longest first', () => {
    const { lines } = buildReport(linesFrom(CHECKOUT));
    assert.deepEqual(
      lines.map((row) => row.line),
      [11, 21, 22, 31, 23, 24, 41],
    );
    assert.deepEqual(lines[1], {
      file: '/app/main.js',
      line: 21,
      function: 'checkout',
      totalMs: 400,
      cpuMs: 0,
      waitMs: 400,
      blockedMs: 0,
      count: 4,
      estimated: false,
    });
  });

  it('include waiting that ended in a callback, and name that part', () => {
    const [row] = buildReport(linesFrom('start:11 cpu=2 callback=500')).lines;
    assert.deepEqual([row.totalMs, row.waitMs, row.callbackWaitMs], [502, 500, 500]);
  });

  it('are none in a profile without times on lines', () => {
    assert.deepEqual(buildReport(profileFrom('main 5')).lines, []);
  });

  it('put our counting on the line that made the calls, where it is over a tenth', () => {
    const { lines, functions } = buildReport(
      linesFrom(`
        main:11 cpu=100 counting=40
          find:21 cpu=100 counting=40
        main:12 cpu=900`),
    );
    const counting = (rows, key) => Object.fromEntries(rows.map((r) => [r[key], r.countingMs]));
    assert.deepEqual(counting(lines, 'line'), { 11: 40, 12: undefined, 21: 40 });
    assert.deepEqual(counting(functions, 'name'), { main: undefined, find: 40 });
  });
});

describe("a line's figure", () => {
  for (const [figures, text] of [
    ['cpu=510', '510 ms CPU'],
    ['blocked=730 cpu=3', '730 ms blocked'],
    ['wait=2900 count=75', '2.9 s waiting · 75 times'],
    ['wait=800 cpu=400', '1.2 s: 800 ms waiting, 400 ms CPU'],
    ['cpu=20 estimated', '~20 ms CPU'],
    ['cpu=100 counting=30', '100 ms CPU · ~30% profiler, try --mode sample'],
  ]) {
    it(`reads "${text}"`, () => assert.equal(figureOf(`work:11 ${figures}`, 11), text));
  }
});

describe('the lines that explain a run', () => {
  it('name each cause once, and not its callers', () => {
    assert.deepEqual(causesOf(CHECKOUT), [
      [21, 400],
      [31, 300],
      [23, 200],
      [41, 100],
    ]);
  });

  it('share the time that a line waited among the calls that it awaited together', () => {
    const tree = `
      main:11 wait=100
        get:21 wait=1000 calls=10 for=socket
      main:12 wait=500 for=timer`;
    assert.deepEqual(causesOf(tree), [
      [12, 500],
      [21, 100],
    ]);
    assert.equal(leadingCauses(linesFrom(tree))[1].overlappingMs, 1000);
  });

  it('know a call that is started on one line and awaited on another', () => {
    const tree = `
      main:11
        get:21 wait=1000 calls=10 for=socket
      main:12 wait=100`;
    assert.deepEqual(causesOf(tree), [[21, 100]]);
  });

  it('know a call in the arguments of an await that began on the line above', () => {
    const tree = `
      main:11 wait=100
      main:12
        get:21 wait=1000 calls=10 for=socket`;
    assert.deepEqual(causesOf(tree), [[21, 100]]);
  });

  it('share one wait among calls from several lines, and leave the next wait alone', () => {
    const tree = `
      main:11 wait=100
      main:12
        first:21 wait=100 for=socket
      main:13
        second:31 wait=100 for=socket
      main:14
        third:41 wait=300 for=socket
      main:15 wait=300`;
    assert.deepEqual(causesOf(tree), [
      [41, 300],
      [21, 50],
      [31, 50],
    ]);
  });

  it('take nothing from a later line for calls that were awaited where they were made', () => {
    const tree = `
      main:11 wait=100
        get:21 wait=1000 calls=10 for=socket
      main:12 wait=500`;
    assert.deepEqual(causesOf(tree), [
      [12, 500],
      [21, 100],
    ]);
  });

  it("do not take a middleware's wait for a wait on the handler that it goes on to call", () => {
    const tree = `
      auth:11 wait=1010 calls=1000 count=1000
        find:31 wait=1000 calls=1000 for=socket
      auth:12 cpu=1
        handler:21 wait=5000 calls=1000 for=socket`;
    assert.deepEqual(causesOf(tree), [
      [21, 5000],
      [31, 1000],
    ]);
  });

  it("tell a router's wait for one handler from the callback that another left behind", () => {
    const tree = `
      route:11 wait=300
        modern:21 wait=300 for=timer
        legacy:31 callback=1000`;
    assert.deepEqual(causesOf(tree), [
      [31, 1000],
      [21, 300],
    ]);
  });

  it('go by the samples where callees are not known and the lines add up to too much', () => {
    const tree = 'outer:11 cpu=100\ninner:21 cpu=90';
    assert.deepEqual(causesOf(tree, 'outer@ 10\nouter@;inner@ 90'), [
      [21, 90],
      [11, 10],
    ]);
  });

  it('count blocked time once when the hot functions above it do not know their callees', () => {
    const tree = 'outer:11 cpu=40 blocked=300 estimated\ninner:21 blocked=300 estimated';
    assert.deepEqual(causesOf(tree, 'outer@ 40\nouter@;inner@;(blocked) 300'), [
      [21, 300],
      [11, 40],
    ]);
  });

  it("leave out a line whose time was the profiler's own work", () => {
    const samples = 'load@;(profiler) 499\nload@ 1\nwork@ 100';
    assert.deepEqual(causesOf('load:11 cpu=500\nwork:21 cpu=100', samples), [[21, 100]]);
  });

  it("add up to the caller's time when a callee's estimate is a little high", () => {
    const profile = linesFrom('main:11 cpu=1500\n  keep:21 cpu=1100 estimated');
    profile.lineTimes![0].callees![0].ms = 1000;
    assert.deepEqual(
      leadingCauses(profile).map(({ totalMs }) => totalMs),
      [1100, 400],
    );
  });

  it('give a line with a hot callback on it no more than its total', () => {
    const profile = linesFrom('list:11 cpu=500\n  compare:11 cpu=450 estimated');
    profile.lineTimes![0].callees![0].ms = 300;
    assert.equal(leadingCauses(profile)[0].totalMs, 500);
  });

  it("do not take a line's own timer for a wait on an earlier call", () => {
    const tree = `
      main:11
        background:21 wait=300 for=socket
      main:12 wait=400 for=timer`;
    assert.deepEqual(causesOf(tree), [
      [12, 400],
      [21, 300],
    ]);
  });

  it('count a wait once when a promise is wrapped around a callback', () => {
    const tree = `
      main:11 wait=200
        executor:21 callback=200 for=timer`;
    assert.deepEqual(causesOf(tree), [[21, 200]]);
  });

  it('find the time of functions that call each other in the samples', () => {
    const tree = `
      list:11 cpu=100
        item:21 cpu=100
          list:11`;
    const profile = linesFrom(tree, 'list@;item@ 70\nlist@;item@;list@ 30');
    profile.lineTimes![1].callees![0].ms = 100;
    assert.deepEqual(
      leadingCauses(profile).map(({ line, totalMs }) => [line, totalMs]),
      [
        [21, 70],
        [11, 30],
      ],
    );
  });
});

describe('the lines in the terminal summary', () => {
  it('come first, with their source text where it is known', () => {
    const lineText = (_frame, line) => ({ 21: 'await sleep(100);', 31: 'a\u001b[2Jb' })[line];
    assert.deepEqual(summaryText(linesFrom(CHECKOUT), { lineText }).split('\n').slice(2, 7), [
      'Lines',
      '  400 ms  40%  waiting · 4 times  main.js:21  await sleep(100);',
      '  300 ms  30%  CPU                main.js:31  a [2Jb',
      '  200 ms  20%  blocked            main.js:23  in checkout',
      '  100 ms  10%  waiting            main.js:41  in save',
    ]);
  });

  it("follow a server's routes, and its idle time is no step", () => {
    const server = 'route /a 1000\n(idle) 9000\nspan /a 0..1000 http-server';
    const text = summaryText(linesFrom(CHECKOUT, server));
    assert.deepEqual(text.match(/^\S.*/gm)!.slice(1, 3), ['Requests served', 'Lines']);
    assert.doesNotMatch(text, /outside any span/);
  });

  it('come before the routes of a server that the program only started and called', () => {
    const profile = linesFrom(
      CHECKOUT,
      'span "GET /a" 0..10 http-client\nthread child\nroute /a 8\nspan /a 1..9 http-server',
    );
    profile.threads[1].pid = 2;
    assert.match(summaryText(profile), /^test .*\n\nLines\n[^]*\nRequests served\n/);
  });

  it('point to --mode sample when counting is a large part of a figure', () => {
    const text = summaryText(linesFrom('work:11 cpu=100 counting=30'));
    assert.match(text, /CPU · ~30% profiler +main\.js:11/);
    assert.match(text, /work +1 +100 ms .*~30% profiler/);
    assert.match(text, /--mode sample/);
  });

  it('take source text only from the file that ran', () => {
    const text = 'function work() {\n  spin();\n}\n';
    const file = path.join(makeProject({ 'main.js': text }), 'main.js');
    const profile = linesFrom('work:2 cpu=5');
    profile.files[0].path = file;
    assert.equal(lineTextReader(profile)(0, 2), undefined);
    profile.files[0].hash = hashLines(lineHashes(text));
    assert.equal(lineTextReader(profile)(0, 2), 'spin();');
    writeFileSync(file, `// Edited.\n${text}`);
    assert.equal(lineTextReader(profile)(0, 2), undefined);
  });
});

describe('a finding', () => {
  const loop = (parent) => {
    const turns = [0, 100, 200].map(
      (start) => `
        span get ${start}..${start + 100} at=get@
          span "GET /a" ${start}..${start + 100} http-client at=get@`,
    );
    const profile = linesFrom('main:13 wait=300\n  get:21 wait=300', parent + turns.join(''));
    profile.spans.line = profile.spans.name.map(
      (name) => ({ get: 13, 'GET /a': 21 })[profile.strings[name]] ?? 0,
    );
    return findings(profile).map(({ kind, line, column }) => ({ kind, line, column }));
  };
  const atTheCall = [{ kind: 'serial-calls', line: 13, column: undefined }];

  it('points at the call in the loop', () => {
    assert.deepEqual(loop('span main 0..300 at=main@'), atTheCall);
  });

  it('points there too when the caller has no span', () => assert.deepEqual(loop(''), atTheCall));
});
