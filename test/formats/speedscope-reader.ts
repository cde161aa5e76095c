import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { launchBrowser } from '../../scripts/browser.mjs';
import { root } from '../support/run';

const PER_MILLISECOND = { nanoseconds: 1e6, microseconds: 1e3, milliseconds: 1, seconds: 1e-3 };
const PAGE = pathToFileURL(
  path.join(root, 'node_modules', 'speedscope', 'dist', 'release', 'index.html'),
).href;

/** The real speedscope in a real browser. It opens a file and saves it again, which shows what it understood. */
export async function startSpeedscope() {
  const browser = await launchBrowser();
  return {
    close: () => browser.close(),
    /** For each of speedscope's profiles: its name, unit, and the weight of each `a;b;c` stack. */
    async read(file: string) {
      const page = await browser.newPage({ viewport: { width: 400, height: 300 } });
      try {
        await page.goto(PAGE);
        const outcome = page.waitForEvent('console', (message) =>
          /^import:|^Failed to load format/.test(message.text()),
        );
        await page.setInputFiles('#file', file);
        const text = (await outcome).text();
        if (text.startsWith('Failed')) throw new Error(text);
        const [download] = await Promise.all([
          page.waitForEvent('download'),
          page.getByText(/Export$/).dispatchEvent('click'),
        ]);
        const { profiles, shared } = JSON.parse(readFileSync(await download.path(), 'utf8'));
        return profiles.map((profile) => ({
          name: profile.name,
          unit: profile.unit,
          stacks: stacksOf(profile, shared.frames),
        }));
      } finally {
        await page.close();
      }
    },
  };
}

function stacksOf({ events, unit }, frames) {
  const stacks: Record<string, number> = {};
  const open: string[] = [];
  events.forEach(({ type, frame, at }, index) => {
    const weight = open.length > 0 ? (at - events[index - 1].at) / (PER_MILLISECOND[unit] ?? 1) : 0;
    if (weight > 0) stacks[open.join(';')] = (stacks[open.join(';')] ?? 0) + weight;
    if (type === 'O') open.push(frames[frame].name);
    else open.pop();
  });
  return stacks;
}
