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

/** The time of the requests in each round, for each way of starting the server. */
function measure(major, file, ways) {
  const time = (before) => async () => {
    const { ms } = await serve(nodeBinary(major), [...before, file], REQUESTS);
    return ms;
  };
  const contenders = Object.entries(ways).map(([name, before]) => [name, time(before)]);
  return alternate(Object.fromEntries(contenders), ROUNDS);
}

function costOf(times, name) {
  const microseconds = (values) => ((median(values) * 1e3) / REQUESTS).toFixed(0);
  const slowdown = spread(ratios(times[name], times.bare), 'x');
  return `${slowdown}, ${microseconds(times[name])} against ${microseconds(times.bare)} µs a request`;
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
      met: median(ratios(express.full, express.bare)) <= LIMIT,
    };
    yield { work: 'the same under `node --cpu-prof`', result: costOf(express, 'cpuProf') };
    yield { work: 'the same under OpenTelemetry', result: costOf(express, 'openTelemetry') };
    const addedMs = (name) => express[name].map((ms, round) => ms - express.bare[round]);
    const share = ratios(addedMs('full'), addedMs('openTelemetry'));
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
    yield { work: 'the same under `node --cpu-prof`', result: costOf(fastify, 'cpuProf') };
  }
}
