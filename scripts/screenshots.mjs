// `npm run screenshots`: the README's pictures, taken from the installed extension as it profiles the example.
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { openEditor } from './editor.mjs';
import { root } from './paths.mjs';

const THEMES = { dark: 'Dark Modern', light: 'Light Modern' };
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

const images = path.join(root, 'docs', 'images');
const scratch = mkdtempSync(path.join(os.tmpdir(), 'flamelens-screenshots-'));
mkdirSync(images, { recursive: true });
try {
  for (const [name, theme] of Object.entries(THEMES)) {
    const folder = path.join(scratch, name, 'qa-pipeline');
    cpSync(path.join(root, 'examples', 'qa-pipeline'), folder, {
      recursive: true,
      filter: (file) => !file.includes('.flamelens'),
    });
    const { page, close, command, openFile, lens, runEnded, viewer } = await openEditor(folder, {
      settings: { ...SETTINGS, 'workbench.colorTheme': theme },
      page: { viewport: { width: 1720, height: 940 }, deviceScaleFactor: 1.25, colorScheme: name },
    });
    try {
      await openFile('main.mjs');
      await command('View: Toggle Primary Side Bar Visibility');
      await command('Flamelens: Profile This File');
      await lens(/^3 calls.*LLM/).waitFor();
      await runEnded();
      await command('View: Toggle Panel Visibility');
      await command('Notifications: Clear All Notifications');
      await viewer().locator('canvas.timeline').waitFor();
      await page
        .locator('.view-line', { hasText: 'const QUESTIONS' })
        .click({ position: { x: 400, y: 5 } });
      for (let notch = 0; notch < 5; notch++) await page.mouse.wheel(0, 100);
      await page.mouse.move(1000, 930);
      // For the scroll bars to fade.
      await page.waitForTimeout(3000);
      await page.screenshot({ path: path.join(images, `editor-${name}.png`) });
    } finally {
      await close();
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
