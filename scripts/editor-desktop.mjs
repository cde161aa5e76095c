// `npm run test:desktop`: the extension host's suite in desktop VS Code, which is downloaded unless
// VSCODE_PATH names one.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { runTests } from '@vscode/test-electron';
import { buildSuite, fillWorkspace } from './editor-suite.mjs';
import { QUIET_SETTINGS } from './editor.mjs';
import { cache, root } from './paths.mjs';

const home = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'flamelens-desktop-')));
try {
  mkdirSync(path.join(home, 'User'));
  writeFileSync(path.join(home, 'User', 'settings.json'), JSON.stringify(QUIET_SETTINGS));
  await runTests({
    vscodeExecutablePath: process.env.VSCODE_PATH,
    cachePath: path.join(cache, 'vscode'),
    extensionDevelopmentPath: root,
    extensionTestsPath: buildSuite(path.join(home, 'suite')),
    launchArgs: [
      fillWorkspace(path.join(home, 'my project')),
      `--user-data-dir=${home}`,
      `--extensions-dir=${path.join(home, 'extensions')}`,
    ],
  });
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(home, { recursive: true, force: true, maxRetries: 5 });
}
