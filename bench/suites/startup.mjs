// How long a program waits for its first line.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { outputOf, profiling, scratchFolder } from '../profiled.mjs';

const ROUNDS = 21;
const LIMITS = { 20: 3, 24: 2 };
const FILES = { 'main.cjs': 'CommonJS', 'main.mjs': 'an ES module' };
const PROGRAM =
  'const clock = process.hrtime.bigint();\nfunction show() { console.log(String(clock)); }\nshow();';
/** The flag that the recorder adds to the command, to make room for probes. */
const STACK_ROOM = '--stack-size=04920';
const LEND_ENVIRONMENT = 'console.log(JSON.stringify(process.env)); process.stdin.resume();';

/**
 * A recorder that is already listening, as the editor's is, and the environment that leads a
 * program to it.
 */
async function startRecorder(cwd) {
  const args = [...profiling('held.json', '--'), process.execPath, '-e', LEND_ENVIRONMENT];
  const holder = spawn(process.execPath, args, { cwd, stdio: ['pipe', 'pipe', 'inherit'] });
  const env = JSON.parse((await once(holder.stdout, 'data'))[0]);
  return { env, close: () => (holder.stdin.end(), once(holder, 'close')) };
}

export default async function* startup() {
  const folder = scratchFolder();
  const recorder = await startRecorder(folder);
  for (const [major, limit] of Object.entries(LIMITS)) {
    for (const [file, kind] of Object.entries(FILES)) {
      writeFileSync(path.join(folder, file), PROGRAM);
      const time = (before, env) => async () => {
        const launched = process.hrtime.bigint();
        return (
          Number(
            BigInt(await outputOf(nodeBinary(major), [...before, file], folder, env)) - launched,
          ) / 1e6
        );
      };
      const contenders = {
        bare: time([]),
        agent: time([STACK_ROOM], recorder.env),
        command: time(profiling('run.json')),
        cpuProf: time(['--cpu-prof']),
      };
      // Fills the caches.
      await contenders.agent();
      const times = await alternate(contenders, ROUNDS);
      const slowdown = (name) => ratios(times[name], times.bare);
      const result = (name) =>
        `${spread(slowdown(name), 'x')}, ${median(times[name]).toFixed(0)} against ${median(times.bare).toFixed(0)} ms`;
      yield {
        work: `time to the first line of ${kind}, against bare Node ${major}`,
        result: result('agent'),
        target: `${limit}x or less`,
        met: median(slowdown('agent')) <= limit,
      };
      yield { work: 'the same under `node --cpu-prof`', result: result('cpuProf') };
      yield {
        work: 'the same through `flamelens run`, which is a Node process too',
        result: result('command'),
      };
    }
  }
  await recorder.close();
}
