// How much memory `report` needs for a Chrome trace, at two sizes ten times apart.
import { execFileSync } from 'node:child_process';
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CLI, scratchFolder } from '../profiled.mjs';

const EVENTS_PER_WRITE = 10_000;
const PRINT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';

/** Short events are the hard case, and each has arguments of its own. */
function writeTrace(file, count) {
  const event = (index) => ({
    ph: 'X',
    cat: 'app',
    name: `task${index % 400}`,
    pid: 1,
    tid: 1,
    ts: index * 10,
    dur: index % 8 ? 7 : 79,
    args: { index },
  });
  writeFileSync(file, `{"traceEvents":[${JSON.stringify(event(0))}`);
  for (let from = 1; from < count; from += EVENTS_PER_WRITE) {
    const events = Array.from({ length: EVENTS_PER_WRITE }, (_, index) => event(from + index));
    appendFileSync(file, `,${JSON.stringify(events).slice(1, -1)}`);
  }
  appendFileSync(file, ']}');
}

/** The peak of the process that did the reading, which for a large file is a child. */
function peakBytes(file) {
  const output = execFileSync(process.execPath, ['--import', PRINT_PEAK, CLI, 'report', file], {
    encoding: 'utf8',
  });
  return Math.max(...Array.from(output.matchAll(/^peak (\d+)$/gm), ([, size]) => size * 1024));
}

export default async function* traces() {
  const file = path.join(scratchFolder(), 'trace.json');
  writeTrace(file, 1);
  const floor = peakBytes(file);
  for (const count of [500_000, 5_000_000]) {
    writeTrace(file, count);
    const { size } = statSync(file);
    const peak = peakBytes(file);
    const times = (peak - floor) / size;
    yield {
      work: `the peak memory of \`report\` on a ${Math.round(size / 1e6)} MB Chrome trace, above that on a 1 MB one`,
      result: `${times.toFixed(1)}x the file: ${Math.round(peak / 1e6)} MB in all`,
      target: '4x',
      met: times <= 4,
    };
  }
}
