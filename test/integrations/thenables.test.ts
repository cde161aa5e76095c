import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../../src/capture/clock';
import { giveUpUnawaited, watchThenable } from '../../src/capture/thenables';
import { installProject, root } from '../support/run';

class Query {
  starts = 0;
  constructor(readonly outcome: () => Promise<unknown>) {}
  then(onValue?, onError?) {
    this.starts++;
    return this.outcome().then(onValue, onError);
  }
}

function watched(thenable) {
  const endings: any[] = [];
  const listener = (failed, _name, settledMs) => endings.push({ failed, settledMs });
  return { isWatched: watchThenable(thenable, listener), endings };
}

describe('watching a thenable', () => {
  it('does not start a lazy query, and ends when the program hears of its result', async () => {
    let doneMs;
    const query = new Query(() => sleep(5).then(() => (doneMs = now())));
    const { isWatched, endings } = watched(query);
    await sleep(2);
    assert.deepEqual([isWatched, query.starts, endings], [true, 0, []]);
    assert.equal(await query, doneMs);
    assert.deepEqual([query.starts, endings.length, endings[0].failed], [1, 1, false]);
    assert.ok(endings[0].settledMs >= doneMs);
    assert.deepEqual(Reflect.ownKeys(query), Reflect.ownKeys(new Query(sleep)));
    assert.deepEqual([query.then.name, query.then.length], ['then', 2]);
  });

  for (const [use, failed, handlers] of [
    ['no handler for the error', true, [() => {}]],
    ['no handler for the value', false, [undefined, () => {}]],
    ['no handlers', true, []],
  ] as any) {
    it(`learns the outcome with ${use}, and adds none`, async () => {
      let given;
      const query = new Query(() => (failed ? Promise.reject(new Error('no')) : sleep(1)));
      const thenable = {
        then(...args) {
          given = args.map((arg) => typeof arg);
          return query.then(...args);
        },
      };
      const { endings } = watched(thenable);
      await thenable.then(...handlers).catch(() => {});
      await sleep(1);
      assert.deepEqual(
        given,
        handlers.map((handler) => typeof handler),
      );
      assert.deepEqual(
        endings.map((ending) => ending.failed),
        [failed],
      );
    });
  }

  it('treats one that nobody awaits as a value that was there at once', () => {
    const query = new Query(() => sleep(1));
    const { endings } = watched(query);
    giveUpUnawaited(true);
    assert.deepEqual([query.starts, endings], [0, [{ failed: false, settledMs: 0 }]]);
  });

  it('holds a bounded number of those', () => {
    const all = Array.from({ length: 3000 }, () => watched(new Query(() => sleep(1))));
    assert.equal(all.filter(({ endings }) => endings.length === 0).length, 1000);
    giveUpUnawaited(true);
  });

  it('refuses whatever it could not watch unnoticed', () => {
    const project = installProject(path.join(root, 'test', 'projects', 'queues'));
    const rsvp = createRequire(path.join(project, 'package.json'))('rsvp');
    const fail = () => assert.fail("ran the program's code");
    const refused = [
      {},
      { then: 1 },
      Object.freeze({ then() {} }),
      Object.defineProperty({}, 'then', { get: fail }),
      new Proxy({}, { get: fail, has: fail, getOwnPropertyDescriptor: fail, getPrototypeOf: fail }),
      rsvp.resolve(),
    ];
    assert.deepEqual(
      refused.map((value) => watched(value).isWatched),
      refused.map(() => false),
    );
  });
});
