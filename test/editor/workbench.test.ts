// What only the screen can show: the installed .vsix in a real VS Code, used with mouse and keyboard.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fillWorkspace } from '../../scripts/editor-suite.mjs';
import { openEditor } from '../../scripts/editor.mjs';
import { cache } from '../../scripts/paths.mjs';
import { makeProject } from '../support/run';
import { until } from './until';

const ROW_HEIGHT = 20;

const FILES = {
  'parse.mjs': `import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'acorn';

function checksum(code) {
  let sum = 0;
  for (const end = performance.now() + 100; performance.now() < end;) for (let i = 0; i < 5000; i++) sum = (sum * 31 + code.charCodeAt(i)) | 0;
  return sum;
}

async function parseAll(code) {
  for (let round = 0; round < 3; round++) {
    parse(code, { ecmaVersion: 'latest' });
    await checksum(code);
  }
}

await parseAll(readFileSync('node_modules/acorn/dist/acorn.js', 'utf8'));
writeFileSync('ran', '');
`,
  'server.mjs': `import { existsSync } from 'node:fs';
import { createServer } from 'node:http';

function respond(request, response) {
  response.writeHead(existsSync('outage') ? 500 : 200).end();
}

const server = createServer(respond).listen(0, '127.0.0.1', async () => {
  for (;;) {
    await (await fetch(\`http://127.0.0.1:\${server.address().port}/stock\`)).text();
    await new Promise((resolve) => setTimeout(resolve, 30));
  }
});
`,
  'package.json': JSON.stringify({ scripts: { start: 'node parse.mjs' } }),
  'cut.flamelens.json': '{"formatVersion":1,"meta":{"na',
};

describe('The installed extension, on screen,', function () {
  this.timeout(600_000).bail(true);
  const folder = fillWorkspace(makeProject(FILES));
  const savedRuns = () =>
    readdirSync(path.join(folder, '.flamelens')).filter((name) => name.endsWith('.flamelens.json'));
  const metaOf = (name) =>
    JSON.parse(readFileSync(path.join(folder, '.flamelens', name), 'utf8')).meta;
  const policyFaults = [];
  let editor;
  let page;

  const status = (text) => page.locator('.statusbar-item', { hasText: text });
  const timeline = () => editor.viewer().locator('canvas.timeline');
  const zoom = async () =>
    (await timeline().getAttribute('data-window')).split(' ').map((ms) => Math.round(Number(ms)));

  async function zoomIn() {
    await timeline().hover();
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, -100);
    await page.keyboard.up('Control');
    return until(async () => {
      const [start, end] = await zoom();
      assert.ok(start > 0);
      return [start, end];
    });
  }

  before(async () => {
    editor = await openEditor(folder, { askForTrust: true });
    ({ page } = editor);
    page.on(
      'console',
      (message) =>
        /Content Security Policy/.test(message.text()) &&
        /viewer\.js/.test(message.location().url) &&
        policyFaults.push(message.text()),
    );
  });
  after(() => editor?.close());
  afterEach(async function () {
    if (this.currentTest!.state !== 'failed') return;
    const picture = path.join(cache, 'workbench-failure.png');
    await page.screenshot({ path: picture });
    console.error(`The screen at the failure: ${picture}`);
  });

  it('runs nothing until the workspace is trusted', async () => {
    await editor.openFile('parse.mjs');
    await editor.command('Flamelens: Profile This File');
    const refusal = page.locator('.notification-list-item', {
      hasText: 'runs nothing in an untrusted workspace',
    });
    await refusal.getByRole('button', { name: 'Manage Workspace Trust' }).click();
    const trust = page
      .locator('.workspace-trust-editor')
      .getByRole('button', { name: /^Trust(?! Parent)/ })
      .first();
    await trust.waitFor();
    assert.deepEqual(
      ['ran', '.flamelens'].filter((name) => existsSync(path.join(folder, name))),
      [],
    );
    await trust.click();
    await status('Restricted Mode').waitFor({ state: 'detached' });
    await editor.command('View: Close All Editors');
  });

  it('draws lenses and figures on lines after Profile This File in the walkthrough', async () => {
    await editor.command('Welcome: Open Walkthrough');
    await editor.pick('Get started with Flamelens');
    await page.locator('.getting-started-step.expanded').getByText('Profile This File').click();
    await editor.pick('parse.mjs');
    await editor.lens(/^3 calls · p50 [\d.]+ m?s · p95 [\d.]+ m?s · [\d.]+% CPU/).waitFor();
    await editor.runEnded();
    await editor.lens(/^acorn [\d.]+ · .* to load · .* CPU/).waitFor();
    const heatLabel = page
      .locator('.view-line', { hasText: 'charCodeAt' })
      .locator('span[class*=TextEditorDecorationType]')
      .last();
    await until(async () =>
      assert.match(
        await heatLabel.evaluate((label) => getComputedStyle(label, '::after').content),
        /[\d.]+ m?s CPU/,
      ),
    );
    assert.equal(savedRuns().length, 1);
  });

  it("prints the lines that explain the run in the run's own terminal", async () => {
    const rows = page.locator('.terminal-wrapper.active .xterm-rows');
    await until(async () => assert.match(await rows.innerText(), /CPU.*parse\.mjs:6\s+for/));
    assert.equal(await page.locator('.terminal-wrapper').count(), 1);
  });

  it("opens the panel on the lines, and leads from a line's hover to its callee", async () => {
    await editor.command('View: Toggle Panel Visibility');
    await editor
      .viewer()
      .getByRole('row', { name: /parse\.mjs:6 for \(const end/ })
      .waitFor();
    await page.locator('.view-line', { hasText: 'await checksum' }).getByText('checksum').hover();
    const hover = page.locator('.monaco-hover:visible');
    await hover.getByText('checksum, parse.mjs:6').click();
    await status(/^Ln 6, /).waitFor();
    await hover.getByText('parseAll, parse.mjs:13').waitFor();
    await page.keyboard.press('Escape');
  });

  it('draws the timeline, within its content security policy', async () => {
    await editor.viewer().getByRole('tab', { name: 'Timeline' }).click();
    const colouredPixels = () =>
      timeline().evaluate((canvas) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        let count = 0;
        for (let at = 0; at < data.length; at += 4)
          if (data[at + 3] === 255 && Math.abs(data[at] - data[at + 2]) > 30) count++;
        return count;
      });
    await until(async () => assert.ok((await colouredPixels()) > 5000));
    assert.deepEqual(policyFaults, []);
    const inlineScriptRan = await timeline().evaluate(() => {
      document.body.append(
        Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }),
      );
      return 'ran' in window;
    });
    assert.equal(inlineScriptRan, false);
  });

  it('finds a function from its lens, and opens its source from a frame', async () => {
    await editor.lens(/^3 calls/).click();
    await editor.viewer().locator('.details h2', { hasText: 'checksum' }).waitFor();
    await editor.openFile('server.mjs');

    await editor.viewer().getByRole('tab', { name: 'Flame graph' }).click();
    await editor.viewer().getByRole('textbox').fill('parseAll');
    await page.keyboard.press('Enter');
    await until(async () => {
      const { x, y, width } = await editor.viewer().locator('.bar-mark.cursor').boundingBox();
      await page.mouse.move(x + width / 2, y + ROW_HEIGHT / 2);
      assert.match(await editor.viewer().locator('.tooltip').innerText(), /^parseAll/);
    });
    await page.mouse.down();
    await page.mouse.up();
    await page
      .locator('.editor-group-container')
      .first()
      .locator('.tab.active', { hasText: 'parse.mjs' })
      .click();
    await status(/^Ln 10, /).waitFor();
  });

  it('keeps the view through a switch of tabs and a reload of the window', async () => {
    await editor.viewer().getByRole('tab', { name: 'Timeline' }).click();
    const zoomed = await zoomIn();
    const isAsLeft = () =>
      until(async () =>
        assert.deepEqual(
          [await zoom(), await editor.viewer().getByRole('textbox').inputValue()],
          [zoomed, 'parseAll'],
        ),
      );

    const tabs = page.locator('.editor-group-container').last().locator('.tab');
    await tabs.first().click();
    await editor.command('File: New Untitled Text File');
    await page.locator('iframe.webview:visible').waitFor({ state: 'detached' });
    await tabs.first().click();
    await isAsLeft();

    await editor.reload();
    await isAsLeft();
    await editor.lens(/^3 calls/).waitFor();
  });

  it('refreshes a running server without losing the zoom, warns of failures, and stops it', async () => {
    await page.locator('.editor-group-container').first().locator('.tab.active').click();
    await editor.openFile('server.mjs');
    await editor.command('Flamelens: Profile This File');
    await status(/Healthy · [\d.]+\/s/).waitFor();
    await editor.viewer().locator('h1', { hasText: 'server.mjs' }).waitFor();
    await editor.viewer().getByRole('tab', { name: 'Timeline' }).click();
    const zoomed = await zoomIn();
    const progress = async () => ({
      calls: parseInt((await editor.lens(/^[\d,]+ calls/).innerText()).replace(',', '')),
      totals: await editor.viewer().locator('.stats').innerText(),
    });
    const before = await progress();
    await until(async () => {
      const now = await progress();
      assert.ok(now.calls > before.calls && now.totals !== before.totals);
    });
    assert.deepEqual(await zoom(), zoomed);

    writeFileSync(path.join(folder, 'outage'), '');
    await status(/GET \/stock · [\d.]+% failing/)
      .and(page.locator('.warning-kind'))
      .click();
    await editor.viewer().getByRole('tab', { name: 'Live', selected: true }).waitFor();
    await status(/^\s*Stop$/).click();
    await editor.runEnded();
    assert.equal(metaOf(savedRuns().find((name) => name.startsWith('server'))).partial, false);
  });

  it('lists the runs in the side bar, to open and delete', async () => {
    await page.locator('.activitybar').getByLabel('Flamelens').first().click();
    const rows = page.locator('.sidebar .monaco-list-row');
    await until(async () =>
      assert.match(
        (await rows.allInnerTexts()).join('|'),
        /^server\.mjs[^|]*stopped[^|]*\|parse\.mjs[^|]*$/,
      ),
    );
    await rows.last().click();
    await until(async () =>
      assert.equal(await editor.viewer().locator('h1').innerText({ timeout: 1000 }), 'parse.mjs'),
    );
    await rows.last().hover();
    await rows.last().getByLabel('Delete Profile').click();
    await page.locator('.monaco-dialog-box').getByRole('button', { name: 'Delete' }).click();
    await until(async () => assert.deepEqual([await rows.count(), savedRuns().length], [1, 1]));
  });

  it('keeps, once, what a program had done when the window was reloaded', async () => {
    await editor.openFile('server.mjs');
    await editor.command('Flamelens: Profile This File');
    await status(/failing/).waitFor();
    const [earlier] = savedRuns();
    await editor.reload();
    await until(async () =>
      assert.equal(await page.locator('.sidebar .monaco-list-row').count(), 2),
    );
    assert.deepEqual(
      savedRuns()
        .filter((name) => name !== earlier)
        .map((name) => metaOf(name).partial),
      [true],
    );
  });

  it('says what is wrong with a damaged profile', async () => {
    await editor.openFile('cut.flamelens.json');
    await until(async () =>
      assert.match(
        await editor.viewer().getByRole('alert').innerText({ timeout: 1000 }),
        /cut\.flamelens\.json.*cut/,
      ),
    );
  });

  it("goes from the side bar to the start script's costliest line, and then to its memory, in a click each", async () => {
    await editor.command('View: Close All Editors');
    rmSync(path.join(folder, '.flamelens'), { recursive: true });
    await editor.reload();
    await page.getByRole('button', { name: 'Profile the start Script' }).click();
    await page.locator('.tab.active', { hasText: 'parse.mjs' }).waitFor();
    await editor.runEnded();
    await page.locator('.editor-actions').getByLabel('Look for a Leak').click();
    await editor.viewer().getByRole('tab', { name: 'Memory' }).waitFor();
  });
});
