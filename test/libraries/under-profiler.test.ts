import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { NODE_MAJORS, nodeBinary, profileRun } from '../support/run';
import { projectWith } from './support';

const PROGRAM = `
  import track from 'flamelens/calls';
  import { report } from 'flamelens/health';
  import { profile } from 'flamelens/packages';
  import { setTimeout as sleep } from 'node:timers/promises';

  class Cart {
    #items = [];
    add(items) { this.#items.push(...items); }
    async pay() { throw new Error('declined'); }
  }
  const cart = new (track(Cart, () => {}))();
  for (let size = 1; size <= 8; size++) cart.add(Array(size).fill(0));
  await cart.pay().catch(() => {});
  for (let call = 0; call < 10; call++) report('payments', Date.now(), 40, call < 3 ? new Error() : undefined);

  const pause = () => sleep(30);
  const { packages } = await profile(pause, { trackAsync: true });
  console.log(JSON.stringify(packages.filter((row) => row.asyncOpCount).map((row) => [row.name, row.asyncOpCount])));`;

describe('the libraries under the profiler', () => {
  for (const major of NODE_MAJORS) {
    it(`keep working, and what they record is in the profile, on Node ${major}`, async () => {
      const cwd = projectWith({ 'package.json': '{ "name": "shop" }', 'main.mjs': PROGRAM });
      const { stdout, stderr, report, file } = await profileRun(['main.mjs'], {
        cwd,
        node: nodeBinary(major),
      });
      assert.deepEqual([stdout, stderr], ['[["shop",1]]\n', '']);
      const tracked = report.functions
        .filter(({ kind }) => kind === 'tracked')
        .map(({ name, calls, errors }) => [name, calls, errors]);
      assert.deepEqual(tracked.sort(), [
        ['Cart.add', 8, 0],
        ['Cart.pay', 1, 1],
      ]);
      const { sizes } = JSON.parse(readFileSync(file, 'utf8')).timings.find(
        ({ kind, name }) => kind === 'tracked' && name === 'Cart.add',
      );
      assert.deepEqual(sizes.size, [1, 2, 3, 4, 5, 6, 7, 8]);
      const { kind, calls, errors, p50Ms } = report.timings.find(({ name }) => name === 'payments');
      assert.deepEqual([kind, calls, errors, p50Ms], ['reported', 10, 3, 40]);
      assert.equal(report.packages.find(({ name }) => name === 'shop').waitCount, 1);
    });
  }
});
