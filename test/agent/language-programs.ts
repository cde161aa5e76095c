// Programs that print what the language does in every construct that the rewriter touches.

const log = `const log = (...values) => console.log(...values);\n`;

export const LANGUAGE_PROGRAMS = {
  'functions.cjs': `#!/usr/bin/env node
${log}
const id = (x) => x, call = (f, ...rest) => f(...rest), object = () => ({ a: id(1) }), pair = (a) => (id(a), id(2));
log(call(id, 1), object(), pair(1), ((a) => (b) => (c) => id(a) + b + c)(1)(2)(3));
function defaults(a, b = () => id(a), { c = id(3), ...more } = {}, ...rest) { a = 9; return [b(), c, more, rest, arguments.length]; }
log(defaults(1), defaults(1, undefined, { d: 4 }, 5), defaults.length, defaults.name);
function aliased(a) { arguments[0] = id(7); return a; }
function strict(a) { 'use strict'; arguments[0] = id(7); return [a, this]; }
function bare(a) { "use strict"
  return [id(a), this] }
function onlyDirective() { 'use strict' }
log(aliased(1), strict(1), bare(1), onlyDirective());
function hoists() { return [early(), typeof late, v]; function early() { return id('early'); } var late = 1, v; }
function clashes(p) { var f = id(1); function f() {} function p() {} return [typeof f, typeof p]; }
function twice() { 'use strict'; function f() { return 1; } function f() { return id(2); } return f(); }
function annex() { function g() { return 'outer'; } { function g() { return id('inner'); } } return g(); }
function shadows(undefined) { const shadows = id(5); { let shadows = 6; id(shadows); } return [shadows, undefined]; }
function evals(a) { function f() {} eval('var a = 2, f = 3, added = 4'); return [a, f, added]; }
function within(o) { with (o) { return (() => id(x))(); } }
log(hoists(), clashes(1), twice(), annex(), shadows(1), evals(1));
log(within(new Proxy({ x: 1 }, { has: (target, key) => (log('has', key), key in target) })));
function labels() { outer: for (const a of [1, 2, 3]) { inner: for (const b of [1, 2]) { if (a === 1) continue outer; if (b === 2) break inner; if (a === 3) return id(a); } } }
function overrides() { try { return id(1); } finally { return id(2); } }
function swallows() { for (;;) { try { throw new Error('x'); } finally { break; } } return id('swallowed'); }
function rethrows() { try { return id(1); } finally { throw new Error('late'); } }
function keeps() { try { return id('kept'); } finally { try { id(0); } finally { log('cleanup'); } } }
log(labels(), overrides(), swallows(), keeps());
try { rethrows(); } catch (error) { log(error.message); }
function semicolons(n) {
  if (n > 5) return n++
  else if (n > 4) return
  [id(1)].length
  if (n > 3) return n++
  (id)(n)
  return"text"
}
log([6, 5, 4, 0].map(semicolons));
const postfix = n => n++
[1].forEach(id)
function makes() { id(0); return function () { return new Error('e').stack.split('\\n')[1].includes('__'); }; }
function makesMore() { id(0); return [class {}, () => {}][1]; }
log(postfix(1), makes().name, makes()(), makesMore().name, (() => (id(0), class {}))().name);
function Legacy(v) { if (!new.target) return new Legacy(v); this.v = id(v); }
function Replaces() { return id({ other: true }); }
log(Legacy(1), new Replaces(), Legacy.prototype.constructor === Legacy);
const tag = (strings, ...values) => strings.raw.join(values.map((value) => id(value)));
log(tag\`a\${(() => id(1))()}b\`, ((v) => v?.a?.(id(1)) ?? id('none'))({}));
function comments(/* a */ a /* b */) /* c */ { // d
  return /* e */ id(a) // f
} // g
log(comments(1), ((a) /* h */ => /* i */ id(a) /* j */)(2));
function switches(k) { switch (k) { case 1: return id('one'); case (() => id(2))(): { return 'two'; } default: } }
log([1, 2, 3].map(switches));
if (process.argv.length > 0) return;
log('never');
`,

  'classes.cjs': `${log}
const id = (x) => x;
class Base {
  static count = 0; static { Base.made = (() => id('static'))(); }
  #secret = id(1); field = () => id(this.#secret); ['com' + 'puted'] = id(2);
  constructor(v) { this.v = id(v); Base.count++; log(new.target.name); }
  get secret() { return id(this.#secret); } set secret(v) { this.#secret = id(v); }
  #hidden() { return id('hidden'); } reveal() { return this.#hidden(); }
  static has(o) { return id(#secret in o); }
  *[Symbol.iterator]() { yield this.v; }
}
class Derived extends Base {
  own = id(this.v);
  constructor(v) { const early = () => this; try { early(); } catch (e) { log(e.name); } const start = () => super(v); start(); }
  reveal() { return (() => super.reveal())() + '!'; }
}
class Forgets extends Base { constructor() { id(0); } }
class Returns extends Base { constructor() { return id({ plain: true }); } }
class Primitive extends Base { constructor() { super(); return id(1); } }
const d = new Derived(3); d.secret = 5;
log(d, d.field(), d.secret, d.reveal(), Base.has(d), Base.has({}), [...d], Base.made, new Returns(), d.field.name);
for (const Bad of [Forgets, Primitive]) try { new Bad(); } catch (e) { log(e.name, e.message); }
class Registry extends Map { add(k) { return this.set(k, id(this.size)); } }
class Day extends Date { year() { return id(this.getUTCFullYear()); } }
log(new Registry().add('a'), new Day(0).year());
const literal = { __proto__: { hi() { return id('hi'); } }, hi() { return super.hi() + '!'; }, get x() { return id(1); }, async *gen() {} };
log(literal.hi(), literal.x, Object.getOwnPropertyDescriptor(literal, 'x').get.name);
for (const f of [function a(x) { id(x); }, async function b(x, y) {}, function* c() {}, async function* d() {}, async () => id(1), literal.gen, Base]) {
  log(f.name, f.length, f.constructor.name, Reflect.ownKeys(f));
}
`,

  'text.cjs': `${log}
const vm = require('node:vm');
const { Worker } = require('node:worker_threads');
function sum(list) { let total = 0; for (const n of list) total += n; return total; }
const short = (a) => (b) => Math.max(a, b);
class Shape { async area() { return await Math.abs(-2); } static make() { return new Shape(); } }
async function* stream() { for await (const x of [1]) yield x; }
for (const f of [sum, short, short(1), Shape, Shape.make, stream, Math.max, Function.prototype.toString]) log(String(f));
log(vm.runInNewContext(\`(\${sum})([1, 2, 3]) + (\${short})(1)(2)\`));
try { Function.prototype.toString.call({}); } catch (e) { log(e.message); }
log(Object.getOwnPropertyDescriptor(Function.prototype, 'toString'));
new Worker(\`require('node:worker_threads').parentPort.postMessage((\${sum})([4, 5]))\`, { eval: true }).on('message', log);
`,

  'generators.mjs': `${log}
function* counts() { try { const got = yield 1; log('got', got); yield* [2, 3]; return 4; } finally { log('closed'); } }
const g = counts(); log(g.next(), g.next('a'), g.return(9), g.next());
for (const n of counts()) { log(n); break; }
try { const t = counts(); t.next(); t.throw(new Error('in')); } catch (e) { log(e.message); }
let tick = 0; (function spin() { if (++tick < 300) queueMicrotask(spin); })();
async function* inner() { try { yield 'i1'; yield Promise.resolve('i2'); } finally { log('inner closed', tick); } return 'inner result'; }
async function* outer() {
  const empty = yield
  (log)('sent', empty, tick)
  try { log(yield* inner(), tick); yield await 5; } catch (e) { log('caught', e, tick); yield 'recovered'; }
  return Promise.resolve('done'), 'last';
}
async function drain() { for await (const v of outer()) log(v, tick); }
async function early() { for await (const v of inner()) return v; }
async function overSync() { for await (const v of [1, Promise.resolve(2)]) log(v, tick); }
async function overSpy() {
  const spy = (name, target) => new Proxy(target, { get: (t, k) => (log(name, k), t[k]) });
  for await (const v of spy('iterable', { [Symbol.asyncIterator]: () => spy('iterator', { next: () => ({ value: 1 }), return: () => ({}) }) })) break;
}
async function overNothing(v) { try { for await (const x of v) log(x); } catch (e) { log(e.name); } }
await drain(); log(await early(), tick); await overSync(); await overSpy(); await overNothing(null); await overNothing(5);
const o = outer(); log(await Promise.all([o.next(), o.next('x'), o.throw('boom'), o.return('r'), o.next()]), tick);
`,

  'order.mjs': `${log}
import { AsyncLocalStorage } from 'node:async_hooks';
const thenable = (v) => ({ get then() { log('then read', v); return (ok) => { log('then called', v); ok(v); }; } });
async function plain(v) { return v; }
async function passes(v) { return plain(v); }
async function awaits(v) { log('before', v); await v; log('after', v); await thenable(v); return thenable('returned'); }
async function fails() { await null; throw new TypeError('failed'); }
function wraps(p) { log('wraps'); return p; }
class Special extends Promise { then(...a) { log('special then'); return super.then(...a); } }
let tick = 0; (function spin() { log('tick', tick); if (++tick < 14) queueMicrotask(spin); })();
setImmediate(() => log('immediate')); process.nextTick(() => log('next tick'));
const mine = Special.resolve(1);
log(wraps(mine) === mine, plain({}), wraps(new Promise(() => {})));
await Promise.all([plain(1).then(log), passes(2).then(log), awaits(3).then(log), fails().catch((e) => log(e.name)), (async () => await mine)().then(log)]);
await new Promise((resolve) => setImmediate(resolve));
const storage = new AsyncLocalStorage();
async function reads() { await new Promise((resolve) => setTimeout(resolve, 1)); return storage.getStore(); }
log(await Promise.all(['a', 'b'].map((name) => storage.run(name, reads))));
for await (const v of [plain('top level')]) log(v);
`,

  'process.cjs': `${log}
const path = require('node:path');
log(process.argv.slice(1).map((a) => path.basename(a)), process.execArgv, require.main === module, typeof process.send, process.connected);
log(process.eventNames().map(String).sort(), ['SIGINT', 'SIGTERM', 'exit', 'uncaughtException', 'unhandledRejection'].map((e) => process.listenerCount(e)));
log(Object.getOwnPropertyNames(globalThis).sort().join(), Object.keys(require.cache).length, Object.keys(require.extensions));
log(process.getActiveResourcesInfo().filter((name) => name !== 'PipeWrap'), Reflect.ownKeys(Promise.resolve()));
process.on('worker', () => log('a worker'));
process.on('warning', (warning) => log('a warning', warning.message));
process.on('beforeExit', (code) => log('beforeExit', code)).on('exit', (code) => log('exit', code));
function deep() { return [1].map(() => {
  return new Error('where').stack.split('\\n').filter((line) => line.includes(__filename)).map((line) => line.replace(/\\(?\\S* \\S*[\\\\/]|:\\d+\\)?$/g, ''));
}); }
log(deep());
function forever(n) { return forever(n + 1) + 1; }
try { forever(0); } catch (e) { log(e.name); }
log(require('node:fs').readFileSync(0, 'utf8'));
process.exitCode = 3;
`,
};

/** Programs that end badly, or load code in unusual ways. The first file of each is run. */
export const PROJECTS = {
  'an unhandled rejection of a returned promise': {
    'main.cjs': `function make() {\n  return Promise.reject(\n    new Error('nobody listens'),\n  );\n}\nmake();\nsetTimeout(() => console.log('never'), 5000);`,
  },
  'an unhandled rejection in an async function': {
    'main.mjs': `async function work() {\n  await null;\n  throw new RangeError('late');\n}\nwork();`,
  },
  'an uncaught error': {
    'main.cjs': `function inner() {\n  throw new TypeError('bad');\n}\nfunction outer() {\n  inner();\n}\nsetTimeout(outer);`,
  },
  'a syntax error': { 'main.cjs': `console.log('never');\nfunction (` },
  'an exit handler that exits': {
    'main.cjs': `process.on('exit', () => { console.log('first'); process.exit(7); });\nprocess.on('exit', () => console.log('never'));`,
  },
  'a signal to itself': {
    'main.cjs': `console.log('bye');\nprocess.kill(process.pid, 'SIGTERM');\nsetTimeout(() => {}, 5000);`,
  },
  'a shutdown handler': {
    'main.cjs': `const alive = setInterval(() => {}, 1000);\nprocess.once('SIGTERM', async () => { await new Promise((r) => setTimeout(r, 50)); console.log('closed'); clearInterval(alive); });\nprocess.kill(process.pid, 'SIGTERM');`,
  },
  'an await that never settles': {
    'main.mjs': `async function stuck() { await new Promise(() => {}); }\nconsole.log('start');\nawait stuck();`,
  },
  'live bindings and cycles': {
    'main.mjs': `import { count, bump, early } from './a.mjs';\nimport shared, { named } from './c.cjs';\nbump();\nconsole.log(count, early, shared.named(), named(), (await import('./a.mjs')).default.name);`,
    'a.mjs': `export { early } from './b.mjs';\nexport let count = 0;\nexport function bump() { count = Math.abs(count + 1); return 'hoisted'; }\nexport default function () { return bump(); }`,
    'b.mjs': `import { later } from './d.mjs';\nexport const early = later;\nexport function hoisted() { return String('before its module ran'); }`,
    'd.mjs': `import { hoisted } from './b.mjs';\nexport const later = hoisted();`,
    'c.cjs': `exports.named = function () { return require('./e.mjs').value(); };`,
    'e.mjs': `export const value = () => String('required');`,
  },
  "the program's own loaders": {
    'main.mjs': `import { register, createRequire } from 'node:module';\nregister('./loader.mjs', import.meta.url);\nconsole.log((await import('./word.txt')).default(), (await import('./edited.mjs')).say());
const require = createRequire(import.meta.url);\nrequire.extensions['.up'] = (m, file) => m._compile('module.exports = () => String(' + JSON.stringify(require('fs').readFileSync(file, 'utf8')) + ')', file);\nconsole.log(require('./x.up')());`,
    'loader.mjs': `export async function load(url, context, next) {\n  if (url.endsWith('.txt')) return { format: 'module', shortCircuit: true, source: 'export default () => String("text")' };
  const result = await next(url, context);\n  if (!url.endsWith('edited.mjs')) return result;\n  return { ...result, source: String(result.source).replace('{ return String(1); }', '{ return String(2); }') };\n}`,
    'edited.mjs': `export function say() { return String(1); }`,
    'word.txt': '',
    'x.up': 'up',
  },
  'a forked child that talks': {
    'main.cjs': `const child = require('node:child_process').fork(require.resolve('./child.cjs'));\nchild.on('message', (m) => { console.log(m); child.disconnect(); }).on('exit', console.log).send('ping');`,
    'child.cjs': `process.on('message', (m) => process.send([m, process.execArgv]));`,
  },
  'accessors for indexes on Array.prototype': {
    'main.cjs': `function descend(n) {\n  String(n);\n  if (n > 0) descend(n - 1);\n}
Object.defineProperty(Array.prototype, 5, { get: () => 'inherited', set() {}, configurable: true });
descend(12);\ndelete Array.prototype[5];\nconsole.log('done');`,
  },
  'faked timers and frozen built-ins': {
    'main.cjs': `Date.now = performance.now = () => 0; process.hrtime = () => { throw new Error('no clock'); }; Math.random = () => { throw new Error('no dice'); };
Object.freeze(Error); Object.freeze(Promise.prototype); Object.freeze(Function.prototype); Object.freeze(Object.prototype);
async function work() { let n = 0; for (let i = 0; i < 5000; i++) n += step(i); await require('node:fs/promises').stat('.'); return n; }\nfunction step(i) { return Math.abs(i); }\nwork().then(console.log);`,
  },
};
