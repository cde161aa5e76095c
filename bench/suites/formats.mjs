import { execFileSync } from 'node:child_process';
import { closeSync, openSync, statSync, writeSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { scratchFolder } from '../profiled.mjs';

const CLI = path.join(root, 'dist', 'cli.js');
const FUNCTIONS = 20_000;
const INTERVAL_US = 100;
const ITEMS_PER_WRITE = 10_000;
const PRINT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.log("peak",process.resourceUsage().maxRSS))';

/**
 * A .cpuprofile in V8's layout: a tree of `nodes` with three children to a node, and six samples
 * for each. Returns its milliseconds.
 */
function writeCpuProfile(file, nodes) {
  const samples = nodes * 6;
  const node = (index) => {
    const which = (index * 7919) % FUNCTIONS;
    const url = `file:///srv/app/node_modules/package${which % 50}/lib/part${which % 400}.js`;
    const callFrame = {
      functionName: index ? `function${which}` : '(root)',
      scriptId: String(which % 400),
      url,
      lineNumber: which,
      columnNumber: 16,
    };
    const children = [2, 3, 4].map((child) => index * 3 + child).filter((id) => id <= nodes);
    return JSON.stringify({
      id: index + 1,
      callFrame,
      hitCount: 6,
      children,
      positionTicks: [{ line: which + 2, ticks: 6 }],
    });
  };
  const handle = openSync(file, 'w');
  const writeList = (before, length, item) => {
    for (let from = 0; from < length; from += ITEMS_PER_WRITE) {
      writeSync(
        handle,
        (from ? ',' : before) +
          Array.from({ length: Math.min(ITEMS_PER_WRITE, length - from) }, (_, index) =>
            item(from + index),
          ).join(),
      );
    }
  };
  writeList('{"nodes":[', nodes, node);
  writeList(
    `],"startTime":0,"endTime":${samples * INTERVAL_US},"samples":[`,
    samples + 1,
    (index) => 2 + ((index * 31) % (nodes - 1)),
  );
  writeList('],"timeDeltas":[', samples + 1, (index) => index && INTERVAL_US);
  writeSync(handle, ']}');
  closeSync(handle);
  return (samples * INTERVAL_US) / 1000;
}

function timed(args) {
  const start = performance.now();
  const lines = execFileSync(process.execPath, ['--import', PRINT_PEAK, ...args], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  })
    .trimEnd()
    .split('\n');
  // A large file is read in a child process, which prints its own peak.
  const isPeak = (line) => /^peak \d+$/.test(line);
  return {
    seconds: (performance.now() - start) / 1000,
    peakBytes: lines.filter(isPeak).reduce((sum, line) => sum + Number(line.slice(5)) * 1024, 0),
    output: lines.filter((line) => !isPeak(line)).join('\n'),
  };
}

export default async function* formats() {
  const folder = scratchFolder();
  const file = path.join(folder, 'large.cpuprofile');
  const megabytes = () => Math.round(statSync(file).size / 1e6);
  writeCpuProfile(file, 180_000);
  const seconds = await alternate(
    {
      ours: () => timed([CLI, 'report', file]).seconds,
      parse: () =>
        timed(['-e', 'JSON.parse(require("fs").readFileSync(process.argv[1], "utf8"))', file])
          .seconds,
    },
    5,
  );
  yield {
    work: `\`report\` on a ${megabytes()} MB .cpuprofile against \`JSON.parse\` of it alone`,
    result: `${spread(ratios(seconds.ours, seconds.parse), 'x')} the time: ${median(seconds.ours).toFixed(1)} s`,
  };

  const cpuMs = writeCpuProfile(file, 2_000_000);
  const large = timed([CLI, 'report', file, '--json']);
  const isRight = Math.abs(JSON.parse(large.output).cpuMs / cpuMs - 1) < 1e-6;
  yield {
    work: `\`report --json\` on a ${megabytes()} MB .cpuprofile, longer than a string can be`,
    result: `${large.seconds.toFixed(0)} s, ${(large.peakBytes / 1e9).toFixed(1)} GB at the peak, ${isRight ? 'the right' : 'a wrong'} total`,
    target: '600 MB opens',
    met: isRight && megabytes() >= 600,
  };
}
