import assert from 'node:assert/strict';
import path from 'node:path';
import { installProject, makeProject, nodeBinary, profileRun, root, runNode } from '../support/run';
import { hasInThreadHooks, NODE_VERSIONS } from './node-versions';
import { row } from './recording';

/** An ES module that imports CommonJS, which looks at its `require` and is part of a cycle. */
const MIXED = {
  'main.mjs': `import { inspect } from './first.cjs';
    import { twice } from './lib.mjs';
    console.log(inspect(), twice(21));`,
  'lib.mjs': 'export function twice(n) { return Math.abs(n * 2); }',
  'first.cjs': `exports.inspect = function inspect() {
      const cached = require.cache?.[__filename] === module;
      return [cached, typeof require.extensions, require('./second.cjs'), require('./data.json')].join();
    };
    require('./second.cjs');
    require('node:test');`,
  'second.cjs': "module.exports = typeof require('./first.cjs').inspect;",
  'data.json': '7',
};

const TYPED = {
  'main.ts': `enum Factor { Two = 2 }
    function twice(n: number): number { return Math.abs(n * Factor.Two); }
    console.log(twice(21));`,
  'tsconfig.json': '{ "compilerOptions": { "module": "commonjs", "target": "es2022" } }',
};

/** The newest releases block on the loader thread even without us, so no hook can ask there. */
const canAsk = (version) => !['24', '26'].includes(version);

/** Where it can, the hook asks the main thread a question, as mocking libraries do. */
const offThreadHooks = (asks) => ({
  'register.mjs': `import { register } from 'node:module';
    const { port1, port2 } = new MessageChannel();
    port1.on('message', () => port1.postMessage('3')).unref();
    register('./hooks.mjs', import.meta.url, { data: port2, transferList: [port2] });`,
  'hooks.mjs': `import { once } from 'node:events';
    let port;
    export function initialize(data) { port = data; }
    export async function load(url, context, next) {
      const loaded = await next(url, context);
      if (!url.endsWith('lib.mjs')) return loaded;
      port.postMessage('Which factor?');
      const [factor] = ${asks} ? await once(port, 'message') : ['3'];
      return { ...loaded, source: String(loaded.source).replace('n * 2', 'n * ' + factor) };
    }`,
});

const IN_THREAD_HOOKS = {
  'register.cjs': `require('node:module').registerHooks({
    load(url, context, next) {
      const loaded = next(url, context);
      if (!url.endsWith('lib.mjs')) return loaded;
      return { ...loaded, source: String(loaded.source).replace('n * 2', 'n * 4') };
    },
  });`,
};

for (const version of NODE_VERSIONS) {
  describe(`loading modules on Node ${version}`, () => {
    async function check(files, args, expected, calledOnce) {
      const programs = installProject(path.join(root, 'test', 'projects', 'programs'));
      const cwd = makeProject(files, { node_modules: path.join(programs, 'node_modules') });
      const node = nodeBinary(version);
      const [plain, profiled] = await Promise.all([
        runNode(['--no-warnings', ...args], { cwd, node }),
        profileRun(['--', node, '--no-warnings', ...args], { cwd }),
      ]);
      assert.match(plain.stdout, expected, plain.stderr);
      assert.deepEqual([profiled.stdout, profiled.stderr, profiled.status], [plain.stdout, '', 0]);
      for (const name of calledOnce) assert.equal(row(profiled.report, name)?.calls, 1, name);
    }

    it('gives imported CommonJS the real require', () =>
      check(MIXED, ['main.mjs'], /^true,object,function,7 42\n$/, ['inspect', 'twice']));

    it('works beside hooks on the loader thread', () => {
      const args = ['--import', './register.mjs', 'main.mjs'];
      return check({ ...MIXED, ...offThreadHooks(canAsk(version)) }, args, /^true.* 63\n$/, [
        'inspect',
        'twice',
      ]);
    });

    it('works under --import tsx', () =>
      check(TYPED, ['--import', 'tsx', 'main.ts'], /^42/, ['twice']));

    it('works under ts-node as a --loader', () => {
      const files = {
        ...TYPED,
        'package.json': '{ "type": "module" }',
        'tsconfig.json': '{ "compilerOptions": { "module": "esnext", "target": "es2022" } }',
      };
      return check(files, ['--loader', 'ts-node/esm/transpile-only', 'main.ts'], /^42/, ['twice']);
    });

    if (!hasInThreadHooks(version)) return;

    it('works beside hooks in the thread, and follows a require of ES modules', () => {
      const files = {
        ...IN_THREAD_HOOKS,
        'main.cjs': "console.log(require('./outer.mjs').answer());",
        'outer.mjs': `import { twice } from './lib.mjs';
          export function answer() { return twice(21); }`,
        'lib.mjs': MIXED['lib.mjs'],
      };
      return check(files, ['-r', './register.cjs', 'main.cjs'], /^84/, ['answer', 'twice']);
    });
  });
}

describe('TypeScript that is compiled on the loader thread of Node 20', () => {
  it("counts as the profiler's time, not as the program's waiting", async () => {
    const cwd = makeProject({
      'main.mjs': `const before = performance.now();
        await import('./typed.mts');
        console.log(performance.now() - before);`,
      'typed.mts': TYPED['main.ts'].replace('console.log', 'export default '),
    });
    const { stdout, report } = await profileRun(['main.mjs'], { cwd, node: nodeBinary(20) });
    const importMs = Number(stdout);
    const figures = `${report.waitingMs} ms waiting, ${report.profilerMs} ms ours, of ${importMs} ms`;
    assert.ok(report.waitingMs < importMs / 2 && report.profilerMs > importMs / 2, figures);
  });
});
