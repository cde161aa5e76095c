import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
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

const SUITES = ['qs', 'minimist', 'json-stable-stringify'];

describe("real packages' own test suites, fully probed", () => {
  SUITES.forEach((name, index) => {
    const major = NODE_MAJORS[index];
    it(`${name} gives the same results, on Node ${major}`, async () => {
      const modules = path.join(
        installProject(path.join(root, 'test', 'projects', 'programs')),
        'node_modules',
      );
      const cwd = makeProject({}, { node_modules: modules });
      cpSync(path.join(modules, name), path.join(cwd, 'package'), { recursive: true });
      const options = { cwd, node: nodeBinary(major) };
      const args = [path.join(modules, 'tape', 'bin', 'tape'), 'package/test/*.js'];
      const [plain, profiled] = await Promise.all([
        runNode(args, options),
        profileRun(['--', options.node, ...args], options),
      ]);

      assert.match(plain.stdout.slice(-100), /# pass +\d{2,}\n(?:# skip.*\n)?\n# ok/);
      assert.deepEqual(
        [profiled.stdout, profiled.stderr, profiled.status],
        [plain.stdout, plain.stderr, plain.status],
      );
      assert.deepEqual(profiled.report.notices, []);
      const library = profiled.report.functions.filter(
        (row) => row.calls > 0 && !row.file.includes(`${path.sep}test${path.sep}`),
      );
      assert.ok(library.length >= 3, 'the library was not probed');
    });
  });
});
