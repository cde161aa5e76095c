import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { htmlReport } from '../../src/io/html-report';
import { ProfileBuilder } from '../../src/profile/builder';
import { NONE } from '../../src/profile/model';
import { profileFrom } from '../support/profiles';
import { flamelens, makeProject, profileRun, root } from '../support/run';
import { chainProfile, HOSTILE } from './fixtures';
import {
  openTab,
  pixelAt,
  pointAt,
  posted,
  send,
  settled,
  tableOf,
  tabsOf,
  textOf,
  tooltipAt,
  usePages,
  windowOf,
} from './pages';

function hostileProfile() {
  const profile = profileFrom(
    `
    ${HOSTILE}@node_modules/${HOSTILE}/a.js 10
    thread ${HOSTILE}
    calls ${HOSTILE} 10
    span "${HOSTILE}" 0..10 llm-call http-client error ${JSON.stringify({ model: HOSTILE, [HOSTILE]: HOSTILE })}
  `,
    { name: HOSTILE, notices: [HOSTILE] },
  );
  profile.timings.push({ ...profile.timings[0], kind: 'route' });
  return profile;
}

const luminance = ([red, green, blue]) =>
  [0.2126, 0.7152, 0.0722].reduce(
    (sum, weight, index) => sum + weight * ([red, green, blue][index] / 255) ** 2.2,
    0,
  );
const contrast = (first, second) =>
  (Math.max(luminance(first), luminance(second)) + 0.05) /
  (Math.min(luminance(first), luminance(second)) + 0.05);
const colorOf = (page, selector, property) =>
  page
    .locator(selector)
    .first()
    .evaluate((element, name) => {
      const value = getComputedStyle(element)[name];
      return value.match(/[\d.]+/g).map(Number);
    }, property);

describe('the report and the panel', () => {
  const { open, openReport, openPanel } = usePages();

  it('show a real run offline, with the figures of `report --json`', async () => {
    const { file, report } = await profileRun([path.join('examples', 'qa-pipeline', 'main.mjs')], {
      cwd: root,
    });
    const html = path.join(makeProject(), 'report.html');
    assert.equal((await flamelens(['report', file, '--html', html])).status, 0);
    const page = await open(readFileSync(html, 'utf8'));
    await page.getByRole('tab', { name: 'Lines', selected: true }).waitFor();
    await openTab(page, 'Timeline');
    assert.deepEqual(await windowOf(page), [0, report.durationMs]);
    const answer = report.spans.find(({ name }) => name === 'answer');
    assert.match(
      await tooltipAt(
        page,
        await pointAt(page, answer.startMs + answer.durationMs / 2, 0, 'Spans'),
      ),
      /^answer examples.qa-pipeline.main\.mjs:\d+/,
    );
    await openTab(page, 'LLM');
    const calls = report.spans
      .filter(({ type }) => type === 'llm-call')
      .sort((a, b) => a.startMs - b.startMs);
    assert.deepEqual(
      (await tableOf(page)).map((row) => row.In),
      calls.map(({ attributes }) => String(attributes.inputTokens ?? '–')),
    );
    for (const tab of await tabsOf(page)) await openTab(page, tab);
    assert.equal(await page.locator('button.source').count(), 0, 'a report cannot open files');
  });

  for (const [name, show] of Object.entries({
    report: openReport,
    panel: (profile) => openPanel({ type: 'profile', profile }),
  })) {
    it(`keep markup in a name as text in the ${name}`, async () => {
      const page = await show(hostileProfile());
      for (const track of ['Spans', 'CPU']) {
        const point = await pointAt(page, 5, 0, track);
        assert.ok((await tooltipAt(page, point)).startsWith(HOSTILE));
        await page.mouse.click(...point);
        assert.equal(await textOf(page, '.details h2'), HOSTILE);
        assert.equal(await page.locator('img').count(), 0);
      }
      for (const tab of await tabsOf(page)) {
        await openTab(page, tab);
        assert.equal(await page.locator('img').count(), 0);
      }
      assert.equal(await textOf(page, 'h1'), HOSTILE);
      assert.equal(await page.evaluate('window.pwned'), undefined);
    });
  }

  it('come back after a reload as they were left, but start afresh on another profile', async () => {
    const page = await openPanel({ type: 'profile', profile: chainProfile() });
    await page.mouse.dblclick(...(await pointAt(page, 550, 3, 'Spans')));
    const zoomed = await windowOf(page);
    await openTab(page, 'Critical path');
    await page.getByRole('textbox').fill('chat');
    await page.waitForFunction(() => history.state.search === 'chat');
    await page.reload();
    await send(page, { type: 'progress', text: 'Reading' });
    await send(page, { type: 'profile', profile: chainProfile() });
    assert.equal(await page.getByRole('tab', { selected: true }).innerText(), 'Critical path');
    assert.deepEqual(
      [
        await textOf(page, '.identity .scope'),
        await textOf(page, '.details h2'),
        await page.getByRole('textbox').inputValue(),
      ],
      ['During search', 'search', 'chat'],
    );
    await openTab(page, 'Timeline');
    assert.deepEqual(await windowOf(page), zoomed);
    await send(page, { type: 'profile', profile: chainProfile({ startedAt: 2 }) });
    assert.deepEqual(
      [await windowOf(page), await page.locator('.identity .scope').isVisible()],
      [[0, 1000], false],
    );
  });

  it('show progress that can be cancelled, errors, and a profile with nothing in it', async () => {
    const page = await openPanel({
      type: 'progress',
      text: 'Reading big.cpuprofile',
      fraction: 0.4,
      cancellable: true,
    });
    assert.equal(await page.locator('progress').evaluate((bar) => bar.value), 0.4);
    await page.getByRole('button', { name: 'Cancel' }).click();
    assert.deepEqual((await posted(page)).at(-1), { type: 'cancel' });
    await send(page, { type: 'error', text: 'The file is cut short.' });
    assert.equal(await page.getByRole('alert').innerText(), 'The file is cut short.');
    await send(page, { type: 'profile', profile: profileFrom('') });
    assert.match(await textOf(page, 'main'), /holds no samples/);
    await page.getByRole('button', { name: 'Export Profile…' }).click();
    assert.deepEqual((await posted(page)).at(-1), { type: 'export' });
  });

  it('say so when a report is damaged', async () => {
    const page = await open(
      htmlReport(chainProfile(), path.join(root, 'dist')).replace(
        /(id="flamelens-column-0">)[^<]*/,
        '$1////',
      ),
    );
    assert.match(await page.getByRole('alert').innerText(), /^This report is damaged/);
  });

  it('are readable in light, dark and high contrast, and follow a change', async () => {
    const page = await openReport(chainProfile());
    const seen = new Set();
    for (const [colorScheme, more] of [
      ['light', false],
      ['dark', false],
      ['dark', true],
      ['light', true],
    ] as const) {
      await page.emulateMedia({ colorScheme, contrast: more ? 'more' : 'no-preference' });
      await settled(page);
      const background = await colorOf(page, 'body', 'backgroundColor');
      const bar = await pixelAt(page, await pointAt(page, 290, 0, 'CPU'));
      assert.equal(luminance(background) < 0.1, colorScheme === 'dark');
      assert.ok(
        contrast(await colorOf(page, '.stats dt', 'color'), background) >= (more ? 15 : 4.5),
      );
      assert.ok(contrast(bar, [21, 23, 26]) >= 4.5, 'a label can be read on its bar');
      seen.add(`${background} ${bar}`);
    }
    assert.equal(seen.size, 4);
  });

  it('fit 500 pixels with every tab in reach, and draw a pixel for each of a dense screen', async () => {
    const page = await openReport(chainProfile(), {
      viewport: { width: 500, height: 700 },
      deviceScaleFactor: 2,
    });
    const canvas = await page
      .locator('canvas.timeline')
      .evaluate((element) => [element.width / element.clientWidth, element.clientHeight]);
    assert.equal(canvas[0], 2);
    assert.ok(canvas[1] > 250);
    assert.match(await tooltipAt(page, await pointAt(page, 950, 1, 'CPU')), /^parse/);
    const tooltip = await page.locator('.tooltip').boundingBox();
    assert.ok(tooltip.x + tooltip.width <= 500);
    for (const tab of await tabsOf(page)) {
      await openTab(page, tab);
      const rightmost = await page
        .locator('[role=tab], .search, .stats, .actions, .controls > *')
        .evaluateAll((all) => Math.max(...all.map((each) => each.getBoundingClientRect().right)));
      assert.ok(rightmost <= 500, tab);
    }
  });

  it('leave half of a small panel to the bars, and bring out the search when asked', async () => {
    const page = await openPanel(
      { type: 'profile', profile: chainProfile() },
      { viewport: { width: 560, height: 500 } },
    );
    assert.ok((await page.locator('canvas.timeline').boundingBox()).height >= 250);
    assert.equal(await page.getByRole('search').isVisible(), false);
    await page.getByRole('button', { name: 'Search (/)' }).click();
    await page.keyboard.type('parse');
    assert.equal(await textOf(page, '.search .count'), '2 matches');
    await page.keyboard.press('Escape');
    await page.getByRole('search').waitFor({ state: 'hidden' });
  });

  it('draw a stack 50,000 deep, and search down to its end', async () => {
    const builder = new ProfileBuilder({ name: 'deep', format: 'cpuprofile' });
    let stack = NONE;
    for (let depth = 0; depth < 50_000; depth++)
      stack = builder.stack(stack, builder.frame({ name: depth < 49_999 ? 'descend' : 'bottom' }));
    builder.sample(builder.thread('main'), stack, 0, 10);
    const page = await openReport(builder.build());
    await page.getByRole('textbox').fill('bottom');
    await page.keyboard.press('Enter');
    await settled(page);
    const { x, y } = await page.locator('.bar-mark.cursor').boundingBox();
    assert.match(await tooltipAt(page, [x + 100, y + 8]), /^bottom/);
  });
});
