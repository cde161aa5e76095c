// Functions that do a fixed amount of work. The argument lists the steps and calls of each; prints each one's median in milliseconds.

function churn(steps) {
  let state = 1;
  for (let step = 0; step < steps; step++) state = Math.imul(state ^ (state >>> 7), 0x2c1b3c6d);
  return state;
}

const FUNCTIONS = [
  function first(steps) { return churn(steps); },
  function second(steps) { return churn(steps); },
  function third(steps) { return churn(steps); },
  function fourth(steps) { return churn(steps); },
  function fifth(steps) { return churn(steps); },
];

const medians = JSON.parse(process.argv[2]).map(({ steps, calls }, index) => {
  const times = new Float64Array(calls);
  for (let call = 0; call < calls; call++) {
    const startMs = performance.now();
    FUNCTIONS[index](steps);
    times[call] = performance.now() - startMs;
  }
  return [FUNCTIONS[index].name, times.sort()[calls >> 1]];
});
console.log(JSON.stringify(medians));
