import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import Mocha from 'mocha';
import { buildSuite, fillWorkspace } from '../../scripts/editor-suite.mjs';
import { openEditor } from '../../scripts/editor.mjs';
import { makeProject } from '../support/run';
import { until } from './until';

const PATIENCE_MS = 900_000;

describe('Inside the extension host of a real VS Code:', function () {
  const suite = this.timeout(2 * PATIENCE_MS);
  let results;

  before(async () => {
    const file = path.join(makeProject(), 'results.json');
    const prepare = (extensions) =>
      buildSuite(path.join(extensions, 'flamelens.suite-0.0.0'), file);
    const editor = await openEditor(fillWorkspace(makeProject()), { prepare });
    try {
      results = await until(() => JSON.parse(readFileSync(file, 'utf8')), PATIENCE_MS);
    } finally {
      await editor.close();
    }
    // Each test that ran there is reported as one here.
    for (const { title, error } of results)
      suite.addTest(new Mocha.Test(title, () => assert.ok(!error, error)));
  });

  it('the suite ran', () => assert.ok(results.length > 0));
});
