import assert from 'node:assert/strict';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { installProject, makeProject, nodeBinary, profileRun, root, runNode } from '../support/run';
import { row } from './recording';

/** Each prints an error from a line that is full of probes. */
const CRASHES = {
  'thrown.cjs': `function fail(n) { if (n > 0) throw new TypeError(String(n)); }
    function outer() {\tconst n = Math.abs(-1); return fail(n); } setTimeout(outer);`,
  'rejected.mjs': `async function work() { await null; return JSON.parse(await '{}').a.b; }
    await work();`,
  'string.cjs': "function fail() { Math.abs(1); throw 'a string'; } fail();",
  'missing.cjs': "function load() { return require('not-installed'); } load();",
};

const LOOKING = `
const vm = require('node:vm');
const own = (text) => text.split('\\n').filter((line) => !line.includes('node:')).join('\\n');
function where() { return new Error('here').stack; } function outer() { return String(where()); }
console.log(own(outer()));
function viaEval() { Math.abs(1); return eval('where()'); } console.log(own(viaEval()));

const before = Error.prepareStackTrace;
const mine = (error, sites) => sites.slice(0, 2).map((site) =>
  [site.getColumnNumber(), site.getEnclosingColumnNumber(), site.getPosition(), String(site)].join());
Error.prepareStackTrace = mine;
console.log(Error.prepareStackTrace === mine, outer());
Error.prepareStackTrace = before;
console.log(typeof Error.prepareStackTrace, own(outer()));
try { Buffer.alloc('x'); } catch (error) { console.log(error.stack.split('\\n')[0]); }

const showIn = '[Function.prototype.toString.call(outer), String(Function.prototype.toString)].join()';
console.log(vm.runInNewContext(showIn, { outer }));
console.log(vm.runInContext(showIn, vm.createContext({ outer })));

Object.freeze(Error);
Object.freeze(Object.prototype);
console.log(own(outer()));
`;

const MAPPED = `function check(n: number): number {
  if (n > 1) throw new Error('too big');
  return n;
}
function outer(): void {
  const doubled = Math.abs(4) * 2;
  console.log(check(doubled));
}
try {
  outer();
} catch (error) {
  console.log((error as Error).stack!.split('\\n').slice(0, 4).join('\\n'));
}
outer();
`;

const COVERED = {
  'lib.js': `function sign(n) {
  if (n < 0) {
    return String(-1);
  }
  return n === 0 ? String(0) : String(1);
}
function unused(n) {
  return Math.abs(n);
}
async function later(rows) {
  await null;
  for (const row of rows) {
    if (row.bad) throw new Error('bad');
  }
  return rows.map((row) => row.n);
}
module.exports = { sign, unused, later };
`,
  'a.test.js': `const test = require('node:test');
const { sign, later } = require('./lib.js');
test('covers some', async () => {
  sign(1);
  await later([{ n: 1 }]);
});
`,
};

/** The brace that opens an error's properties stands after whichever frame is last. */
const withoutNodeFrames = (text) => text.replace(/ \{$/gm, '').replace(/^ +at .*node:.*\n/gm, '');

for (const version of ['20.9.0', '20', '22', '24', '26']) {
  describe(`stack traces on Node ${version}`, () => {
    async function bothWays(cwd, args) {
      const node = nodeBinary(version);
      return Promise.all([
        runNode(args, { cwd, node }),
        profileRun(['--', node, ...args], { cwd }),
      ]);
    }
    async function assertSame(cwd, args) {
      const [plain, profiled] = await bothWays(cwd, args);
      // Where Node prints the quote itself, old releases put one more empty line after it.
      const seen = ({ stdout, stderr, status }) => [
        stdout,
        withoutNodeFrames(stderr)
          .replace(/^flamelens: .*\n/m, '')
          .replace(/\^\n+(?=a string)/, '^\n'),
        status,
      ];
      assert.deepEqual(seen(profiled), seen(plain));
      return profiled;
    }

    it('prints an uncaught error, and the line that threw it, as without probes', async () => {
      const cwd = makeProject(CRASHES);
      const runs = await Promise.all(Object.keys(CRASHES).map((file) => assertSame(cwd, [file])));
      for (const { status, report } of runs) {
        assert.deepEqual([status, report.functions.some(({ calls }) => calls > 0)], [1, true]);
      }
    });

    it('has no frame of ours in an import that fails', async () => {
      const cwd = makeProject({ 'main.mjs': "import 'not-installed';" });
      const { stderr } = await profileRun(['main.mjs'], { cwd, node: nodeBinary(version) });
      assert.match(stderr, /ERR_MODULE_NOT_FOUND/);
      assert.match(
        stderr,
        /flamelens: The program could not load its modules: Cannot find package/,
      );
      assert.doesNotMatch(stderr, /dist.agent/);
    });

    it("shows no probe in columns, call sites or another realm's toString", async () => {
      const { report } = await assertSame(makeProject({ 'main.js': LOOKING }), ['main.js']);
      assert.equal(row(report, 'outer').calls, 4);
    });

    // The other versions add nothing to these.
    if (version !== '20' && version !== '24') return;

    it('lets the program map its own traces', async () => {
      const programs = installProject(path.join(root, 'test', 'projects', 'programs'));
      const links = { node_modules: path.join(programs, 'node_modules') };
      const cwd = makeProject({ 'main.ts': MAPPED }, links);
      const build = { entryPoints: ['main.ts'], outfile: 'app.js', minify: true, sourcemap: true };
      buildSync({ ...build, absWorkingDir: cwd, bundle: true });
      for (const flag of ['--enable-source-maps', '--require=source-map-support/register']) {
        const { stdout, report } = await assertSame(cwd, [flag, 'app.js']);
        assert.match(stdout, /at check .*main\.ts:2:20\)\n.*at outer .*main\.ts:7:15\)/);
        assert.equal(row(report, 'check').calls, 2);
      }
    });

    it("leaves the figures of Node's test coverage as they are", async () => {
      const cwd = makeProject(COVERED);
      for (const flags of version === '20' ? [[]] : [[], ['--test-isolation=none']]) {
        const args = ['--test', '--experimental-test-coverage', ...flags, 'a.test.js'];
        const [plain, profiled] = await bothWays(cwd, args);
        const table = ({ stdout }) => /start of coverage[^]*end of coverage/.exec(stdout)[0];
        assert.match(table(plain), /lib\.js .*3-4 7-9/);
        assert.deepEqual([table(profiled), profiled.stderr], [table(plain), '']);
        assert.equal(profiled.stdout.split('\n').length, plain.stdout.split('\n').length);
        assert.equal(row(profiled.report, 'sign').calls, 1);
      }
    });
  });
}
