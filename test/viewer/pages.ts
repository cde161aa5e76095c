// Opens the built viewer in a real browser: as an HTML report, or in a page that hosts it as the editor's panel does.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { launchBrowser } from '../../scripts/browser.mjs';
import { htmlReport } from '../../src/io/html-report';
import { VIEWER_STYLE_SOURCE } from '../../src/protocol/report-page';
import { makeProject, root } from '../support/run';

const DIST = path.join(root, 'dist');
const ROW_HEIGHT = 20;

const panelPage = () => `<!DOCTYPE html>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${VIEWER_STYLE_SOURCE}; script-src 'nonce-panel'">
  <body class="vscode-dark">
  <script nonce="panel">
    window.posted = [];
    window.acquireVsCodeApi = () => ({
      postMessage: (message) => posted.push(message),
      getState: () => history.state,
      setState: (state) => history.replaceState(JSON.parse(JSON.stringify(state)), ''),
    });
  </script>
  <script nonce="panel">${readFileSync(path.join(DIST, 'viewer.js'), 'utf8')}</script>`;

/** Call inside `describe`. A test fails if its page throws, logs an error, breaks its security policy or asks for anything. */
export function usePages() {
  let browser;
  let faults: string[] = [];
  before(async () => (browser = await launchBrowser()));
  after(() => browser?.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const found = faults;
    faults = [];
    assert.deepEqual(found, []);
  });

  async function open(html, options = {}) {
    const url = pathToFileURL(path.join(makeProject({ 'page.html': html }), 'page.html')).href;
    const page = await browser.newPage({
      viewport: { width: 1100, height: 760 },
      offline: true,
      ...options,
    });
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => faults.push(error.stack));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on(
      'request',
      (request) => request.url() !== url && faults.push(`It asked for ${request.url()}`),
    );
    await page.goto(url);
    return page;
  }

  async function openReport(profile, options?) {
    const page = await open(htmlReport(profile, DIST), options);
    await page.locator('.app').waitFor();
    await settled(page);
    return page;
  }

  async function openPanel(message?, options?) {
    const page = await open(panelPage(), options);
    if (message) await send(page, message);
    return page;
  }

  return { open, openReport, openPanel };
}

/** Two frames, and the work that the viewer puts off until after one. */
export const settled = (page) =>
  page.evaluate(
    () =>
      new Promise((resolve) =>
        requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(resolve))),
      ),
  );

export async function send(page, message) {
  await page.evaluate((data) => dispatchEvent(new MessageEvent('message', { data })), message);
  await settled(page);
}

export const posted = (page) => page.evaluate(() => (window as any).posted);

export async function windowOf(page, chart = 'timeline') {
  await settled(page);
  return (await page.locator(`canvas.${chart}`).getAttribute('data-window')).split(' ').map(Number);
}

/** The place on screen of a position on the axis, in a row of the track with this title, or of the only track. */
export async function pointAt(page, position, row, track?, chart = 'timeline') {
  const [start, end] = await windowOf(page, chart);
  const canvas = await page.locator(`canvas.${chart}`).boundingBox();
  const header = track && (await page.locator('.track-header', { hasText: track }).boundingBox());
  return [
    canvas.x + ((position - start) / (end - start)) * canvas.width,
    (header ? header.y + header.height : canvas.y) + (row + 0.5) * ROW_HEIGHT,
  ];
}

export async function tooltipAt(page, point) {
  await page.mouse.move(...point);
  return (await page.locator('.tooltip').isVisible()) ? textOf(page, '.tooltip') : undefined;
}

export const pixelAt = (page, [x, y], chart = 'timeline') =>
  page.locator(`canvas.${chart}`).evaluate(
    (canvas, point) => {
      const box = canvas.getBoundingClientRect();
      return [
        ...canvas
          .getContext('2d')
          .getImageData(
            (point.x - box.left) * devicePixelRatio,
            (point.y - box.top) * devicePixelRatio,
            1,
            1,
          ).data,
      ];
    },
    { x, y },
  );

export const textOf = async (page, selector) =>
  (await page.locator(selector).innerText()).replace(/\s+/g, ' ').trim();

export const tabsOf = (page) => page.getByRole('tab').allInnerTexts();

export const openTab = (page, name) => page.getByRole('tab', { name, exact: true }).click();

/** The rows in sight, as a screen reader gets them: each an object by column heading. */
export async function tableOf(page) {
  await settled(page);
  return page.locator('.table').evaluate((table) => {
    const headings = [...table.querySelectorAll('[role=columnheader]')].map(
      (cell) => cell.textContent,
    );
    return [...table.querySelectorAll('.table-row')].map((row) => {
      return Object.fromEntries(
        [...row.querySelectorAll('[role=gridcell]')].map((cell, index) => [
          headings[index],
          cell.textContent,
        ]),
      );
    });
  });
}
