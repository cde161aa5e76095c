// Prints the nanoseconds per call of a tiny function through one contender. Each keeps a histogram of every call.
const { createHistogram, performance } = require('node:perf_hooks');

const CALLS = 200_000;
const add = (a, b) => a + b;
const histogram = createHistogram();
const contenders = {
  track: () =>
    require('../../dist/library/calls.js').track(add, (_name, _start, _end, duration) =>
      histogram.record(Math.ceil(duration * 1e6) || 1),
    ),
  timerify: () => performance.timerify(add, { histogram }),
};
const timed = contenders[process.argv[2]]();

function round() {
  const start = performance.now();
  for (let call = 0; call < CALLS; call++) timed(call, 1);
  return ((performance.now() - start) * 1e6) / CALLS;
}

const rounds = Array.from({ length: 5 }, round);
if (histogram.count !== rounds.length * CALLS)
  throw new Error(`Only ${histogram.count} calls were recorded.`);
console.log(Math.min(...rounds));
