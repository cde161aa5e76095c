import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { flamelens, makeProject, profileRun, root } from '../support/run';

function copyOf(example) {
  const folder = makeProject();
  cpSync(path.join(root, 'examples', example), folder, { recursive: true });
  return folder;
}

describe('An example that is copied out of the checkout', () => {
  it('is explained by its lines, and keeps its callers across awaits in wall time', async () => {
    const cwd = copyOf('invoices');
    const { stderr } = await flamelens(['run', '-o', 'run.json', 'main.mjs'], { cwd });
    const lines = stderr.slice(stderr.indexOf('\nLines\n'), stderr.indexOf('\nCritical path'));
    assert.match(lines, /waiting · 12 times +shop\.mjs:16\s+await sleep\(75\);/);
    assert.match(lines, /blocked +main\.mjs:13\s+const tool = execSync/);
    assert.doesNotMatch(lines, /await (loadRates|fetchRate|buildInvoices)/);

    const options = ['--to', 'collapsed', '--time', 'wall', '-o', 'wall.txt'];
    await flamelens(['export', 'run.json', ...options], { cwd });
    const stacks = readFileSync(path.join(cwd, 'wall.txt'), 'utf8').replace(
      / \([^;\n]*:\d+\)/g,
      '',
    );
    assert.match(stacks, /^\(top level\);buildInvoices;dedupe[; ]/m);
    assert.match(stacks, /^\(top level\);buildInvoices;loadRates;fetchRate;\(waiting: timer\) /m);
    assert.doesNotMatch(stacks, /^(?!\(top level\);buildInvoices;).*dedupe/m);
  });

  it('serves its routes without the library', async () => {
    const { status, stdout, report } = await profileRun(['main.mjs', '1'], {
      cwd: copyOf('server'),
    });
    assert.equal(status, 0);
    assert.match(stdout, /\d+ requests/);
    assert.ok(report.timings.some(({ kind }) => kind === 'route'));
  });
});
