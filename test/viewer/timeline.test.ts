import assert from 'node:assert/strict';
import { frameNamed, profileFrom } from '../support/profiles';
import { chainProfile } from './fixtures';
import {
  openTab,
  pixelAt,
  pointAt,
  posted,
  settled,
  tableOf,
  textOf,
  tooltipAt,
  usePages,
  windowOf,
} from './pages';

const near = (actual, expected, within = 3) =>
  assert.ok(Math.abs(actual - expected) <= within, `${actual} is not near ${expected}`);

describe('the timeline', () => {
  const { openReport, openPanel } = usePages();

  it('opens on the totals and top costs, with concurrent spans on separate rows above the CPU', async () => {
    const page = await openReport(chainProfile());
    assert.equal(await textOf(page, '.stats'), 'Wall 1 s CPU 400 ms Waiting 600 ms');
    assert.match(
      await textOf(page, '.summary'),
      /\(streaming\) 400 ms 40%.* parse main\.js:20 180 ms 45% score/,
    );
    assert.doesNotMatch(await textOf(page, '.summary'), /profiler/);
    const rows: string[] = [];
    for (const row of [0, 1, 2, 3])
      rows.push(await tooltipAt(page, await pointAt(page, 550, row, 'Spans')));
    assert.deepEqual(
      rows.map((text) => text.split(' ')[0]),
      ['answer', 'chat', 'streaming', 'search'],
    );
    assert.match(rows[0], /Overhead 400 ms: 400 ms CPU, 0 ms waiting/);
    assert.match(
      rows[1],
      /ask\.js:7 Duration 600 ms .*Critical path 200 ms of its own · 20% of the run First token 200 ms/,
    );
    assert.match(
      await tooltipAt(page, await pointAt(page, 50, 1, 'CPU')),
      /^parse main\.js:20 This bar ~100 ms Total in all 180 ms/,
    );
    assert.equal(await tooltipAt(page, await pointAt(page, 550, 0, 'CPU')), undefined);
  });

  it('draws waiting unlike streaming, and underlines the critical path until told not to', async () => {
    const page = await openReport(chainProfile());
    const colorsFrom = async (time, row, down = 0) => {
      const [x, y] = await pointAt(page, time, row, 'Spans');
      const pixels = await Promise.all(
        [0, 1, 2, 3, 4, 5, 6].map((step) => pixelAt(page, [x + step, y + down])),
      );
      return [...new Set(pixels.map(String))];
    };
    assert.ok((await colorsFrom(480, 1, -8)).length > 1, 'waiting is hatched');
    assert.equal((await colorsFrom(800, 1, -8)).length, 1);
    assert.notDeepEqual(await colorsFrom(800, 2, 7.5), await colorsFrom(800, 2, -8));
    assert.deepEqual(await colorsFrom(550, 3, 7.5), await colorsFrom(550, 3, -8));
    await page.getByRole('checkbox', { name: 'Critical path' }).click();
    assert.deepEqual(await colorsFrom(800, 2, 7.5), await colorsFrom(800, 2, -8));
  });

  it('zooms about the pointer, and pans by drag, sideways scroll, minimap and keys', async () => {
    const page = await openReport(chainProfile());
    const point = await pointAt(page, 250, 0, 'CPU');
    await page.mouse.move(...point);
    await page.mouse.wheel(0, -120);
    await page.waitForFunction(
      () => document.querySelector<HTMLElement>('canvas.timeline')!.dataset.window !== '0 1000',
    );
    near((await pointAt(page, 250, 0, 'CPU'))[0], point[0]);
    const [start, end] = await windowOf(page);
    await page.mouse.down();
    await page.mouse.move(point[0] - 100, point[1], { steps: 2 });
    await page.mouse.up();
    near((await pointAt(page, 250, 0, 'CPU'))[0], point[0] - 100);
    assert.equal(await page.locator('.details').isVisible(), false, 'a drag is no click');
    await page.locator('canvas.timeline').dispatchEvent('wheel', { deltaX: -100 });
    near((await windowOf(page))[0], start);
    await page.keyboard.press('w');
    const [closerStart, closerEnd] = await windowOf(page);
    assert.ok(closerEnd - closerStart < end - start);
    await page.keyboard.press('d');
    assert.ok((await windowOf(page))[0] > closerStart);
    await page.keyboard.press('0');
    assert.deepEqual(await windowOf(page), [0, 1000]);

    const minimap = await page.locator('.minimap canvas').boundingBox();
    await page.mouse.move(minimap.width * 0.2, minimap.y + 10);
    await page.mouse.down();
    await page.mouse.move(minimap.width * 0.4, minimap.y + 10, { steps: 2 });
    await page.mouse.up();
    (await windowOf(page)).forEach((edge, index) => near(edge, [200, 400][index]));
    await page.mouse.click(minimap.width * 0.8, minimap.y + 10);
    (await windowOf(page)).forEach((edge, index) => near(edge, [700, 900][index]));
  });

  it('opens the source on a click, and zooms to the bar on a double click', async () => {
    const profile = chainProfile();
    const page = await openPanel({ type: 'profile', profile });
    await page.mouse.dblclick(...(await pointAt(page, 200, 2, 'CPU')));
    assert.deepEqual(await posted(page), [
      { type: 'ready' },
      { type: 'open-source', frame: frameNamed(profile, 'score') },
    ]);
    assert.deepEqual(await windowOf(page), [97, 253]);
    assert.match(await textOf(page, '.details'), /^score main\.js:\d+ .*Callers map/i);
  });

  it('narrows every view to a selected span or range, until Escape', async () => {
    const page = await openReport(chainProfile());
    await page.mouse.click(...(await pointAt(page, 550, 3, 'Spans')));
    assert.equal(await textOf(page, '.stats'), 'Wall 280 ms CPU 0 ms Waiting 280 ms');
    assert.equal(await textOf(page, '.identity .scope'), 'During search');

    const ruler = await page.locator('canvas.ruler').boundingBox();
    await page.mouse.move(ruler.width * 0.11, ruler.y + 8);
    await page.mouse.down();
    await page.mouse.move(ruler.width * 0.21, ruler.y + 8, { steps: 2 });
    await page.mouse.up();
    await openTab(page, 'Functions');
    assert.deepEqual(
      (await tableOf(page)).map((row) => /^[a-z]+?(?=main|lodash)/.exec(row.Function)![0]).sort(),
      ['main', 'map', 'score'],
    );
    await openTab(page, 'LLM');
    assert.deepEqual(await tableOf(page), []);
    await openTab(page, 'Flame graph');
    near((await windowOf(page, 'flame'))[1], 100);
    await page.keyboard.press('Escape');
    await page.keyboard.press('Escape');
    assert.deepEqual(await windowOf(page, 'flame'), [0, 400]);
  });

  it('finds by text or pattern, counts, fades the rest and steps through the matches', async () => {
    const page = await openReport(chainProfile());
    await page.keyboard.press('/');
    await page.keyboard.type('PARSE');
    assert.equal(await textOf(page, '.search .count'), '2 matches');
    const opacityAt = async (time) => (await pixelAt(page, await pointAt(page, time, 1, 'CPU')))[3];
    assert.deepEqual(
      [(await opacityAt(90)) === 255, (await opacityAt(290)) === 255],
      [true, false],
    );
    const counts: string[] = [];
    for (const key of ['Enter', 'Enter', 'Enter', 'Shift+Enter']) {
      await page.keyboard.press(key);
      counts.push(await textOf(page, '.search .count'));
    }
    assert.deepEqual(counts, ['1 of 2', '2 of 2', '1 of 2', '2 of 2']);
    near(
      (await page.locator('.bar-mark.cursor').boundingBox()).x,
      (await pointAt(page, 900, 1, 'CPU'))[0],
    );

    const field = page.getByRole('textbox', { name: 'Search' });
    await field.fill('^s(core|earch)$');
    assert.equal(await textOf(page, '.search .count'), 'No matches');
    await page.getByRole('button', { name: 'Use a regular expression' }).click();
    assert.equal(await textOf(page, '.search .count'), '2 matches');
    await field.fill('(');
    assert.equal(await textOf(page, '.search .count'), 'Invalid pattern');
  });

  it('can be walked with the arrow keys, and tells a screen reader where it is', async () => {
    const page = await openReport(chainProfile());
    await page.getByRole('application').focus();
    const said: string[] = [];
    for (const key of ['ArrowDown', 'ArrowDown', 'ArrowUp']) {
      await page.keyboard.press(key);
      said.push(await page.locator('p[role=status]').textContent());
    }
    assert.deepEqual(
      said.map((text) => text.split(', ').slice(0, 2).join(', ')),
      ['answer, Duration 1 s', 'chat big, Duration 600 ms', 'answer, Duration 1 s'],
    );
    await page.keyboard.press('?');
    assert.match(await page.getByRole('dialog').innerText(), /Zoom to the selected bar/);
  });

  it('reaches the last of hundreds of threads by a search', async () => {
    const page = await openReport(
      profileFrom(
        Array.from({ length: 300 }, (_, index) => `thread worker${index}\nf${index} 10`).join('\n'),
      ),
    );
    assert.ok((await page.locator('.track-header').count()) < 50);
    await page.getByRole('textbox', { name: 'Search' }).fill('f299');
    await page.keyboard.press('Enter');
    assert.match(await tooltipAt(page, await pointAt(page, 5, 0, 'worker299')), /^f299 /);
  });

  it('gives each thread its track, which folds, and marks what is unfinished', async () => {
    const page = await openReport(
      profileFrom('main 50\nspan serve 0..50 unfinished\nthread worker\nhash 30'),
    );
    assert.deepEqual(await page.locator('.track-header').allTextContents(), [
      'Spansmain',
      'CPUmain',
      'CPUworker',
    ]);
    assert.match(
      await tooltipAt(page, await pointAt(page, 10, 0, 'Spans')),
      /Duration ≥ 50 ms, unfinished/,
    );
    const before = await pointAt(page, 10, 0, 'worker');
    await page.getByRole('button', { name: 'Spans' }).click();
    const after = await pointAt(page, 10, 0, 'worker');
    assert.ok(after[1] < before[1]);
    assert.match(await tooltipAt(page, after), /^hash/);
    await page.getByRole('combobox', { name: 'Thread' }).click();
    await page.getByRole('option', { name: 'worker' }).click();
    await settled(page);
    assert.deepEqual(await page.locator('.track-header').allTextContents(), ['CPUworker']);
    assert.match(await textOf(page, '.stats'), /CPU 30 ms/);
  });
});
