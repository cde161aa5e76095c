import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { makeProject, NODE_MAJORS, nodeBinary, profileRun } from '../support/run';

const PROGRAM = `
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const clock = performance.now.bind(performance);
const inside = [], outside = [];
function spin(ms) { const start = clock(); while (clock() - start < ms); inside.push(clock() - start); }
function hot(n) { if (n % 1000 === 0) throw new Error('every thousandth'); return Math.abs(n); }
function tiny(n) { return n + 1; }
function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }
class Store { async load(key) { await sleep(20); return key; } }
function promised() { return new Store().load('a'); }
function rejected() { return sleep(5).then(() => { throw new RangeError('planted ' + 'secret'); }); }
async function forwards() { return { then: (resolve) => setTimeout(resolve, 30) }; }
async function fails(password) { await null; throw new Error('wrong ' + password); }
async function spelled() { throw new Error('as written'); }
async function* stream() { try { for (;;) yield await new Store().load('b'); } finally { await null; } }
async function consume() { for await (const item of stream()) { await after(); break; } }
async function after() {}
async function left() { await new Store().load('l'); }
async function right() { await null; await new Promise((resolve) => setTimeout(() => resolve(after()), 5)); }
async function main() {
  await Promise.all([left(), right(), after()]);
  await promised(); await forwards(); await consume();
  for (const failing of [rejected, fails, spelled]) await failing(process.env.PLANTED).catch(String);
  for (let i = 0; i < 41; i++) { const start = clock(); spin(3 + (i % 5)); outside.push(clock() - start); }
  for (let i = 1; i <= 300000; i++) try { hot(tiny(i)); } catch {}
  const start = clock(); fib(27);
  console.log(JSON.stringify({ inside, outside, fibMs: clock() - start }));
}
main();
`;

const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

for (const [major, file] of NODE_MAJORS.flatMap((major) => [
  [major, 'main.cjs'],
  [major, 'main.mjs'],
])) {
  describe(`what is measured in ${file} on Node ${major}`, () => {
    let run, cwd, truth;
    const row = (name) =>
      run.report.functions.find((candidate) => candidate.name === name && candidate.calls > 0);
    const spans = (name) => run.report.spans.filter((span) => span.name === name);
    const parentName = (span) => run.report.spans.find(({ id }) => id === span.parentId)?.name;

    before(async () => {
      cwd = makeProject({ [file]: PROGRAM });
      run = await profileRun([file], {
        cwd,
        node: nodeBinary(major),
        env: { PLANTED: 'hunter2-planted' },
      });
      truth = JSON.parse(run.stdout);
    });

    it('counts calls and errors exactly, and marks sampled times as estimates', () => {
      assert.deepEqual(
        [row('hot').calls, row('hot').errors, row('hot').estimated],
        [300_000, 300, true],
      );
      assert.deepEqual([row('tiny').calls, row('tiny').p50Ms], [300_000, undefined]);
      assert.equal(row('fib').calls, 635_621);
      assert.deepEqual(
        [row('spin').calls, row('spin').errors, Boolean(row('spin').estimated)],
        [41, 0, false],
      );
      assert.deepEqual(
        ['rejected', 'fails', 'spelled'].map((name) => row(name).errors),
        [1, 1, 1],
      );
    });

    it('gives percentiles within 2% of the times that the program saw', () => {
      assert.ok(
        row('spin').p50Ms >= median(truth.inside) * 0.98 &&
          row('spin').p50Ms <= median(truth.outside) * 1.02,
        JSON.stringify(row('spin')),
      );
    });

    it('counts the time of a recursive function once', () => {
      assert.ok(
        row('fib').totalMs <= truth.fibMs && row('fib').totalMs === row('fib').maxMs,
        JSON.stringify(row('fib')),
      );
    });

    it('times a returned promise or thenable until it settles', () => {
      assert.ok(row('promised').p50Ms >= 18);
      assert.ok(row('forwards').p50Ms >= 28);
    });

    it('nests spans under their callers, through concurrency, timers and generators', () => {
      assert.deepEqual(spans('Store.load').map(parentName), ['left', 'promised', 'stream']);
      assert.deepEqual(spans('after').map(parentName), ['main', 'right', 'consume']);
      assert.deepEqual(spans('stream').map(parentName), ['consume']);
      assert.deepEqual(
        run.report.spans.filter((span) => span.unfinished),
        [],
      );
    });

    it('puts samples and calls on one row, at the source line', () => {
      assert.deepEqual(
        [row('spin').file, row('spin').line, row('spin').column],
        [path.join(cwd, file), 5, 1],
      );
      assert.ok(row('spin').totalCpuMs > 0);
      assert.equal(
        run.report.functions.filter(({ file: source }) => source?.includes(`dist${path.sep}agent`))
          .length,
        0,
      );
    });

    it('keeps an error message only where the source spells it out, and no argument or environment value', () => {
      assert.deepEqual(
        ['rejected', 'fails', 'spelled'].map((name) => spans(name)[0].error.message),
        ['RangeError', 'Error', 'as written'],
      );
      assert.doesNotMatch(readFileSync(run.file, 'utf8'), /hunter2|planted secret/);
    });
  });
}
