// What the profiler costs an LLM chain, and how true its time to the first token is.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { root } from '../../scripts/paths.mjs';
import { nodeBinary } from '../../scripts/tools.mjs';
import { startModelServer } from '../../test/llm/support/model-server.mjs';
import { alternate, median, quantile, ratios, spread } from '../measure.mjs';
import { CLI, scratchFolder } from '../profiled.mjs';

const EXAMPLE = path.join(root, 'examples', 'qa-pipeline');
const ROUNDS = 6;
const run = promisify(execFile);

const STREAMS = `
for (let call = 0; call <= 40; call++) {
  const url = process.argv[2] + (call % 2 ? '/gzip' : '/plain') + '/v1/chat/completions';
  await (await fetch(url, { method: 'POST', body: '{"model":"m","stream":true}' })).text();
}`;

/** The example prints as its first line runs and as its last does. */
async function firstLineToLast(node, args) {
  const child = spawn(node, args, { cwd: EXAMPLE, stdio: ['ignore', 'pipe', 'inherit'] });
  const times = [];
  child.stdout.on('data', () => times.push(performance.now()));
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`The example ended with status ${status}.`);
  return times.at(-1) - times[0];
}

/**
 * For each call, our `ttftMs` less the time from the request's arrival at the server to its first
 * token.
 */
async function firstTokenErrors(node, folder, profile) {
  const server = await startModelServer();
  try {
    writeFileSync(path.join(folder, 'streams.mjs'), STREAMS);
    await run(node, [CLI, 'run', '-q', '-o', profile, 'streams.mjs', server.url], { cwd: folder });
    const { spans } = JSON.parse((await run(node, [CLI, 'report', profile, '--json'])).stdout);
    const calls = spans.filter(({ type }) => type === 'llm-call');
    return calls.map(({ attributes }, call) =>
      Math.abs(attributes.ttftMs - server.requests[call].ttftMs),
    );
  } finally {
    server.close();
  }
}

export default async function* llm() {
  const folder = scratchFolder();
  const profile = path.join(folder, 'run.flamelens.json');
  for (const major of [20, 24]) {
    const node = nodeBinary(major);
    const times = await alternate(
      {
        bare: () => firstLineToLast(node, ['main.mjs']),
        profiled: () => firstLineToLast(node, [CLI, 'run', '-q', '-o', profile, 'main.mjs']),
      },
      ROUNDS,
    );
    const slowdown = ratios(times.profiled, times.bare);
    const work = `the example LLM chain, first line to last, against no profiler (Node ${major})`;
    yield {
      work,
      result: spread(slowdown, 'x'),
      target: '1.03x or less',
      met: median(slowdown) <= 1.03,
    };

    const [connecting, ...errors] = await firstTokenErrors(node, folder, profile);
    const p95 = quantile(errors, 0.95);
    yield {
      work: `error of \`ttftMs\` against the server's clock, on an open connection (Node ${major})`,
      result: `${spread(errors, ' ms')}, p95 ${p95.toFixed(1)} ms`,
      target: '5 ms or less',
      met: p95 <= 5,
    };
    yield {
      work: `the same for a process's first request, whose set-up the server cannot see (Node ${major})`,
      result: `${connecting.toFixed(1)} ms`,
    };
  }
}
