import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { command, finished, hoverOn, lensAbove, until, write } from './support';

describe('Profile Memory of This File', () => {
  it('says above a function what it allocates and keeps', async () => {
    const uri = write(
      'hoarding.cjs',
      `const kept = [];
function hoard() {
  for (let i = 0; i < 5000; i++) kept.push(new Array(1000).fill(i));
}
hoard();
`,
    );
    await vscode.window.showTextDocument(uri);
    await finished(command('profileMemory', uri));
    await until(async () => {
      assert.match(
        await lensAbove(uri, 'function hoard'),
        /allocates [34]\d[.\d]* MB · keeps [34]\d/,
      );
    });
    assert.match((await hoverOn(uri, 'function hoard')).value, /Memory, from samples/);
  });
});

describe('Profile This Test', () => {
  const TITLE = `says "hi" [twice] $(exit 1) \${command:x}`;
  const SOURCE = `const { describe, it } = require('node:test');
describe('greeter', () => {
  it(${JSON.stringify(TITLE)}, () => {});
  it('waves', () => {});
});
describe('other', () => {
  it('waves', () => {});
});
`;
  const testsIn = ({ profile }) =>
    profile.timings.filter(({ kind }) => kind === 'test').map(({ name }) => name);

  async function putCursorOn(line) {
    const selection = new vscode.Range(line - 1, 0, line - 1, 0);
    await vscode.window.showTextDocument(write('greeter.test.cjs', SOURCE), { selection });
  }

  it('runs only the test at the cursor, whatever its title holds', async () => {
    await putCursorOn(3);
    assert.deepEqual(testsIn(await finished(command('profileTest'))), [`greeter › ${TITLE}`]);
  });

  it("runs the suite of another extension's item in the Testing view", async () => {
    const controller = vscode.tests.createTestController('greeter', 'Greeter');
    try {
      const item = controller.createTestItem('suite', 'greeter', write('greeter.test.cjs', SOURCE));
      item.range = new vscode.Range(1, 0, 4, 3);
      const names = testsIn(await finished(command('profileTest', item)));
      assert.deepEqual(names, [`greeter › ${TITLE}`, 'greeter › waves']);
    } finally {
      controller.dispose();
    }
  });

  it('says when the cursor is in no test', async () => {
    await putCursorOn(1);
    assert.match((await command('profileTest')).error, /not inside a test or a suite/);
  });
});
