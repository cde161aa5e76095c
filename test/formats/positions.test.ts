import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { makeProject, profileRun, reportOf, root } from '../support/run';

/** Release 0.1.0 saved this, from a script with negative offsets. It is never written again. */
const NEGATIVE = path.join(root, 'test', 'fixtures', 'version-1-negative-positions.flamelens.json');

describe('a byte-order mark', () => {
  for (const name of ['main.cjs', 'main.mjs', 'main.ts']) {
    it(`does not move a column in ${name}`, async () => {
      const source =
        'let n = 0; function spin() { for (const end = Date.now() + 30; Date.now() < end; ); } spin();';
      const { report } = await profileRun([name], {
        cwd: makeProject({ [name]: `\ufeff${source}` }),
      });
      const rows = report.functions.filter((row) => row.name === 'spin');
      assert.deepEqual(
        rows.map(({ column, calls }) => [column, calls]),
        [[12, 1]],
      );
      assert.ok(rows[0].selfCpuMs > 0);
    });
  }
});

describe('negative lines and columns from V8', () => {
  it('are saved as unknown', async () => {
    const cwd = makeProject({
      'on-disk.js': '',
      'main.js': `
        const code = '(function spin() { for (const end = Date.now() + 50; Date.now() < end; ); })()';
        for (const filename of ['virtual', require.resolve('./on-disk.js')])
          for (const offset of [{ columnOffset: -70 }, { lineOffset: -5 }, { lineOffset: 2 ** 31 - 1 }])
            require('vm').runInThisContext(code, { filename, ...offset });`,
    });
    const { file, report } = await profileRun(['main.js'], { cwd });
    const { frames, lines } = JSON.parse(readFileSync(file, 'utf8'));
    assert.equal(Math.min(...frames.line, ...frames.column, ...lines.line), 0);
    assert.ok(report.functions.some(({ name, selfCpuMs }) => name === 'spin' && selfCpuMs > 0));
  });

  it('open as unknown in a file that an earlier release saved', async () => {
    const { frames } = JSON.parse(readFileSync(NEGATIVE, 'utf8'));
    assert.ok(Math.min(...frames.line) < 0 && Math.min(...frames.column) < 0);
    const spin = (await reportOf(NEGATIVE)).functions.find(({ name }) => name === 'spin');
    assert.equal(spin.line, undefined);
    assert.ok(spin.selfCpuMs > 0);
  });
});
