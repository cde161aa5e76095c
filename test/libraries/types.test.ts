import assert from 'node:assert/strict';
import { runNode } from '../support/run';
import { projectWith } from './support';

const USES = `
  const timed: (a: number) => string = track((a: number) => String(a), fileStats('stats.log', 100));
  const log: Log = (name, start, end, duration) => void [name.length, start + end + duration];
  track.track(new Map<string, number>(), log).get('a')?.toFixed();
  perf.report('name', new Date(), 5, new Error());
  const figures: [boolean, number | undefined] = [perf.healthy(10), stats('name').latency?.p95Ms];
  new TimeBasedWindowMultipleCounters({ timeWindow: 10, bucketsFrequancy: 1 }).iterateValues(({ date, value }) => date + value.key);
  profile(async () => {}).then((result: PkgProfile): [string, string[] | undefined] => [result.writeHtml(), result.packages[0].depChain]);
  void profile({ trackAsync: true, onExit: (result) => result.totalAsyncTimeUs });
  // @ts-expect-error: a name is a string
  perf.report(5);
  // @ts-expect-error: the tracked function keeps its parameters
  timed('five');
  export { figures };`;
const NAMED = `
  import { fileStats, type Log } from 'flamelens/calls';
  import { stats } from 'flamelens/health';
  import { type PkgProfile, profile } from 'flamelens/packages';
  import { TimeBasedWindowMultipleCounters } from 'flamelens/windows';`;

describe("the libraries' types", () => {
  it('serve import and require, without the types of Node', async () => {
    const cwd = projectWith({
      'imports.mts': `import track from 'flamelens/calls'; import perf from 'flamelens/health'; ${NAMED} ${USES}`,
      'requires.cts': `import track = require('flamelens/calls'); import perf = require('flamelens/health'); ${NAMED} ${USES}`,
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          strict: true,
          noEmit: true,
          module: 'node16',
          target: 'es2022',
          lib: ['es2022'],
          types: [],
        },
      }),
    });
    const { stdout, status } = await runNode([require.resolve('typescript/bin/tsc'), '-p', '.'], {
      cwd,
    });
    assert.deepEqual([stdout, status], ['', 0]);
  });
});
