// What following a query costs, beside OpenTelemetry's instrumentation, and whether memory is
// bounded.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { installDrivers } from '../../scripts/database-programs.mjs';
import { startDatabase } from '../../scripts/database-servers.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, spread } from '../measure.mjs';
import { outputOf, profiling, scratchFolder } from '../profiled.mjs';

const ROUNDS = 5;
const MOST_US = 10;
const SHAPES = 10_000;
const MOST_GROWTH = 1.5;
const SQLITE = 'better-sqlite3-next';

const added = (values, bare) => values.map((us, round) => us - bare[round]);

export default async function* queries() {
  const cwd = installDrivers();
  const folder = scratchFolder();
  const file = path.join(folder, 'run.json');
  const node = nodeBinary(24);
  const server = await startDatabase('postgres');
  const env = { ...process.env, PORT: String(server.port) };

  /** One result for each process that printed one. */
  async function run(before, ...args) {
    const program = [path.join('programs', 'cost.cjs'), ...args.map(String)];
    const output = await outputOf(node, [...before, ...program], cwd, env);
    return output.trim().split('\n').map(JSON.parse);
  }
  const cost =
    (...args) =>
    async () =>
      (await run(...args))[0].us;

  function checkCount(expected) {
    const { totals } = JSON.parse(readFileSync(file, 'utf8')).queries;
    const calls = totals.reduce((sum, row) => sum + row.calls, 0);
    if (calls !== expected) throw new Error(`${calls} of ${expected} queries were counted.`);
  }

  try {
    const pg = await alternate(
      {
        bare: cost([], 'pg', 12_000, 1),
        full: cost(profiling(file), 'pg', 12_000, 1),
        peer: cost([], 'pg', 12_000, 1, 'telemetry'),
      },
      ROUNDS,
    );
    checkCount(12_000);
    const ours = added(pg.full, pg.bare);
    const theirs = added(pg.peer, pg.bare);
    yield {
      work: "CPU time that all of the profiler adds to a pg query, against OpenTelemetry's instrumentation of pg (Node 24)",
      result: `${spread(ours, ' µs')} against ${spread(theirs, ' µs')}`,
      target: 'no more than OpenTelemetry',
      met: median(ours) <= median(theirs),
    };
  } finally {
    await server.stop();
  }

  const sqlite = await alternate(
    { bare: cost([], SQLITE, 200_000, 1), full: cost(profiling(file), SQLITE, 200_000, 1) },
    ROUNDS,
  );
  checkCount(200_000);
  const own = added(sqlite.full, sqlite.bare);
  yield {
    work: 'CPU time added to a better-sqlite3 query, which has no socket or promise to follow (Node 24)',
    result: spread(own, ' µs'),
    target: `${MOST_US} µs or less`,
    met: median(own) <= MOST_US,
  };

  const printPeak = path.join(folder, 'peak.cjs');
  const peak = 'JSON.stringify({ peakMb: process.resourceUsage().maxRSS / 1024 })';
  writeFileSync(printPeak, `process.on('exit', () => console.log(${peak}));`);
  const sizes = [];
  for (const count of [250_000, 1_000_000]) {
    const before = ['--require', printPeak, ...profiling(file)];
    const results = await run(before, SQLITE, count, SHAPES);
    checkCount(count);
    const fileMb = statSync(file).size / 2 ** 20;
    sizes.push({ program: results[0].peakMb, recorder: results.at(-1).peakMb, profile: fileMb });
  }
  for (const part of Object.keys(sizes[0])) {
    const [usual, long] = sizes.map((size) => size[part]);
    yield {
      work: `megabytes of the ${part}, at 250,000 and a million queries of 10,000 shapes`,
      result: `${(long / usual).toFixed(2)}x, ${usual.toFixed(0)} and ${long.toFixed(0)} MB`,
      // The file grows until the budget of spans is full.
      ...(part !== 'profile' && {
        target: `under ${MOST_GROWTH}x`,
        met: long < usual * MOST_GROWTH,
      }),
    };
  }
}
