import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';

const PROGRAM = fileURLToPath(new URL('../programs/track.cjs', import.meta.url));

export default async function* track() {
  for (const major of [20, 24]) {
    const run = (contender) => () =>
      Number(execFileSync(nodeBinary(major), [PROGRAM, contender], { encoding: 'utf8' }));
    const times = await alternate({ track: run('track'), timerify: run('timerify') }, 5);
    const faster = ratios(times.timerify, times.track);
    yield {
      work: `one call through \`track\` against \`performance.timerify\`, each with a histogram, Node ${major}`,
      result: `${spread(faster, 'x')} faster: ${Math.round(median(times.track))} ns against ${Math.round(median(times.timerify))} ns`,
      target: '2x faster',
      met: median(faster) >= 2,
    };
  }
}
