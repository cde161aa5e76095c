import assert from 'node:assert/strict';
import path from 'node:path';
import {
  installProject,
  makeProject,
  NODE_MAJORS,
  nodeBinary,
  profileRun,
  root,
  runNode,
} from '../support/run';

const FILES = {
  'messy.js': 'var unused = 1\nif(process.argv==null){console.log( "a" )}\n',
  'eslint.config.mjs': "export default [{ rules: { 'no-unused-vars': 'error', eqeqeq: 'warn' } }];",
  'page.md': '# Title\n\n*Some* [text](https://example.com) and `code`.\n\n| a |\n|---|\n| 1 |\n',
  'sums.spec.js': `const assert = require('node:assert');
    describe('sums', () => {
      it('adds', async () => assert.equal(await Promise.resolve(2), 2));
      it('fails', () => { Math.abs(1); throw new RangeError('on purpose'); });
    });`,
  'server.js': `const express = require(${JSON.stringify(path.join(root, 'test/projects/programs/node_modules/express'))});
    const app = express().use(express.json());
    app.post('/echo/:id', (request, response) => response.json([request.params, request.body]));
    const server = app.listen(0, '127.0.0.1', async () => {
      const headers = { 'content-type': 'application/json', connection: 'close' };
      const url = 'http://127.0.0.1:' + server.address().port + '/echo/7';
      for (const body of ['{"a":1}', '{}'])
        console.log(await (await fetch(url, { method: 'POST', headers, body })).text());
      server.close();
    });`,
};

/** A command from a package, a glob of its own code to probe, and the status that it ends with. */
const PROGRAMS = {
  'Mocha, with a test that fails': [
    ['mocha/bin/mocha.js', '-R', 'tap', 'sums.spec.js'],
    'mocha/lib',
    1,
  ],
  'ESLint, with a finding': [['eslint/bin/eslint.js', 'messy.js'], 'eslint/lib/linter', 1],
  Prettier: [['prettier/bin/prettier.cjs', 'messy.js'], 'prettier/internal', 0],
  'markdown-it': [['markdown-it/bin/markdown-it.mjs', 'page.md'], 'markdown-it', 0],
} as const;

describe('real programs behave the same with probes in their own code', () => {
  async function check(args, include, status, major) {
    const options = { cwd: makeProject(FILES), node: nodeBinary(major) };
    const [plain, profiled] = await Promise.all([
      runNode(args, options),
      profileRun(['--include', '*.js', '--include', include, '--', options.node, ...args], options),
    ]);
    const seen = (run) => [run.stdout.replace(/^ +at .*node:.*\n/gm, ''), run.stderr, run.status];
    assert.deepEqual([plain.status, plain.stdout === ''], [status, false], plain.stderr);
    assert.deepEqual(seen(profiled), seen(plain));
    const probed = profiled.report.functions.filter(({ calls }) => calls > 0);
    assert.ok(probed.length > 10, `only ${probed.length} functions were probed`);
  }

  /** A glob is matched against the path from the project, which leads up out of it. */
  const globOf = (folder) => `${path.relative(makeProject(), folder).replaceAll('\\', '/')}/**`;

  Object.entries(PROGRAMS).forEach(([name, [[bin, ...args], probed, status]], index) => {
    const major = NODE_MAJORS[index % NODE_MAJORS.length];
    const inModules = (file) => path.join(root, 'node_modules', file);
    it(`${name}, on Node ${major}`, () =>
      check([inModules(bin), ...args], globOf(inModules(probed)), status, major));
  });

  it('an Express server, on Node 24', () => {
    const programs = installProject(path.join(root, 'test', 'projects', 'programs'));
    return check(['server.js'], globOf(path.join(programs, 'node_modules')), 0, 24);
  });
});
