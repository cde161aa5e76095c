import assert from 'node:assert/strict';
import { makeProject, nodeBinary, profileRun, runNode } from '../support/run';
import { LANGUAGE_PROGRAMS, PROJECTS } from './language-programs';
import { NODE_VERSIONS } from './node-versions';

/** Node's own frames differ by the agent's hooks. */
const comparable = ({ stdout, stderr, status, signal }) => ({
  stdout,
  status,
  signal,
  stderr: stderr
    .split('\n')
    .filter((line) => !/^\s+at .*node:|^flamelens: /.test(line))
    .join('\n')
    .replace(/\(node:\d+\)/g, '(node)'),
});

/**
 * The first requires an ES module, which that Node cannot do. The second makes `process.hrtime`
 * throw, and that Node itself calls it whenever a message port closes, the agent's included.
 */
const BEYOND_NODE_20_9 = ['live bindings and cycles', 'faked timers and frozen built-ins'];

async function runBothWays(files, version) {
  const options = { cwd: makeProject(files), node: nodeBinary(version), input: 'typed in' };
  const args = [Object.keys(files)[0], '--flag', 'two words'];
  const [plain, profiled] = await Promise.all([runNode(args, options), profileRun(args, options)]);
  assert.deepEqual(comparable(profiled), comparable(plain));
  return { plain, report: profiled.report };
}

for (const version of NODE_VERSIONS) {
  describe(`a program behaves as it does without the profiler, on Node ${version}`, () => {
    for (const [name, code] of Object.entries(LANGUAGE_PROGRAMS)) {
      it(name, async () => {
        const { plain, report } = await runBothWays({ [name]: code }, version);
        assert.equal(plain.stderr, '');
        assert.deepEqual(report.notices, []);
        assert.ok(
          report.functions.some((row) => row.calls > 0),
          'nothing was probed',
        );
      });
    }
    for (const [name, files] of Object.entries(PROJECTS)) {
      if (version === '20.9.0' && BEYOND_NODE_20_9.includes(name)) continue;
      it(name, async () => {
        const { plain } = await runBothWays(files, version);
        assert.notEqual(plain.stdout + plain.stderr, '');
      });
    }
  });
}
