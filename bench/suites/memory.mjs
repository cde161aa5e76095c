// Whether memory stays level however long a busy server runs.
import { statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { profiling, reportOf, scratchFolder } from '../profiled.mjs';
import { serve } from '../serve.mjs';

const USUAL_REQUESTS = 100_000;
const MOST_GROWTH = 2;

export default async function* memory() {
  const folder = scratchFolder();
  const [file, printPeak] = ['run.json', 'peak.cjs'].map((name) => path.join(folder, name));
  writeFileSync(
    printPeak,
    "process.on('exit', () => console.log(process.resourceUsage().maxRSS));",
  );
  const runs = [];
  for (const requests of [USUAL_REQUESTS, 10 * USUAL_REQUESTS]) {
    const run = await serve(
      process.execPath,
      ['--require', printPeak, ...profiling(file), 'express.cjs'],
      requests,
    );
    const { calls } = (await reportOf(file)).functions.find(({ name }) => name === 'showUser');
    if (calls !== requests)
      throw new Error(`${calls} calls were counted for ${requests} requests.`);
    runs.push({ ...run, fileMb: statSync(file).size / 2 ** 20 });
  }
  const [usual, long] = runs;
  const lengths = `${(usual.ms / 1e3).toFixed(0)} s of load and ${(long.ms / 1e3).toFixed(0)} s`;
  for (const [field, what] of Object.entries({
    serverMb: 'peak memory of the server',
    parentMb: 'peak memory of the recorder',
    fileMb: 'size of the profile',
  })) {
    const growth = long[field] / usual[field];
    yield {
      work: `${what}, at 100,000 requests and at ten times that (${lengths})`,
      result: `${growth.toFixed(2)}x, ${usual[field].toFixed(0)} and ${long[field].toFixed(0)} MB`,
      // The file grows until the budgets of spans and samples are full.
      ...(field !== 'fileMb' && { target: `under ${MOST_GROWTH}x`, met: growth < MOST_GROWTH }),
    };
  }
}
