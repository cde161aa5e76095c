// Functions that do a fixed amount of work. Takes the name of one, its steps and the number of calls, and prints the median milliseconds of a call.
const [STEPS, CALLS] = process.argv.slice(3).map(Number);

function toArgument(steps) {
  let state = 1;
  for (let step = 0; step < steps; step++) state = Math.imul(state ^ (state >>> 7), 0x2c1b3c6d);
  return state;
}

// Node 24 compiles this loop less well inside any `try`, a probe's included.
function toConstant() {
  let state = 1;
  for (let step = 0; step < STEPS; step++) state = Math.imul(state ^ (state >>> 7), 0x2c1b3c6d);
  return state;
}

const work = { toArgument, toConstant }[process.argv[2]];
const times = new Float64Array(CALLS);
for (let call = 0; call < CALLS; call++) {
  const startMs = performance.now();
  globalThis.result = work(STEPS);
  times[call] = performance.now() - startMs;
}
console.log(times.sort()[CALLS >> 1]);
