import assert from 'node:assert/strict';
import { Histogram } from '../../src/profile/histogram';
import { frameNamed, profileFrom } from '../support/profiles';
import { chainProfile } from './fixtures';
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

const flameTip = async (page, position, row) =>
  tooltipAt(page, await pointAt(page, position, row, undefined, 'flame'));
const column = async (page, heading) => (await tableOf(page)).map((row) => row[heading]);

/** A server after some seconds, whose checkout fails once in each. */
function serverAfter(seconds) {
  const profile = profileFrom(`serve 500\n(idle) ${seconds * 1000 - 500}`, {
    name: 'server',
    mode: 'full',
    startedAt: 1,
    running: true,
  });
  const histogram = new Histogram();
  histogram.record(8, 100);
  for (const name of ['GET /', 'POST /checkout'])
    profile.timings.push({
      kind: 'route',
      name,
      calls: 100,
      errors: 0,
      timedCalls: 100,
      histogram: histogram.toData(),
    });
  const buckets = Array.from({ length: seconds }, (_, second) => ({
    startMs: second * 1000,
    cpuPercent: 25,
    rssBytes: 5e7,
    heapBytes: 1e7,
    loopDelayMs: 3,
    rows: [
      { timing: 0, calls: 10 * (second + 1), failures: 0, p50Ms: 8, p95Ms: 12, p99Ms: 30 },
      { timing: 1, calls: 4, failures: 1 },
    ],
  }));
  return { ...profile, live: { bucketMs: 1000, buckets } };
}

describe('the views', () => {
  const { openReport, openPanel } = usePages();

  it('are offered only with data, and samples without order or times get no timeline and no milliseconds', async () => {
    assert.deepEqual(await tabsOf(await openReport(chainProfile())), [
      'Timeline',
      'LLM',
      'Critical path',
      'Flame graph',
      'Functions',
      'Packages',
    ]);
    const counted = profileFrom('a@;b@ 3\na@ 1', {
      sampleUnit: 'samples',
      partial: true,
      notices: ['2 lines were skipped.'],
    });
    counted.threads[0].chronological = false;
    const page = await openReport(counted);
    assert.deepEqual(await tabsOf(page), ['Flame graph', 'Functions']);
    assert.equal(await flameTip(page, 1, 1), 'b Total 3 samples · 75% Self 3 samples · 75%');
    assert.match(await textOf(page, '.app > header'), /Partial .*2 lines were skipped\./);
    assert.equal(
      await page.getByRole('combobox', { name: 'Colour' }).getAttribute('current-value'),
      'function',
      'one package would be one colour',
    );
    assert.doesNotMatch(await textOf(page, '.app'), /\bms\b|Wall/);
  });

  it('merge calls top-down and bottom-up, and fold libraries into my code', async () => {
    const page = await openReport(chainProfile());
    await openTab(page, 'Flame graph');
    assert.match(await flameTip(page, 10, 0), /^main .*Total 380 ms · 95%/);
    assert.match(
      await flameTip(page, 10, 1),
      /^map lodash\/map\.js.* Total 200 ms · 50% Self 50 ms/,
    );
    assert.match(await flameTip(page, 390, 0), /^\(profiler\)/);
    assert.match(await textOf(page, '.legend'), /My code lodash Profiler/);
    await page.getByRole('button', { name: 'Bottom-up' }).click();
    assert.match(await flameTip(page, 200, 0), /^score .*Self 150 ms/);
    assert.match(await flameTip(page, 200, 1), /^map /);
    await page.getByRole('checkbox', { name: 'Only my code' }).click();
    assert.match(await flameTip(page, 200, 1), /^main /);
  });

  it('graph all calls of one function between its callers and callees, until Escape', async () => {
    const page = await openReport(
      profileFrom(
        'main;load;walk;walk;read 30\nmain;save;walk;write 10\nmain;other 60\n(profiler) 200',
      ),
    );
    await openTab(page, 'Flame graph');
    assert.match(await flameTip(page, 10, 0), /^main /, 'the profiler goes last, however heavy');
    await page.getByRole('textbox', { name: 'Search' }).fill('walk');
    assert.equal(await textOf(page, '.search .count'), '3 matches · 13%');
    await page.keyboard.press('Enter');
    await page.getByRole('button', { name: 'Graph its calls' }).click();
    assert.deepEqual(await windowOf(page, 'flame'), [0, 40]);
    const tipIn = async (track, position, row) =>
      tooltipAt(page, await pointAt(page, position, row, track, 'flame'));
    assert.match(await tipIn('Callers', 35, 1), /^save .*Through this caller 10 ms/);
    assert.match(await tipIn('Callees', 5, 2), /^read .*Total 30 ms/);
    await page.keyboard.press('Escape');
    assert.deepEqual(await windowOf(page, 'flame'), [0, 300]);
  });

  it('narrow the calls to a span', async () => {
    const profile = profileFrom(
      'span first 0..40\n  span query 0..10 manual\nspan second 50..100\n  span query 50..80 manual',
    );
    profile.timings.push({
      kind: 'span',
      name: 'query',
      calls: 2,
      errors: 0,
      timedCalls: 2,
      totalMs: 40,
    });
    const page = await openReport(profile);
    await page.mouse.click(...(await pointAt(page, 90, 0, 'Spans')));
    await openTab(page, 'Calls');
    const figures = async () =>
      (await tableOf(page))
        .filter((row) => row.Name === 'query')
        .map((row) => [row.Calls, row['Time in calls']]);
    assert.deepEqual(await figures(), [['1', '30 ms']]);
    await page.getByRole('row', { name: 'query' }).click();
    assert.match(await textOf(page, '.details'), /Calls 1 Time in calls 30 ms/);
    await page.getByRole('button', { name: 'Show the whole run' }).click();
    assert.deepEqual(await figures(), [['2', '40 ms']]);
  });

  it('cut off no figure whatever the font, and keep the names in sight while the figures scroll', async () => {
    const page = await openReport(chainProfile(), { viewport: { width: 500, height: 700 } });
    await page.evaluate(() => document.body.style.setProperty('font-size', '20px'));
    await openTab(page, 'Functions');
    await page.getByRole('grid').evaluate((grid) => (grid.scrollLeft = 200));
    await settled(page);
    const cut = await page
      .locator('.cell.figure')
      .evaluateAll((cells) => cells.filter((cell) => cell.scrollWidth > cell.clientWidth).length);
    assert.deepEqual([cut, (await page.getByRole('gridcell').first().boundingBox()).x], [0, 0]);
  });

  it('list functions to sort and select by keyboard, with callers, callees and a histogram', async () => {
    const profile = chainProfile();
    profile.timings[0].calls = 500;
    const page = await openPanel({ type: 'profile', profile });
    await openTab(page, 'Functions');
    const [first, second] = await tableOf(page);
    assert.deepEqual(
      [first.Function, first['Self CPU'], first.Calls, first.Max, second.Calls],
      ['parsemain.js:20', '180 ms45%', '500', '~100 ms', '–'],
    );
    await page.getByRole('button', { name: 'Total CPU' }).click();
    assert.equal(
      await page.getByRole('columnheader', { name: 'Total CPU' }).getAttribute('aria-sort'),
      'descending',
    );
    await page.getByRole('grid').focus();
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    assert.deepEqual((await posted(page)).at(-1), {
      type: 'open-source',
      frame: frameNamed(profile, 'main'),
    });
    await page
      .getByRole('region', { name: 'Callees' })
      .getByRole('button', { name: 'parse' })
      .click();
    assert.match(await page.getByRole('row', { selected: true }).innerText(), /^parse/);
    const { height, y } = await page.locator('.details').boundingBox();
    await page.mouse.move(300, y);
    await page.mouse.down();
    await page.mouse.move(300, y - 100);
    await page.mouse.up();
    assert.ok(
      (await page.locator('.details').boundingBox()).height > height + 95,
      'its top edge drags',
    );
    assert.match(await textOf(page, '.details'), /from 2 timed calls.*Callers main/i);
    assert.equal(
      await page
        .getByRole('img', { name: /^Histogram/ })
        .locator('rect')
        .count(),
      2,
    );
  });

  it('keep only the rows in sight of a long table, and bring in the one a lens asks for', async () => {
    const profile = profileFrom(
      Array.from({ length: 5000 }, (_, index) => `f${index} ${5000 - index}`).join('\n'),
    );
    const page = await openPanel({ type: 'profile', profile });
    await send(page, { type: 'reveal', frame: frameNamed(profile, 'f4321') });
    assert.equal(await page.getByRole('grid').getAttribute('aria-rowcount'), '5001');
    assert.ok((await tableOf(page)).length < 60);
    const [row, table] = [
      await page.getByRole('row', { selected: true }).boundingBox(),
      await page.getByRole('grid').boundingBox(),
    ];
    assert.ok(row.y > table.y && row.y + row.height <= table.y + table.height + 1);
    assert.match(await textOf(page, '.details h2'), /^f4321$/);
  });

  it('give each model call a row, with unknown tokens as unknown, and link a finding to its line and span', async () => {
    const failure = '{"model":"big","status":429,"host":"h","path":"/chat","method":"POST"}';
    const profile = profileFrom(`
      span answer 0..1000 chain
        span "chat big" 0..100 llm-call http-client at=ask@ask.js:7 error ${failure}
        span "chat big" 400..1000 llm-call http-client at=ask@ask.js:7 {"model":"big","status":200,"host":"h","path":"/chat","method":"POST","ttftMs":200,"outputTokens":40,"tps":100}
          span streaming 600..1000 streaming http-client
    `);
    const page = await openPanel({ type: 'profile', profile });
    const finding = page.getByRole('region', { name: 'Finding' });
    await finding.getByRole('button', { name: 'ask.js:7' }).click();
    assert.deepEqual((await posted(page)).at(-1), {
      type: 'open-source',
      frame: frameNamed(profile, 'ask'),
    });
    await finding.getByRole('button', { name: /retries/ }).click();
    assert.match(await textOf(page, '.details'), /^chat big .*Duration 100 ms .*Failed/);

    await openTab(page, 'LLM');
    const rows = (await tableOf(page)).map((row) => [
      row['First token'],
      row['Tokens/s'],
      row.Out,
      row.Status,
    ]);
    assert.deepEqual(rows, [
      ['–', '–', '–', '429 failed'],
      ['200 ms', '100', '40', '200 ok, try 2'],
    ]);
    assert.match(
      await textOf(page, '.breakdowns'),
      /Waiting for the first token 200 ms 20% Streaming 400 ms 40% .*big 2 \(1 failed\) 700 ms 200 ms 40/,
    );
    await openTab(page, 'Critical path');
    assert.deepEqual(await column(page, 'Share'), ['40%', '30%', '30%']);
    assert.equal(await page.locator('.breakdowns').isVisible(), false, 'a back-off is no overhead');
    await send(page, { type: 'profile', profile: chainProfile() });
    await openTab(page, 'Critical path');
    assert.match(await textOf(page, '.breakdowns'), /answer 1 400 ms 400 ms 0 ms/);
  });

  it('unfold a package into files and functions, and search inside what is folded', async () => {
    const profile = chainProfile();
    const lodash = profile.packages.findIndex(({ name }) => name === 'lodash');
    Object.assign(profile.packages[lodash], {
      version: '4.17.21',
      depChain: ['express', 'lodash'],
    });
    profile.waits = {
      totalMs: 70,
      estimated: true,
      byPackage: [{ index: lodash, ms: 70, count: 3 }],
      byFile: [],
      byFrame: [],
    };
    const page = await openReport(profile);
    await openTab(page, 'Packages');
    const [own, library] = await tableOf(page);
    assert.deepEqual(
      [own.Package, library.Package, library.Waiting, library['Dependency chain']],
      ['appmy code', 'lodash4.17.21', '~70 ms', 'express → lodash'],
    );
    await page.getByRole('treegrid').focus();
    for (const key of ['ArrowDown', 'ArrowRight', 'ArrowDown', 'ArrowRight'])
      await page.keyboard.press(key);
    assert.deepEqual((await column(page, 'Self CPU')).slice(0, 4), [
      '330 ms83%',
      '330 ms83%',
      '180 ms45%',
      '150 ms38%',
    ]);
    await page.getByRole('textbox').fill('score');
    assert.deepEqual(
      (await column(page, 'Package')).map((text) => text.slice(0, 5)),
      ['appmy', 'main.', 'score'],
    );
  });

  it('plot growth, and say when it is not clear', async () => {
    const profile = profileFrom('calls pairs 1\ncalls erratic 1');
    const size = Array.from({ length: 12 }, (_, index) => 10 * 2 ** index);
    profile.timings[0].sizes = { size, ms: size.map((n) => n * n * 1e-5) };
    profile.timings[1].sizes = { size, ms: size.map((_, index) => 1 + ((index * 7) % 5)) };
    const page = await openReport(profile);
    await openTab(page, 'Growth');
    assert.deepEqual(await column(page, 'Confidence'), ['Clear', 'Unclear']);
    assert.match(await textOf(page, '.scatter figcaption'), /^pairs O\(n²\) R² 1\.00 O\(/);
    assert.equal(await page.locator('.scatter circle').count(), 12);
    await page.getByRole('row', { name: /erratic/ }).click();
    assert.match(await textOf(page, '.scatter'), /^erratic.*to name a class/);
  });

  it('follow a running program without losing the zoom, the view or the selection', async () => {
    const page = await openPanel({ type: 'profile', profile: serverAfter(2) });
    await send(page, { type: 'profile', profile: serverAfter(3), update: true });
    assert.deepEqual(await windowOf(page), [0, 3000]);
    await page.mouse.dblclick(...(await pointAt(page, 250, 0, 'CPU')));
    const zoomed = await windowOf(page);
    await send(page, { type: 'profile', profile: serverAfter(4), update: true });
    assert.deepEqual(await windowOf(page), zoomed);
    assert.equal(await textOf(page, '.details h2'), 'serve');

    await send(page, { type: 'reveal', view: 'live' });
    const captions = async () =>
      (await page.locator('.series figcaption').allInnerTexts()).map((text) =>
        text.replace(/\s+/g, ' '),
      );
    assert.deepEqual(
      (await captions()).slice(0, 2),
      ['Rate of POST /checkout 4/s', 'Failures 1/s'],
      'what fails is plotted first',
    );
    await page.getByRole('row', { name: 'GET /' }).click();
    assert.deepEqual(await captions(), [
      'Rate of GET / 40/s',
      'Latency p50 8 ms p95 12 ms p99 30 ms',
      'Event-loop delay longest 3 ms',
      'CPU of one core 25%',
      'Memory resident 50 MB heap 10 MB',
    ]);
    await page.locator('h1').hover();
    await page.mouse.down();
    await send(page, { type: 'profile', profile: serverAfter(5), update: true });
    assert.equal(
      (await captions())[0],
      'Rate of GET / 40/s',
      'nothing moves under a pressed button',
    );
    await page.mouse.up();
    await page.getByText('50/s').first().waitFor();
    assert.equal((await captions())[0], 'Rate of GET / 50/s');
    await page.getByRole('button', { name: 'Stop' }).click();
    assert.deepEqual((await posted(page)).at(-1), { type: 'stop' });
    await openTab(page, 'Timeline');
    assert.deepEqual(await windowOf(page), zoomed);
  });

  it('caption the plots of a run that has ended with their peaks', async () => {
    const profile = serverAfter(4);
    profile.meta.running = false;
    profile.live!.buckets[1].cpuPercent = 90;
    const page = await openReport(profile);
    await openTab(page, 'Live');
    assert.match(await textOf(page, '.plots'), /CPU of one core 90% at peak/);
  });

  it('compare two profiles: red for slower, blue for faster, and noise as no change', async () => {
    const base = profileFrom(
      'main;slower 1x300\nmain;faster 1x400\nmain;steady 1x200\nmain;removed 1x100',
    );
    const head = profileFrom('main;slower 1x600\nmain;faster 1x100\nmain;steady 1x203');
    const page = await openPanel({ type: 'compare', base, head });
    assert.deepEqual(await tabsOf(page), ['Flame graph', 'Functions', 'Packages']);
    assert.match(
      await textOf(page, '.summary'),
      /slower \S+ \+300 ms up 100%.*faster \S+ −300 ms down 75% removed \S+ −100 ms gone/,
    );
    const warmth = async (position) => {
      const [red, , blue] = await pixelAt(
        page,
        await pointAt(page, position, 1, undefined, 'flame'),
        'flame',
      );
      return Math.sign(Math.trunc((red - blue) / 20));
    };
    assert.deepEqual([await warmth(590), await warmth(795), await warmth(898)], [1, 0, -1]);
    assert.match(await flameTip(page, 700, 1), /^steady .*200 ms → 203 ms, no change/);
    await page.mouse.click(...(await pointAt(page, 300, 1, undefined, 'flame')));
    assert.deepEqual((await posted(page)).at(-1), {
      type: 'open-source',
      frame: frameNamed(head, 'slower'),
    });
    await page.getByRole('button', { name: 'Widths before' }).click();
    assert.match(await flameTip(page, 950, 1), /^removed .*gone/);
    await openTab(page, 'Functions');
    assert.ok((await column(page, 'Self CPU')).includes('200 ms → 203 msno change'));
    assert.match(await page.getByRole('row', { selected: true }).innerText(), /^slower/);
  });
});
