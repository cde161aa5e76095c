// The viewer in real Chromium: how soon a profile is on screen, how long a frame takes, and how
// loading scales.
import { execFileSync } from 'node:child_process';
import { statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { require as requireTypeScript } from 'tsx/cjs/api';
import { launchBrowser } from '../../scripts/browser.mjs';
import { root } from '../../scripts/paths.mjs';
import { alternate, median, quantile, ratios, spread } from '../measure.mjs';
import { scratchFolder } from '../profiled.mjs';

const require = createRequire(import.meta.url);
const { htmlReport } = requireTypeScript('../../src/io/html-report.ts', import.meta.url);
const { manySamples, manySpans } = requireTypeScript(
  '../../test/support/large-profiles.ts',
  import.meta.url,
);

const DIST = path.join(root, 'dist');
const MILLION = 1_000_000;
const PATIENCE_MS = 120_000;
const REST_MS = 300;

/**
 * The TypeScript checker at work on the viewer, sampled every 50 µs. The size depends on the
 * machine: 15 to 25 MB.
 */
function recordTypeChecker(folder) {
  const file = path.join(folder, 'tsc.cpuprofile');
  const check = [
    require.resolve('typescript/lib/tsc.js'),
    '-p',
    path.join(root, 'webview'),
    '--incremental',
    'false',
    '--tsBuildInfoFile',
    'null',
  ];
  execFileSync(process.execPath, [
    '--cpu-prof',
    '--cpu-prof-interval=50',
    `--cpu-prof-dir=${folder}`,
    '--cpu-prof-name=tsc.cpuprofile',
    ...check,
  ]);
  return file;
}

const painted = (page) =>
  page.evaluate(
    () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
  );

/** Ours counts as on screen once the chart is drawn and the summary above it is filled in. */
async function showReport(page, file) {
  await page.goto(pathToFileURL(file).href);
  await page.waitForFunction(
    () =>
      document.querySelector('canvas.timeline[data-window]') &&
      document.querySelector('.summary .ranked'),
  );
  await painted(page);
}

async function showInSpeedscope(page, file) {
  await page.goto(pathToFileURL(require.resolve('speedscope/dist/release/index.html')).href);
  await page.setInputFiles('input[type=file]', file);
  await page.waitForFunction((name) => document.title.includes(name), path.basename(file));
  await painted(page);
}

async function inNewPage(browser, use) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  page.setDefaultTimeout(PATIENCE_MS);
  try {
    return await use(page);
  } finally {
    await page.close();
  }
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/**
 * Runs in the page. Zooms in, pans and zooms out; gives each frame's time in the wheel handler and
 * the animation callbacks.
 */
async function scriptTimePerFrame() {
  const canvas = document.querySelector('canvas.timeline');
  const nextFrame = requestAnimationFrame;
  let spent = 0;
  const counted =
    (work) =>
    (...args) => {
      const start = performance.now();
      work(...args);
      spent += performance.now() - start;
    };
  window.requestAnimationFrame = (callback) => nextFrame(counted(callback));
  const repeat = (count, step) => Array.from({ length: count }, () => step);
  const zoom = (deltaY) => ({ deltaY, ctrlKey: true });
  const steps = [
    ...repeat(10, zoom(-10)),
    ...repeat(40, { deltaX: 25 }),
    ...repeat(50, zoom(-10)),
    ...repeat(40, { deltaX: -25 }),
    ...repeat(60, zoom(10)),
  ];
  const times = [];
  for (const step of steps) {
    const before = canvas.dataset.window;
    spent = 0;
    counted(() =>
      canvas.dispatchEvent(
        new WheelEvent('wheel', { ...step, clientX: 600, bubbles: true, cancelable: true }),
      ),
    )();
    await new Promise((resolve) => nextFrame(() => setTimeout(resolve)));
    if (canvas.dataset.window === before) throw new Error('A step did not move the chart.');
    times.push(spent);
  }
  return times;
}

async function load(page, file) {
  const ms = await timed(() => showReport(page, file));
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('HeapProfiler.collectGarbage');
  const { usedSize, backingStorageSize } = await devtools.send('Runtime.getHeapUsage');
  return { ms, bytes: usedSize + backingStorageSize };
}

/** Waits until the browser's processes have all but stopped using the processor. */
async function atRest(browser) {
  const devtools = await browser.newBrowserCDPSession();
  const cpuMs = async () => {
    const { processInfo } = await devtools.send('SystemInfo.getProcessInfo');
    return processInfo.reduce((sum, { cpuTime }) => sum + cpuTime * 1000, 0);
  };
  let before;
  let after = await cpuMs();
  do {
    before = after;
    await sleep(REST_MS);
    after = await cpuMs();
  } while (Math.abs(after - before) > REST_MS / 10);
  await devtools.detach();
}

/** `prepare` runs once the window is open, before either clock starts. */
async function raceSpeedscope(browser, cpuprofile, when, prepare) {
  const report = cpuprofile.replace(/cpuprofile$/, 'html');
  const contender = (show) => () =>
    inNewPage(browser, async (page) => {
      await prepare?.(browser);
      return timed(() => show(page));
    });
  const { ours, speedscope } = await alternate(
    {
      ours: contender(async (page) => {
        execFileSync(
          process.execPath,
          [path.join(DIST, 'cli.js'), 'report', cpuprofile, '--html', report],
          { stdio: 'ignore' },
        );
        await showReport(page, report);
      }),
      speedscope: contender((page) => showInSpeedscope(page, cpuprofile)),
    },
    5,
  );
  const sooner = ratios(speedscope, ours);
  return {
    work: `a ${(statSync(cpuprofile).size / 1e6).toFixed(0)} MB .cpuprofile on screen (start Node, read it, write the report, load it), against speedscope, ${when}`,
    result: `${spread(sooner, 'x sooner')}: ${Math.round(median(ours))} ms against ${Math.round(median(speedscope))} ms`,
    target: '4x sooner',
    met: median(sooner) >= 4,
  };
}

async function* atScale(browser, folder, things, make) {
  const [small, large] = [MILLION, 10 * MILLION].map((count) => {
    const file = path.join(folder, `${count}-${things}.html`);
    writeFileSync(file, htmlReport(make(count), DIST));
    return file;
  });
  const { frames, ...one } = await inNewPage(browser, async (page) => {
    const loaded = await load(page, small);
    await page
      .getByRole('button', { name: /^Show all/ })
      .evaluateAll((buttons) => buttons.forEach((button) => button.click()));
    return { ...loaded, frames: await page.evaluate(scriptTimePerFrame) };
  });
  const p95 = quantile(frames, 0.95);
  yield {
    work: `script time of a pan or zoom frame, a million ${things}`,
    result: `p95 ${p95.toFixed(1)} ms, median ${median(frames).toFixed(1)} ms`,
    target: 'p95 under 16 ms',
    met: p95 < 16,
  };
  const ten = await inNewPage(browser, (page) => load(page, large));
  const [time, memory] = [ten.ms / one.ms, ten.bytes / one.bytes];
  yield {
    work: `loading a report of ten million ${things}, against one million`,
    result: `${time.toFixed(1)}x the time (${(ten.ms / 1000).toFixed(1)} s), ${memory.toFixed(1)}x the memory held (${Math.round(ten.bytes / 1e6)} MB)`,
    target: 'about 10x or less (11x)',
    met: time <= 11 && memory <= 11,
  };
}

export default async function* viewer() {
  const folder = scratchFolder();
  const browser = await launchBrowser();
  try {
    const cpuprofile = recordTypeChecker(folder);
    // Chromium goes on building a new window's own controls for most of a second, on the same cores.
    yield await raceSpeedscope(browser, cpuprofile, 'in a window that has just opened');
    yield await raceSpeedscope(browser, cpuprofile, 'in a browser at rest', atRest);
    yield* atScale(browser, folder, 'samples', manySamples);
    yield* atScale(browser, folder, 'spans', manySpans);
  } finally {
    await browser.close();
  }
}
