import assert from 'node:assert/strict';
import { callersAndCallees, functionRows } from '../../src/analysis/functions/rows';
import { timingRows } from '../../src/analysis/functions/timings';
import { totals } from '../../src/analysis/totals';
import { frameNamed, profileFrom } from '../support/profiles';

const cpuOf = (profile, scope?) =>
  Object.fromEntries(
    functionRows(profile, scope).map((row) => [row.name, [row.selfCpuMs, row.totalCpuMs]]),
  );
const rowOf = (profile, name, scope?) =>
  functionRows(profile, scope).find((row) => row.name === name)!;

describe('functions', () => {
  const profile = profileFrom(`
    main 1
    main;parse;tokenize@node_modules/lexer/index.js 6
    (idle) 20
    main;render 2
    (garbage collector) 1
    main;parse;(profiler) 4`);

  it('have their own CPU time and that of what they called, without idle time or the profiler', () => {
    assert.deepEqual(cpuOf(profile), {
      tokenize: [6, 6],
      '(profiler)': [4, 4],
      render: [2, 2],
      main: [1, 9],
      '(garbage collector)': [1, 1],
      parse: [0, 6],
    });
    assert.deepEqual(totals(profile), {
      wallMs: 34,
      cpuMs: 14,
      waitingMs: 20,
      gcMs: 1,
      profilerMs: 4,
    });
    const { file, line, package: owner, kind, cpuShare } = rowOf(profile, 'render');
    assert.deepEqual(
      [file, line, owner, kind, cpuShare],
      ['/app/main.js', 40, 'app', 'own', 2 / 14],
    );
  });

  it("take their libraries' time when only own code is shown", () => {
    assert.deepEqual(cpuOf(profile, { onlyOwnCode: true }), {
      parse: [6, 6],
      render: [2, 2],
      main: [1, 9],
    });
  });

  it('have only the part of a sample that lies in the range', () => {
    assert.deepEqual(cpuOf(profile, { range: { startMs: 5, endMs: 28 } }), {
      tokenize: [2, 2],
      render: [1, 1],
      main: [0, 3],
      parse: [0, 2],
    });
  });

  it('count direct and mutual recursion once', () => {
    assert.deepEqual(cpuOf(profileFrom('walk;walk;walk 3\nwalk;visit;walk;visit 5')), {
      visit: [5, 5],
      walk: [3, 8],
    });
  });

  it('survive a recursion 50,000 deep', () => {
    assert.deepEqual(cpuOf(profileFrom(`${'dive;'.repeat(50_000)}floor 2`)), {
      floor: [2, 2],
      dive: [0, 2],
    });
  });

  it('add up over threads, while waiting is the time in which all are idle', () => {
    const threaded = profileFrom('work 4\n(idle) 6\nthread worker\n(idle) 2\nwork 5\n(idle) 3');
    assert.deepEqual(
      [cpuOf(threaded), cpuOf(threaded, { thread: 1 })],
      [{ work: [9, 9] }, { work: [5, 5] }],
    );
    assert.deepEqual([totals(threaded).cpuMs, totals(threaded).waitingMs], [9, 3]);
  });

  it('have percentiles within 2%, and no CPU figure where nothing was sampled', () => {
    const row = rowOf(
      profileFrom(`calls query ${Array.from({ length: 100 }, (_, index) => index + 1).join(' ')}`),
      'query',
    );
    assert.deepEqual(
      [row.calls, row.totalMs, row.maxMs, 'selfCpuMs' in row, 'estimated' in row],
      [100, 5050, 100, false, false],
    );
    for (const [key, truth] of Object.entries({ p50Ms: 50, p95Ms: 95, p99Ms: 99 }))
      assert.ok(Math.abs(row[key] / truth - 1) <= 0.02, `${key} is ${row[key]}`);
  });

  it('have calls in a range only where every call has a span, and count nested calls once', () => {
    const spanned = profileFrom(`
      calls load 10 4 30
      calls hot 1 1
      span load 0..10
        span load 2..6 error
      span hot 1..2
      span load 50..80`);
    const rows = functionRows(spanned, { range: { startMs: 0, endMs: 20 } });
    assert.deepEqual(
      rows.map(({ name, calls, errors, totalMs }) => [name, calls, errors, totalMs]),
      [['load', 2, 1, 10]],
    );
  });

  it('know their callers and callees from samples, and from spans after an await', () => {
    const calling = profileFrom(`
      main;parse;parse 3
      retry;parse;lex 2
      span main 0..50
        span fetchAll 10..40
          span parse 20..25`);
    const { callers, callees } = callersAndCallees(calling, frameNamed(calling, 'parse'));
    const edges = (list) =>
      Object.fromEntries(list.map(({ name, cpuMs, spanMs }) => [name, [cpuMs, spanMs]]));
    assert.deepEqual(edges(callers), {
      fetchAll: [undefined, 5],
      main: [3, undefined],
      parse: [3, undefined],
      retry: [2, undefined],
    });
    assert.deepEqual(edges(callees), { parse: [3, undefined], lex: [2, undefined] });
  });
});

describe('routes', () => {
  it('have calls in a range, unless their spans were thinned', () => {
    const profile = profileFrom(
      'route /a 4 6 30\nroute /b 1 1\nspan /a 0..4 http-server\nspan /a 2..8 http-server error\nspan /b 3..4 http-server\nspan /a 50..80 http-server',
    );
    const figures = (scope?) =>
      timingRows(profile, scope).map(({ name, calls, totalMs }) => [name, calls, totalMs]);
    assert.deepEqual(
      [figures(), figures({ range: { startMs: 0, endMs: 20 } })],
      [
        [
          ['/a', 3, 40],
          ['/b', 2, 2],
        ],
        [['/a', 2, 10]],
      ],
    );
  });
});
