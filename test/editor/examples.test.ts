import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import path from 'node:path';
import { makeProject, profileRun, root } from '../support/run';

function copyOf(example) {
  const folder = makeProject();
  cpSync(path.join(root, 'examples', example), folder, { recursive: true });
  return folder;
}

describe('An example that is copied out of the checkout', () => {
  it('serves its routes without the library', async () => {
    const { status, stdout, report } = await profileRun(['main.mjs', '1'], {
      cwd: copyOf('server'),
    });
    assert.equal(status, 0);
    assert.match(stdout, /\d+ requests/);
    assert.ok(report.timings.some(({ kind }) => kind === 'route'));
  });
});
