import assert from 'node:assert/strict';
import { linesFrom } from '../support/line-profiles';
import { frameNamed, profileFrom, withHeapSizes } from '../support/profiles';
import {
  openTab,
  pointAt,
  posted,
  send,
  tableOf,
  tabsOf,
  textOf,
  tooltipAt,
  usePages,
} from './pages';

const report = (rest = '') =>
  linesFrom(
    `main:11 cpu=30 wait=270
       report:21 cpu=30 counting=15
       report:22 wait=200 for=timer
       report:23 cpu=70 resumed=70`,
    `main@;report@ 30\n(idle) 200\nrunMicrotasks@node:task_queues:1;report@ 70\n${rest}`,
  );
const flamePoint = (page, position, row) => pointAt(page, position, row, undefined, 'flame');
const flameTip = async (page, position, row) =>
  tooltipAt(page, await flamePoint(page, position, row));

describe('the viewer, with times on lines,', () => {
  const { openReport, openPanel } = usePages();

  it('opens on the lines, fits them into half a window, and leaves out empty views', async () => {
    const page = await openReport(report());
    assert.deepEqual(await tabsOf(page), ['Lines', 'Timeline', 'Flame graph', 'Functions']);
    assert.deepEqual((await tableOf(page)).map(Object.values), [
      ['main.js:22in report', '200 ms67%', 'waiting (timer)', '200 ms'],
      ['main.js:23in report', '70 ms23%', 'CPU · ~15% profiler', '70 ms'],
      ['main.js:21in report', '30 ms10%', 'CPU · ~15% profiler', '30 ms'],
      ['main.js:11in main', '0 ms0%', 'what it calls', '300 ms'],
    ]);
    assert.match(await textOf(page, '.footnote'), /--mode sample/);
    await page.setViewportSize({ width: 520, height: 500 });
    await page.getByRole('columnheader', { name: 'Total' }).waitFor({ state: 'detached' });
    assert.deepEqual(Object.values((await tableOf(page))[0]).slice(1), ['200 ms', 'waiting']);
    const overflow = (table) => table.scrollWidth - table.clientWidth;
    assert.equal(await page.locator('.table').evaluate(overflow), 0);
  });

  it('shows source text as text in the editor, and opens the line', async () => {
    const profile = report();
    const lineTexts = { '0:22': 'await <b>sleep</b>();' };
    const page = await openPanel({ type: 'profile', profile, lineTexts });
    assert.equal((await tableOf(page))[0].Line, 'main.js:22await <b>sleep</b>();');
    await page.getByRole('button', { name: 'main.js:22' }).click();
    const opened = { type: 'open-source', frame: frameNamed(profile, 'report'), line: 22 };
    assert.deepEqual((await posted(page)).at(-1), opened);
  });

  it('opens the flame graph in wall time when the run mostly waited', async () => {
    const profile = report();
    const page = await openPanel({ type: 'profile', profile });
    await openTab(page, 'Flame graph');
    assert.match(await flameTip(page, 290, 0), /^main .*Total 300 ms/);
    assert.match(await flameTip(page, 10, 2), /^\(waiting: timer\) main\.js:22 Total 200 ms/);
    await page.mouse.click(...(await flamePoint(page, 10, 2)));
    const opened = { type: 'open-source', frame: frameNamed(profile, 'report'), line: 22 };
    assert.deepEqual((await posted(page)).at(-1), opened);

    await page.getByRole('button', { name: 'Bottom-up' }).click();
    assert.match(await flameTip(page, 10, 0), /^\(waiting: timer\)/);
    await page.getByRole('button', { name: 'CPU', exact: true }).click();
    assert.match(await flameTip(page, 10, 0), /^report .*Self 100 ms · 100%/);
  });

  it("leads a server's summary with its routes", async () => {
    const page = await openReport(report('route /a 100 200\nspan /a 0..100 http-server'));
    assert.match(await textOf(page, '.summary'), /^Requests served \/a 2 calls .*300 ms$/i);
  });

  it("keeps a server's findings in sight in a small panel, however many routes it has", async () => {
    const routes = [...'abcdef'].map((name) => `route /${name} 100`);
    const requests = ['0..100', '100..200', '200..300'].map(
      (range) => ` span "GET api/items" ${range} step http-client`,
    );
    const spans = ['span /a 0..300 http-server', ...requests];
    const page = await openReport(report([...routes, ...spans].join('\n')), {
      viewport: { width: 520, height: 500 },
    });
    const summary = await page.locator('.summary').boundingBox();
    const finding = await page.locator('.findings li').boundingBox();
    assert.ok(finding.y + finding.height <= summary.y + summary.height);
  });

  it('offers a server a critical path only for a part of its run', async () => {
    const page = await openReport(report('route /a 100\nspan /a 0..100 http-server'));
    assert.ok(!(await tabsOf(page)).includes('Critical path'));
    await openTab(page, 'Timeline');
    await page.keyboard.press('w');
    await page.keyboard.press('r');
    await page.getByRole('tab', { name: 'Critical path' }).waitFor();
  });

  it('tells files of one name apart by their folders', async () => {
    const page = await openReport(
      profileFrom('a@src/books/index.js:1 9\nb@src/loans/index.js:1 5\nc@src/audit.js:1 2'),
    );
    assert.match(
      await textOf(page, '.summary'),
      /a books\/index\.js:1 .* b loans\/index\.js:1 .* c audit\.js:1 /,
    );
  });

  it('offers to look for a leak when the heap grows, and not when it is level', async () => {
    const level = withHeapSizes(report(), () => 20);
    const page = await openPanel({ type: 'profile', profile: level });
    assert.equal(await page.locator('.leak-hint').isVisible(), false);

    const growing = withHeapSizes(report(), (second) => 20 + 5 * second);
    await send(page, { type: 'profile', profile: growing, update: true });
    await page.getByRole('button', { name: 'Look for a Leak' }).click();
    assert.deepEqual((await posted(page)).at(-1), { type: 'find-leak' });
    assert.match(await textOf(await openReport(growing), '.leak-hint'), /grew from .* --memory/);
  });
});
