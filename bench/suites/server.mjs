// What the default mode costs a server that is as busy as it can be.
import path from 'node:path';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, profiling, scratchFolder } from '../profiled.mjs';
import { serve } from '../serve.mjs';

const ROUNDS = 5;
const REQUESTS = 60_000;

export default async function* server() {
  const folder = scratchFolder();
  for (const major of MAJORS) {
    const time = (before) => async () => (await serve(nodeBinary(major), before, REQUESTS)).ms;
    const times = await alternate(
      {
        bare: time([]),
        full: time(profiling(path.join(folder, 'run.json'))),
        cpuProf: time(['--cpu-prof', '--cpu-prof-dir', folder]),
      },
      ROUNDS,
    );
    const slowdown = ratios(times.full, times.bare);
    const microseconds = (name) => ((median(times[name]) * 1e3) / REQUESTS).toFixed(0);
    yield {
      work: `an Express server with async handlers under load, against no profiler (Node ${major})`,
      result: `${spread(slowdown, 'x')}, ${microseconds('full')} against ${microseconds('bare')} µs a request`,
      target: '1.25x or less',
      met: median(slowdown) <= 1.25,
    };
    yield {
      work: `the same under \`node --cpu-prof\` (Node ${major})`,
      result: spread(ratios(times.cpuProf, times.bare), 'x'),
    };
  }
}
