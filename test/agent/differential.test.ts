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
      // That program requires an ES module, which this Node cannot do.
      if (version === '20.9.0' && name === 'live bindings and cycles') continue;
      it(name, async () => {
        const { plain } = await runBothWays(files, version);
        assert.notEqual(plain.stdout + plain.stderr, '');
      });
    }
  });
}
