// Runs the program that the command line names. A program is a function that returns its step.
const { setTimeout: sleep } = require('node:timers/promises');

const STEPS = 300;
const PAUSE_MS = 10;

module.exports = async function drive(programs) {
  const step = await programs[process.argv[2]]();
  for (let turn = 0; turn < STEPS; turn++) {
    await step(turn);
    await sleep(PAUSE_MS);
  }
  process.exit();
};
