// What the default mode costs a server that is as busy as it can be.
import path from 'node:path';
import { nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';
import { MAJORS, profiling, scratchFolder } from '../profiled.mjs';
import { serve } from '../serve.mjs';

const ROUNDS = 5;
const REQUESTS = 60_000;
const LIMIT = 1.2;
const SHARE_OF_OPENTELEMETRY = 0.5;

/** The runs of each way of starting the server. */
function measure(major, file, ways) {
  const contenders = Object.entries(ways).map(([name, before]) => {
    return [name, () => serve(nodeBinary(major), [...before, file], REQUESTS)];
  });
  return alternate(Object.fromEntries(contenders), ROUNDS);
}

function slowdownOf(runs, name, figure = 'ms') {
  const [times, bare] = [runs[name], runs.bare].map((some) => some.map((run) => run[figure]));
  return ratios(times, bare);
}

function costOf(runs, name) {
  const [each, bare] = [runs[name], runs.bare].map((some) => {
    return ((median(some.map(({ ms }) => ms)) * 1e3) / REQUESTS).toFixed(0);
  });
  return `${spread(slowdownOf(runs, name), 'x')}, ${each} against ${bare} µs a request`;
}

function* comparisons(runs) {
  yield {
    work: 'its second half alone, when V8 has optimised the server and the agent',
    result: spread(slowdownOf(runs, 'full', 'secondHalfMs'), 'x'),
  };
  yield { work: 'the whole under `node --cpu-prof`', result: costOf(runs, 'cpuProf') };
}

export default async function* server() {
  const folder = scratchFolder();
  const ways = {
    bare: [],
    full: profiling(path.join(folder, 'run.json')),
    cpuProf: ['--cpu-prof', '--cpu-prof-dir', folder],
  };
  for (const major of MAJORS) {
    const openTelemetry = ['--require', './opentelemetry.cjs'];
    const express = await measure(major, 'express.cjs', { ...ways, openTelemetry });
    yield {
      work: `an Express server with async handlers under load, against no profiler (Node ${major})`,
      result: costOf(express, 'full'),
      target: `${LIMIT}x or less`,
      met: median(slowdownOf(express, 'full')) <= LIMIT,
    };
    yield* comparisons(express);
    yield { work: 'the whole under OpenTelemetry', result: costOf(express, 'openTelemetry') };
    const added = (name) => slowdownOf(express, name).map((slowdown) => slowdown - 1);
    const share = ratios(added('full'), added('openTelemetry'));
    yield {
      work: 'the time that we add, against the time that OpenTelemetry adds',
      result: spread(share, 'x'),
      target: `${SHARE_OF_OPENTELEMETRY}x or less`,
      met: median(share) <= SHARE_OF_OPENTELEMETRY,
    };

    const fastify = await measure(major, 'fastify.cjs', ways);
    yield {
      work: `the same API on Fastify, against no profiler (Node ${major})`,
      result: costOf(fastify, 'full'),
    };
    yield* comparisons(fastify);
  }
}
