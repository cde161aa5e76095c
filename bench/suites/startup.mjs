// How long a program waits for its first line.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { outputOf, profiling, scratchFolder } from '../profiled.mjs';

const ROUNDS = 21;
const LIMITS = { 20: 3, 24: 2 };
const FILES = { 'main.cjs': 'CommonJS', 'main.mjs': 'an ES module' };
const PROGRAM = `const uptime = process.uptime(), clock = process.hrtime.bigint();
function show() { console.log(uptime * 1e3, String(clock)); }
show();`;

export default async function* startup() {
  const folder = scratchFolder();
  for (const [major, limit] of Object.entries(LIMITS)) {
    for (const [file, kind] of Object.entries(FILES)) {
      writeFileSync(path.join(folder, file), PROGRAM);
      const time = (before) => async () => {
        const launched = process.hrtime.bigint();
        const [uptime, clock] = (await outputOf(nodeBinary(major), [...before, file], folder)).split(' ');
        return { inProcess: Number(uptime), sinceCommand: Number(BigInt(clock) - launched) / 1e6 };
      };
      const contenders = { bare: time([]), profiled: time(profiling('run.json')) };
      // Fills the cache of rewritten files.
      await contenders.profiled();
      const results = await alternate(contenders, ROUNDS);
      const compared = (field) => {
        const [bare, profiled] = [results.bare, results.profiled].map((runs) => runs.map((run) => run[field]));
        const slowdown = ratios(profiled, bare);
        return { slowdown: median(slowdown), result: `${spread(slowdown, 'x')}, ${median(profiled).toFixed(0)} against ${median(bare).toFixed(0)} ms` };
      };
      const { slowdown, result } = compared('inProcess');
      yield { work: `from the start of its process to the first line of ${kind}, against bare Node ${major}`, result, target: `${limit}x or less`, met: slowdown <= limit };
      yield { work: 'the same from the start of `flamelens run`, which is a Node process too', result: compared('sinceCommand').result };
    }
  }
}
