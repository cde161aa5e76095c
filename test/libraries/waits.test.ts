import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { Intervals } from '../../src/analysis/shared/intervals';
import { Coverage } from '../../src/profile/coverage';
import { NODE_MAJORS, nodeBinary, runNode } from '../support/run';
import { assertBetween, jsonFrom, projectWith } from './support';

/** Of the servers and timers in waits-program.cjs, less what a timer may be early. */
const DELAY = 55;

describe('the time that waits cover', () => {
  it('is that of their union, to within the doubt that it states', () => {
    const waits = fc.array(
      fc.tuple(
        fc.nat(20),
        fc.oneof({ weight: 50, arbitrary: fc.nat(5) }, { weight: 1, arbitrary: fc.nat(3000) }),
      ),
      { size: 'xlarge', maxLength: 1000 },
    );
    fc.assert(
      fc.property(waits, (steps) => {
        const coverage = new Coverage();
        const truth = new Intervals();
        let end = 0;
        for (const [step, length] of steps) {
          end += step;
          coverage.add(end - length, end, 1);
          truth.add(end - length, end);
        }
        assert.ok(Math.abs(coverage.ms - truth.totalMs()) <= coverage.doubtMs + 1e-6);
        assert.equal(coverage.count, steps.length);
      }),
      { seed: 1 },
    );
  });

  it('takes fixed memory, and a wait that reaches back over all the others still counts once', () => {
    const coverage = new Coverage();
    for (let wait = 0; wait < 100_000; wait++) coverage.add(wait * 2, wait * 2 + 1, 1);
    assert.equal(coverage.ms, 100_000);
    assert.ok(JSON.stringify(coverage).length < 10_000);
    coverage.add(0, 200_000, 1);
    assert.deepEqual([coverage.ms, coverage.doubtMs], [200_000, 0]);
  });
});

for (const major of NODE_MAJORS) {
  describe(`waits on Node ${major}`, () => {
    let scenes;
    before(async () => {
      const cwd = projectWith({
        'main.cjs': readFileSync(path.join(__dirname, 'waits-program.cjs')),
      });
      scenes = await jsonFrom('main.cjs', { cwd, node: nodeBinary(major) });
    });
    const blamed = (scene, name) =>
      scenes[scene].functions.find((row) => row.name === name) ??
      assert.fail(JSON.stringify(scenes[scene]));

    it('count once where they overlap, in a function and in all', () => {
      const { totalMs, busyMs, estimated } = scenes.overlapping;
      assertBetween(totalMs, DELAY, busyMs);
      assertBetween(blamed('overlapping', 'twoLines').ms, DELAY, totalMs);
      assert.deepEqual(
        [scenes.overlapping.functions.map(({ count }) => count).sort(), estimated],
        [[2, 3], false],
      );
    });

    it('leave out intervals, cleared and unreferenced timers, and a listening server', () => {
      assert.deepEqual([scenes.notWaiting.totalMs, scenes.notWaiting.functions], [0, []]);
    });

    it('start again when a timer is refreshed', () => {
      assertBetween(
        blamed('refreshed', 'debounce').ms,
        4 * DELAY,
        scenes.refreshed.busyMs + DELAY / 2,
      );
    });

    it('follow each step of reading a file back to its caller', () => {
      assert.deepEqual(scenes.files.functions.map(({ name }) => name).sort(), [
        'withCallback',
        'withPromise',
      ]);
      for (const { count } of scenes.files.functions) assert.ok(count >= 3);
    });

    for (const scene of ['http', 'fetch', 'http2', 'pooled', 'tls']) {
      it(`blame each request for its answer and nobody for the idle connection: ${scene}`, () => {
        const isStreamed = !['pooled', 'tls'].includes(scene);
        assert.ok(blamed(scene, 'first').ms >= DELAY);
        assert.ok(blamed(scene, 'second').ms >= DELAY * (isStreamed ? 4 : 1));
        assertBetween(
          scenes[scene].totalMs,
          2 * DELAY,
          scenes[scene].busyMs + (scene === 'tls' ? blamed(scene, 'tls').ms : 0),
        );
      });
    }

    it('include a request that was aborted', () => {
      assert.ok(blamed('fetch', 'aborted').ms > 0);
    });

    it('are estimated under load, in the right shares, with the rare one still found', () => {
      const { estimated, totalMs, busyMs, functions } = scenes.flood;
      assert.equal(estimated, true);
      assertBetween(totalMs, 100, busyMs);
      assert.equal(
        functions.reduce((sum, { count }) => sum + count, 0),
        10_000,
      );
      assert.ok(blamed('flood', 'common').count > blamed('flood', 'rare').count);
      assert.equal(blamed('flood', 'slow').count, 1);
    });

    it('leave no mark on timers, sockets, errors or promises', async () => {
      const cwd = projectWith({
        'main.cjs': `
          const net = require('net');
          const { start } = require('flamelens/packages');
          if (process.argv[2]) start({ trackAsync: true });
          const keys = (object) => Reflect.ownKeys(object).map(String).join();
          const server = net.createServer((peer) => peer.pipe(peer)).listen(0, '127.0.0.1', () => {
            const socket = net.connect(server.address().port, '127.0.0.1').end('echo').on('data', (data) => {
              console.log(String(data), keys(socket), keys(setTimeout(() => {}, 1)), keys(Promise.resolve()), Error.stackTraceLimit, typeof new Error().stack);
              server.close();
            });
          });`,
      });
      const [plain, tracked] = await Promise.all(
        [[], ['track']].map((args) =>
          runNode(['main.cjs', ...args], { cwd, node: nodeBinary(major) }),
        ),
      );
      assert.match(plain.stdout, /^echo /);
      assert.deepEqual(tracked, plain);
    });
  });
}
