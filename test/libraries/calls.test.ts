import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { track } from '../../src/library/calls/track';
import { runNode, startNode } from '../support/run';
import { assertBetween, jsonFrom, projectWith } from './support';

function tracked<Target extends object>(target: Target) {
  const calls: any[] = [];
  const standIn: any = track(target, (name, start, end, duration) =>
    calls.push({ name, start, end, duration }),
  );
  return { standIn, calls, names: () => calls.map(({ name }) => name) };
}

class Account {
  static #opened = 0;
  #balance = 0;
  peek = () => this.#balance;

  constructor(public onChange = () => {}) {
    Account.#opened++;
  }

  static opened() {
    return this.#opened;
  }

  get balance() {
    return this.#balance;
  }

  set balance(value) {
    this.#balance = value;
  }

  deposit(amount) {
    this.#balance += amount;
    return this;
  }

  equals(other) {
    return this.#balance === other.#balance;
  }
}

describe('flamelens/calls', () => {
  it('logs a function with times on the clock of performance.now, and keeps its name, length and this', () => {
    const { standIn, calls } = tracked(function spin(this: unknown, ms, _unused) {
      for (const end = performance.now() + ms; performance.now() < end;);
      return this;
    });
    const receiver = {};
    const before = performance.now();
    assert.equal(standIn.call(receiver, 5), receiver);
    const [{ name, start, end, duration }] = calls;
    assert.deepEqual(
      [calls.length, name, duration, standIn.name, standIn.length],
      [1, 'spin', end - start, 'spin', 2],
    );
    assertBetween(duration, 5, performance.now() - before);
    assertBetween(start, before - 50, end);
  });

  it('logs a call that throws, and throws the same value', () => {
    const error = new Error();
    const { standIn, names } = tracked(function fail() {
      throw error;
    });
    assert.throws(standIn, (thrown) => thrown === error);
    assert.deepEqual(names(), ['fail']);
  });

  it('times a promise until it settles, and returns that very promise', async () => {
    const { standIn, calls } = tracked((promise) => promise);
    const slow = sleep(30);
    assert.equal(standIn(slow), slow);
    assert.equal(calls.length, 0);
    await slow;
    await assert.rejects(standIn(sleep(30).then(() => Promise.reject(new Error('late')))), /late/);
    await standIn(Promise.resolve());
    assert.equal(calls.length, 3);
    assert.ok(calls[0].duration > 0 && calls[1].duration > 0);
    const started = tracked(async () => void (await sleep(30)));
    await started.standIn();
    assert.ok(started.calls[0].duration >= 25);
  });

  it('times the methods of a class, whose instances stay themselves', () => {
    const { standIn: Tracked, names } = tracked(Account);
    const onChange = () => 'changed';
    const account = new Tracked(onChange);
    assert.equal(account.deposit(5), account);
    assert.deepEqual(
      [account.balance, account.peek(), account.equals(new Tracked()), Tracked.opened() > 0],
      [5, 5, false, true],
    );
    assert.ok(
      account instanceof Account && account instanceof Tracked && new Account() instanceof Tracked,
    );
    assert.deepEqual(
      [account.constructor, account.onChange, Object.keys(account).sort()],
      [Account, onChange, ['onChange', 'peek']],
    );
    assert.equal(new Account().deposit(5).equals(account), true);
    assert.deepEqual(names(), [
      'Account.deposit',
      'Account.peek',
      'Account.equals',
      'Account.opened',
    ]);
  });

  it('times a constructor function, its statics and a bound method', () => {
    function Counter(this: any) {
      this.next = this.next.bind(this);
    }
    Counter.prototype.next = () => 1;
    const plain = tracked(Counter);
    assert.ok(
      new plain.standIn() instanceof Counter && new plain.standIn() instanceof plain.standIn,
    );
    new plain.standIn().next();
    assert.deepEqual([plain.names(), String(plain.standIn)], [['Counter.next'], String(Counter)]);
    const withStatic = tracked(Object.assign(function request() {}, { get() {} }));
    withStatic.standIn();
    withStatic.standIn.get();
    assert.deepEqual(withStatic.names(), ['request', 'request.get']);
  });

  it('can be extended', () => {
    const { standIn: Tracked, names } = tracked(Account);
    class Savings extends Tracked {
      #rate = 2;
      grow() {
        return this.deposit(this.#rate).balance;
      }
    }
    assert.equal(new Savings().grow(), 2);
    assert.deepEqual(names(), ['Savings.deposit', 'Savings.grow']);
  });

  it('times the methods of an object with private fields, and leaves the object alone', () => {
    const original = new Account();
    const { standIn, names } = tracked(original);
    standIn.balance = 1;
    assert.equal(standIn.deposit(2).deposit(3).balance, 6);
    assert.equal(standIn.equals(track(new Account().deposit(6), () => {})), true);
    original.deposit(1);
    assert.ok(standIn instanceof Account && standIn.deposit === standIn.deposit);
    assert.deepEqual(names(), ['Account.deposit', 'Account.deposit', 'Account.equals']);
  });

  it('keeps Maps, Dates and frozen objects working', () => {
    const map = tracked(new Map());
    map.standIn.set('a', 1);
    assert.deepEqual([map.standIn.size, [...map.standIn]], [1, [['a', 1]]]);
    assert.deepEqual(map.names(), ['Map.set', 'Map[Symbol.iterator]']);
    assert.equal(tracked(new Date(5)).standIn.getTime(), 5);
    assert.equal(new (tracked(Map).standIn)([[1, 2]]).get(1), 2);
    const frozen = tracked(
      Object.freeze({
        base: 1,
        add(n) {
          return this.base + n;
        },
      }),
    );
    assert.deepEqual(
      [frozen.standIn.add(2), Object.keys(frozen.standIn), Object.isFrozen(frozen.standIn)],
      [3, ['base', 'add'], true],
    );
    assert.deepEqual(frozen.names(), ['Object.add']);
  });

  it('returns a primitive as it is, and refuses a log that is no function', () => {
    assert.equal(track(5 as any), 5);
    assert.throws(() => track(() => {}, 'stats.log' as any), /must be a function/);
  });

  it('is the module itself under require, the default under import, and logs to the console', async () => {
    const cwd = projectWith({
      'main.mjs': `
        import { createRequire } from 'node:module';
        import byDefault, { track } from 'flamelens/calls';
        const required = createRequire(import.meta.url)('flamelens/calls');
        if (byDefault === track && required === track && required.track === track) required(function work() {})();`,
    });
    assert.match((await runNode(['main.mjs'], { cwd })).stdout, /^work [\d.]+ [\d.]+ [\d.e-]+\n$/);
  });

  it('leaves a rejection unhandled, and survives a log that throws', async () => {
    const cwd = projectWith({
      'main.cjs': `
        const { track } = require('flamelens/calls');
        console.log(track(() => 'result', () => { throw new Error('bad log'); })());
        track(async () => { await new Promise(setImmediate); throw new Error('nobody catches this'); }, () => {})();`,
    });
    const { status, stdout, stderr } = await runNode(['main.cjs'], { cwd });
    assert.deepEqual([status, stdout], [1, 'result\n']);
    assert.match(stderr, /track\(\) threw: bad log[^]*nobody catches this/);
  });

  describe('fileStats', () => {
    const program = (everyMs, body) =>
      projectWith({
        'main.cjs': `
        const { track, fileStats } = require('flamelens/calls');
        const log = fileStats('out/stats.log', ${everyMs});
        const work = track(function work() {}, log);
        ${body}`,
      });
    const statsIn = (cwd) => JSON.parse(readFileSync(path.join(cwd, 'out', 'stats.log'), 'utf8'));

    it('writes at exit, calls in later exit handlers included, and keeps nothing alive', async () => {
      const cwd = program(
        3_600_000,
        `work(); log('__proto__', 1, 3, 2); process.on('exit', work);`,
      );
      assert.equal((await runNode(['main.cjs'], { cwd })).status, 0);
      const stats = statsIn(cwd);
      assert.deepEqual(Object.keys(stats), ['work', '__proto__']);
      assert.deepEqual(Object.values(stats)[1], {
        durations: [{ name: '__proto__', start: 1, end: 3, duration: 2 }],
      });
      assert.equal(stats.work.durations.length, 2);
      assert.deepEqual(readdirSync(path.join(cwd, 'out')), ['stats.log']);
    });

    it('writes on its interval once calls have stopped', async () => {
      const cwd = program(
        10,
        `work(); const poll = setInterval(() => require('fs').existsSync('out/stats.log') && (console.log(1), clearInterval(poll)), 5);`,
      );
      assert.equal(await jsonFrom('main.cjs', { cwd }), 1);
    });

    it('writes whole files under a load that never yields', async () => {
      const cwd = program(
        5,
        `while (!require('fs').existsSync('out/stats.log')) work(); console.log('written'); for (let n = 0; ; n++) log('name ' + (n % 3), n, n, 0);`,
      );
      const { child, printed, done } = startNode(['main.cjs'], { cwd });
      try {
        await printed('written');
        const versions = new Set();
        while (versions.size < 4) versions.add(statsIn(cwd)['name 0']?.durations.at(-1).start);
      } finally {
        child.kill('SIGKILL');
        await done;
      }
      assert.ok(statsIn(cwd).work.durations.length > 0);
    });

    it('keeps the latest 100,000 calls of a name and counts the rest', async () => {
      const cwd = program(3_600_000, `for (let n = 0; n < 250000; n++) log('a', n, n + 1, 1);`);
      await runNode(['main.cjs'], { cwd });
      const { durations, dropped } = statsIn(cwd).a;
      assert.deepEqual(
        [durations.length, durations[0].start, dropped],
        [100_000, 150_000, 150_000],
      );
    });

    it('says once that it cannot write, and lets the program go on', async () => {
      const cwd = program(
        0,
        `require('fs').writeFileSync('out', ''); for (let n = 0; n < 5; n++) work(); console.log('done');`,
      );
      const { status, stdout, stderr } = await runNode(['main.cjs'], { cwd });
      assert.deepEqual([status, stdout], [0, 'done\n']);
      assert.match(stderr, /^flamelens: .*stats\.log.*\n$/);
    });
  });
});
