// Programs whose measured lines read the clock as they begin and as they end: `t(); work; t();`.
// A line's true time lies between its own two readings and those of its neighbours, however busy the machine is.

const STOPWATCH = `const readings = []; const clock = performance.now.bind(performance); const t = (name) => readings.push([name, clock()]);
process.on('exit', () => console.log(JSON.stringify(readings)));
function spin(ms) { const end = clock() + ms; while (clock() < end); }`;

const BODY = `
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
async function* slowItems() { for (const item of [1, 2, 3]) { await sleep(15); yield item; } }
async function refuse() { await sleep(25); throw new Error('no'); }
function later() {
  spin(1);
  return sleep(30); // returned
}
async function work() {
  t('start');
  t('timer'); await sleep(40); t('timer');
  t('short call'); spin(10); t('short call');
  t('long call'); spin(60); t('long call');
  t('crypto'); await promisify(pbkdf2)('a', 'b', 60000, 32, 'sha512'); t('crypto');
  t('zlib'); await promisify(gzip)(Buffer.alloc(4e6, 'flame')); t('zlib');
  t('child'); await promisify(execFile)('git', ['--version']); t('child');
  t('blocked'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200); t('blocked');
  t('rejection'); try { await refuse(); } catch {} t('rejection');
  t('thenable'); await { then: (resolve) => setTimeout(resolve, 30) }; t('thenable');
  t('concurrent'); await Promise.all([later(), later()]); t('concurrent');
  t('end');
  for await (const item of slowItems()) { // header
    spin(10); // body
  }
  for (let turn = 0; turn < 5; turn++) {
    await sleep(4); // awaited in a loop
  }
  const chained = [1, 2]
    .map(() => spin(20)) // first step
    .filter(() => spin(5)); // second step
  return chained;
}
function arithmetic() {
  let sum = 0;
  for (let i = 0; i < 6e7; i++) { // bare header
    sum += Math.sqrt(i) * Math.sin(i); // bare body
  }
  return sum;
}
function descend(depth) {
  if (depth > 0) descend(depth - 1); // deeper
  spin(10); // at each depth
}
function poll(times) {
  if (times > 0) setTimeout(() => poll(times - 1), 20); // callback
}
const began = clock();
work().then(() => { arithmetic(); descend(4); poll(5); });
t('top'); spin(20); t('top');
`;

const REQUIRES = `const { execFile } = require('node:child_process'), { pbkdf2 } = require('node:crypto'), { promisify } = require('node:util'), { gzip } = require('node:zlib');`;
const IMPORTS = `import { execFile } from 'node:child_process'; import { pbkdf2 } from 'node:crypto'; import { promisify } from 'node:util'; import { gzip } from 'node:zlib';`;
const TOP_LEVEL_AWAITS = `await sleep(30); // simple await
spin(15); // after it
await Promise.all([ // await over several lines
  sleep(20),
]);
`;

export const LINE_PROGRAMS = {
  'main.cjs': `${REQUIRES}\n${STOPWATCH}${BODY}`,
  'main.mjs': `${IMPORTS}\n${STOPWATCH}${BODY}${TOP_LEVEL_AWAITS}`,
  'main.ts': `${IMPORTS}\ninterface Erased {\n  a: 1;\n}\nenum Compiled {\n  A,\n}\n${STOPWATCH}${BODY}`,
};

export const HOT_PROGRAM = `${STOPWATCH}
function check(index) {
  const wait = index === 250000 ? 150 : 0;
  if (wait > 0) spin(wait); // the rare line
  return String(index).length;
}
function early(index) { if (index === 0) spin(100); return String(index); }
function pairs(rows) { return rows.map((row) => rows.find((other) => other.id === row.id)); }
function mixed() {
  for (let index = 0; index < 300000; index++) {
    if (index === 250000) t('rare');
    check(index); // hot
    if (index === 250000) t('rare');
  }
  t('after'); spin(30); t('after');
  t('end');
}
mixed();
for (let index = 0; index < 100; index++) early(index);
for (const length of [100, 200]) pairs(Array.from({ length }, (_, id) => ({ id })));
`;

export const CONTEXT_PROGRAM = `
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const store = { eval: () => sleep(20) };
async function withKey() { const options = { eval: true }; await sleep(20); return options; }
async function withMethod() { return await store.eval('x'); }
function direct(a) { eval('var b = a'); return b; }
let started = 0;
class Lazy { then(resolve) { started++; setTimeout(resolve, 30); } }
function query() { return new Lazy(); }
async function main() {
  await withKey(); await withMethod(); direct(1);
  await query();
  query();
  console.log(started);
}
main();
`;

export const USING_PROGRAM = `
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
async function release() { await sleep(30); }
async function beside() {}
async function holds() {
  await using lock = { [Symbol.asyncDispose]: () => release() }; // disposal
  return String(lock);
}
function breaks() {
  using file = { [Symbol.dispose]() { throw new Error('late'); } };
  return String(file);
}
async function main() {
  await Promise.all([holds(), beside()]);
  try { breaks(); } catch {}
}
main();
`;
