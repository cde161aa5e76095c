import assert from 'node:assert/strict';
import path from 'node:path';
import { buildSync } from 'esbuild';
import {
  installProject,
  makeProject,
  NODE_MAJORS,
  nodeBinary,
  profileRun,
  root,
  runNode,
} from '../support/run';

const SHAPES = `interface Sized { side: number }

export class Square {
  side: number;
  constructor({ side }: Sized) { this.side = Math.abs(side); }

  async area(): Promise<number> {
    const until = Date.now() + 200;
    while (Date.now() < until);
    return this.side ** 2;
  }
}

export const where = (): string => String(new Error().stack).split('\\n')[1].replace(/.*[\\\\/]|:\\d+\\)?$/g, '');
`;
const main = (specifier, extra = '') => `import { Square, where } from '${specifier}';
${extra}
async function main(): Promise<void> {
  console.log(await new Square({ side: 3 }).area(), where());
}
main();
`;
const ENUM = 'enum Colour { Red = 2 } if (Colour.Red !== 2) throw new Error();';
const PATHS =
  '{ // comments are allowed\n "compilerOptions": { "baseUrl": ".", "paths": { "@lib/*": ["lib/*"] }, "target": "es2022", "module": "commonjs" } }';
const MODULE = { 'package.json': '{ "type": "module" }' };
const programs = () => ({
  node_modules: path.join(
    installProject(path.join(root, 'test', 'projects', 'programs')),
    'node_modules',
  ),
});

function assertLandsOnSource(run, cwd, shapes = 'lib/shapes.ts') {
  assert.equal(run.stdout, `9 ${path.basename(shapes)}:14\n`, run.stderr);
  const own = run.report.functions
    .filter((row) => row.calls > 0)
    .map((row) => `${row.name} ${path.relative(cwd, row.file).replaceAll('\\', '/')}:${row.line}`);
  assert.deepEqual(own.filter((text) => !text.startsWith('main ')).sort(), [
    `Square.area ${shapes}:7`,
    `Square.constructor ${shapes}:5`,
    `where ${shapes}:14`,
  ]);
  assert.match(
    own.find((text) => text.startsWith('main ')),
    /^main main\.\w+:3$/,
  );
  const area = run.report.functions.find((row) => row.name === 'Square.area');
  assert.ok(area.calls === 1 && area.totalCpuMs > 0, JSON.stringify(area));
  assert.equal(run.report.threads.length, 1);
}

for (const major of NODE_MAJORS) {
  describe(`TypeScript on Node ${major}`, () => {
    const check = async (files, args, shapes?, links?) => {
      const cwd = makeProject(files, links);
      const node = nodeBinary(major);
      const run = await profileRun(
        args.map((arg) => (arg === 'node' ? node : arg)),
        { cwd, node },
      );
      assertLandsOnSource(run, cwd, shapes);
      return { run, cwd };
    };

    it('runs .ts with an enum and tsconfig paths', async () => {
      const { run } = await check(
        { 'main.ts': main('@lib/shapes', ENUM), 'lib/shapes.ts': SHAPES, 'tsconfig.json': PATHS },
        ['main.ts'],
      );
      assert.equal(run.stderr, '');
    });

    it('runs .ts in a package of ES modules, with .js for .ts', () => {
      return check(
        {
          ...MODULE,
          'main.ts': main('./lib/shapes.js', `${ENUM} await 0;`),
          'lib/shapes.ts': SHAPES,
        },
        ['main.ts'],
      );
    });

    it('runs .ts with top-level await in a package of no type', () => {
      return check({ 'main.ts': main('./lib/shapes', 'await 0;'), 'lib/shapes.ts': SHAPES }, [
        'main.ts',
      ]);
    });

    it('runs .mts that imports .cts', () => {
      return check(
        { 'main.mts': main('./lib/shapes.cjs', ENUM), 'lib/shapes.cts': SHAPES },
        ['main.mts'],
        'lib/shapes.cts',
      );
    });

    it('runs .cts', () =>
      check({ 'main.cts': main('./lib/shapes', ENUM), 'lib/shapes.ts': SHAPES }, ['main.cts']));

    it('runs .tsx', () => {
      const jsx = 'const h = String; if (<b /> !== "b") throw new Error();';
      return check(
        {
          'main.tsx': main('./lib/shapes', jsx),
          'lib/shapes.ts': SHAPES,
          'tsconfig.json': '{ "compilerOptions": { "jsxFactory": "h" } }',
        },
        ['main.tsx'],
      );
    });

    for (const [kind, manifest] of [
      ['CommonJS', {}],
      ['ES modules', MODULE],
    ]) {
      it(`follows the project's own tsx, as ${kind}`, () => {
        const files = {
          ...manifest,
          'main.ts': main('./lib/shapes', ENUM),
          'lib/shapes.ts': SHAPES,
        };
        return check(
          files,
          ['--', 'node', 'node_modules/tsx/dist/cli.mjs', 'main.ts'],
          undefined,
          programs(),
        );
      });
    }

    it("follows the project's own ts-node", () => {
      const files = {
        'main.ts': main('./lib/shapes', ENUM),
        'lib/shapes.ts': SHAPES,
        'tsconfig.json': PATHS,
      };
      return check(
        files,
        ['--', 'node', 'node_modules/ts-node/dist/bin.js', '--transpile-only', 'main.ts'],
        undefined,
        programs(),
      );
    });

    it('leads a minified bundle back to its sources', async () => {
      const cwd = makeProject({ 'main.ts': main('./lib/shapes'), 'lib/shapes.ts': SHAPES });
      buildSync({
        absWorkingDir: cwd,
        entryPoints: ['main.ts'],
        outfile: 'out/app.js',
        bundle: true,
        minify: true,
        sourcemap: true,
      });
      assertLandsOnSource(
        await profileRun(['--', nodeBinary(major), '--enable-source-maps', 'out/app.js'], { cwd }),
        cwd,
      );
    });

    it('names the place of a syntax error', async () => {
      const run = await profileRun(['main.ts'], {
        cwd: makeProject({ 'main.ts': 'const a = 1;\nconst b: = 2;' }),
        node: nodeBinary(major),
      });
      assert.equal(run.status, 1);
      assert.match(
        run.stderr,
        /flamelens: the program has a syntax error at main\.ts:2: Type expected/,
      );
    });

    if (major > 20) {
      it("behaves as under Node's own type stripping", async () => {
        const files = {
          ...MODULE,
          'main.ts': main(
            './lib/shapes.ts',
            'console.error(process.sourceMapsEnabled, String(where));',
          ),
          'lib/shapes.ts': SHAPES,
        };
        const { run, cwd } = await check(files, ['main.ts']);
        assert.equal(
          run.stderr,
          (await runNode(['main.ts'], { cwd, node: nodeBinary(major) })).stderr,
        );
      });
    }
  });
}
