// `npm run screenshots`: the README's pictures, taken as the installed extension profiles the
// example.
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { openEditor } from './editor.mjs';
import { root } from './paths.mjs';

const SETTINGS = {
  'workbench.activityBar.location': 'hidden',
  'window.commandCenter': false,
  'workbench.layoutControl.enabled': false,
  'window.title': '${rootName}',
  'editor.stickyScroll.enabled': false,
  'editor.fontSize': 13,
  'breadcrumbs.enabled': false,
  'editor.bracketPairColorization.enabled': false,
  'editor.matchBrackets': 'never',
  'editor.occurrencesHighlight': 'off',
};

const PICTURES = [
  { name: 'dark', theme: 'Dark Modern', view: 'Lines' },
  { name: 'light', theme: 'Light Modern', view: 'Flame graph' },
];
const VIEWPORT = { width: 1440, height: 790 };

async function takePicture({ name, theme, view }, scratch) {
  const folder = path.join(scratch, name, 'invoices');
  cpSync(path.join(root, 'examples', 'invoices'), folder, {
    recursive: true,
    filter: (file) => !file.includes('.flamelens'),
  });
  const editor = await openEditor(folder, {
    settings: { ...SETTINGS, 'workbench.colorTheme': theme },
    page: { viewport: VIEWPORT, deviceScaleFactor: 1.25, colorScheme: name },
  });
  const { page, command } = editor;
  try {
    await editor.openFile('main.mjs');
    await command('View: Toggle Primary Side Bar Visibility');
    await command('Flamelens: Profile This File');
    await editor.viewer().getByRole('tab', { name: 'Lines' }).waitFor();
    await editor.runEnded();
    await command('View: Toggle Panel Visibility');
    await command('Notifications: Clear All Notifications');
    await editor.viewer().getByRole('tab', { name: view }).click();
    await page.mouse.move(1000, VIEWPORT.height - 10);
    // For the scroll bars to fade.
    await page.waitForTimeout(3000);
    await page.screenshot({ path: path.join(root, 'docs', 'images', `editor-${name}.png`) });
  } finally {
    await editor.close();
  }
}

const scratch = mkdtempSync(path.join(os.tmpdir(), 'flamelens-screenshots-'));
try {
  for (const picture of PICTURES) await takePicture(picture, scratch);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
