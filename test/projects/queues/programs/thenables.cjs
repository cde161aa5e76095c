// Plain functions that return thenables. Prints the least that each should be timed for, by the
// program's own clock, and what else it saw.
const Bluebird = require('bluebird');
const Q = require('q');

Bluebird.config({ cancellation: true });
const leastMs = {};
const seen = [];
process.on('unhandledRejection', (error) => seen.push(`unhandled ${error.message}`));

/** Calls back after a while, and notes how long that was. */
function later(name, callback) {
  const startMs = performance.now();
  setTimeout(() => {
    leastMs[name] = performance.now() - startMs;
    callback();
  }, 20);
}

class Query {
  constructor(name) {
    this.name = name;
  }
  then(onValue, onError) {
    seen.push(`started ${this.name}`);
    return new Promise((resolve) => later(this.name, resolve)).then(onValue, onError);
  }
}

function adopting() {
  return Bluebird.resolve().then(() => new Bluebird((resolve) => later('adopting', resolve)));
}
function ignored() {
  return new Bluebird((_resolve, reject) => later('ignored', () => reject(new RangeError('no'))));
}
function promised() {
  return Q.Promise((resolve) => later('promised', resolve));
}
function lazy() {
  return new Query('lazy');
}
function unawaited() {
  return new Query('unawaited');
}

async function main() {
  unawaited();
  ignored();
  await adopting();
  await promised();
  await lazy();
  const endless = new Bluebird(() => {});
  const reflected = endless.reflect();
  endless.cancel();
  seen.push((await reflected).isCancelled());
  // Bluebird moves the last callback along this chain, so nothing may pile up on it.
  const countDown = (left) => left && Bluebird.resolve(left - 1).then(countDown);
  seen.push(await countDown(20_000));
  console.log(JSON.stringify({ leastMs, seen: seen.sort() }));
}
main();
