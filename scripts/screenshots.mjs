// `npm run screenshots`: the README's pictures, taken as the installed extension profiles the
// examples.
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
  { name: 'dark', theme: 'Dark Modern', example: 'invoices', height: 760, arrange: showLines },
  {
    name: 'light',
    theme: 'Light Modern',
    example: 'qa-pipeline',
    height: 860,
    arrange: showTimeline,
  },
];

async function showLines({ viewer }) {
  await viewer().getByRole('tab', { name: 'Lines', selected: true }).waitFor();
}

async function showTimeline({ page, viewer }) {
  await viewer().getByRole('tab', { name: 'Timeline' }).click();
  const questions = page.locator('.view-line', { hasText: 'const QUESTIONS' });
  await questions.click({ position: { x: 400, y: 5 } });
  for (let notch = 0; notch < 5; notch++) await page.mouse.wheel(0, 100);
}

async function takePicture({ name, theme, example, height, arrange }, scratch) {
  const folder = path.join(scratch, example);
  cpSync(path.join(root, 'examples', example), folder, {
    recursive: true,
    filter: (file) => !file.includes('.flamelens'),
  });
  const editor = await openEditor(folder, {
    settings: { ...SETTINGS, 'workbench.colorTheme': theme },
    page: { viewport: { width: 1500, height }, deviceScaleFactor: 1.25, colorScheme: name },
  });
  const { page, command } = editor;
  try {
    await editor.openFile('main.mjs');
    await command('View: Toggle Primary Side Bar Visibility');
    await command('Flamelens: Profile This File');
    await editor.lens(/^\d+ calls? /).waitFor();
    await editor.runEnded();
    await command('View: Toggle Panel Visibility');
    await command('Notifications: Clear All Notifications');
    await arrange(editor);
    await page.mouse.move(1000, height - 10);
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
