import assert from 'node:assert/strict';
import fc from 'fast-check';
import { growingHeap } from '../../src/analysis/memory/growing-heap';
import { riseOf, riseWhileServing } from '../../src/analysis/memory/rise';
import { writeHeapProfile } from '../../src/formats/export/heapprofile';
import { importProfile } from '../../src/formats/import/index';
import { InputError } from '../../src/profile/input-error';
import { HeapPoints } from '../../src/recorder/memory/heap-points';
import { emptyLedger, withRound } from '../../src/recorder/memory/ledger';
import { Round } from '../../src/recorder/memory/round';
import { profileFrom, withHeapSizes } from '../support/profiles';

const MB = 1e6;

describe('a rise in live bytes', () => {
  const times = Array.from({ length: 21 }, (_, reading) => reading * 250);
  const rise = (megabytesAt) =>
    riseOf(
      times,
      times.map((ms) => megabytesAt(ms / 1000) * MB),
    );

  it('is found with its rate, also when it starts late or is let go at the very end', () => {
    assert.equal(Math.round(rise((seconds) => 4 * seconds).bytesPerSecond), 4 * MB);
    assert.ok(rise((seconds) => 4 * Math.max(0, seconds - 2.4)));
    assert.ok(rise((seconds) => (seconds === 5 ? 0 : 4 * seconds)));
  });

  const LEVEL = {
    'a cache that fills late': (seconds) => 10 * Math.min(seconds, 4),
    'a cache that fills ever more slowly': (seconds) => 50 * (1 - Math.exp(-seconds)),
    'one late load': (seconds) => (seconds > 4.5 ? 50 : 0),
    'a batch that is caught ever fuller': (seconds) => 20 * (seconds % 1.3) + seconds,
    'a trickle': (seconds) => seconds / 10,
  };
  for (const [name, megabytesAt] of Object.entries(LEVEL)) {
    it(`is not found in ${name}`, () => assert.equal(rise(megabytesAt), undefined));
  }
});

describe("a rise in a server's live bytes", () => {
  const times = Array.from({ length: 31 }, (_, reading) => reading * 1000);
  const serving = { startMs: 8000, endMs: 16_000 };
  const servedSeconds = (ms) => Math.min(Math.max(ms - serving.startMs, 0), 8000) / 1000;

  it('is found between two idle stretches, with its rate under load', () => {
    const bytes = times.map((ms) => 3 * MB * servedSeconds(ms));
    assert.equal(riseOf(times, bytes), undefined);
    assert.equal(Math.round(riseWhileServing(times, bytes, serving).bytesPerSecond), 3 * MB);
  });

  it('is not found in a cache that fills under load, or that expires afterwards', () => {
    const filling = times.map((ms) => 3 * MB * Math.min(servedSeconds(ms), 4));
    const expiring = times.map((ms) => (ms > 22_000 ? 0 : 3 * MB * servedSeconds(ms)));
    assert.equal(riseWhileServing(times, filling, serving), undefined);
    assert.equal(riseWhileServing(times, expiring, serving), undefined);
  });
});

describe('the sizes of the heap in a run that did not measure memory', () => {
  const growth = (megabytesAt, text = 'main 1') =>
    growingHeap(withHeapSizes(profileFrom(text), megabytesAt));
  const garbage = (second) => 30 * (second % 3);

  it('show growth under the garbage', () => {
    const { fromBytes, toBytes } = growth((second) => 20 + 2 * second + garbage(second));
    assert.deepEqual([fromBytes, toBytes], [50 * MB, 110 * MB]);
  });

  it('show none for garbage alone, or for one large load', () => {
    assert.equal(
      growth((second) => 20 + garbage(second)),
      undefined,
    );
    assert.equal(
      growth((second) => (second < 35 ? 20 : 200)),
      undefined,
    );
  });

  it('show none in the seconds before the first full collection', () => {
    const firstSeconds = 'route /a 1\nspan /a 0..12000 http-server';
    assert.equal(
      growth((second) => 30 + 8 * second, firstSeconds),
      undefined,
    );
  });

  it('are judged only while a server had requests', () => {
    const megabytesAt = (second) => 20 + 5 * Math.min(second, 25);
    assert.equal(growth(megabytesAt), undefined);
    assert.ok(growth(megabytesAt, 'route /a 1\nspan /a 0..25000 http-server'));
  });
});

describe("a heap's history", () => {
  it('stays bounded, and keeps every collection and the peak', () => {
    const points = new HeapPoints();
    const one = {
      externalBytes: 0,
      collections: 1,
      fullCollections: 0,
      pauseMs: 1,
      longestPauseMs: 1,
    };
    for (let tick = 0; tick < 100_000; tick++) {
      points.add({ ...one, timeMs: tick * 30, heapBytes: tick === 777 ? 99 : 1 });
    }
    assert.ok(points.all.length <= 400);
    assert.equal(
      points.all.reduce((sum, point) => sum + point.collections, 0),
      100_000,
    );
    assert.equal(Math.max(...points.all.map((point) => point.heapBytes)), 99);
  });

  it('does not count a cache again each time that the sampler starts afresh', () => {
    const [CACHE, LEAK] = [1, 2];
    const facts = { holderOf: (stack) => stack, isOurs: () => false };
    let ledger = emptyLedger();
    let liveBytes = 0;
    for (let count = 0; count < 10; count++) {
      const round = new Round({ intervalBytes: MB, keepsGarbage: false, baseBytes: liveBytes });
      for (let step = 0; step < 10; step++) {
        // Each step replaces all that the cache holds, and leaks a little more.
        liveBytes = 20 * MB + (count * 10 + step + 1) * MB;
        const samples = [
          { ordinal: 2 * step + 1, stack: CACHE, site: 'cache', bytes: 20 * MB, proved: false },
          { ordinal: 2 * step + 2, stack: LEAK, site: 'leak', bytes: MB, proved: false },
        ];
        const reading: any = {
          timeMs: count * 10 + step,
          liveBytes,
          externalBytes: 0,
          stretches: [],
        };
        round.add({ ...reading, gone: step > 0 ? [2 * step - 1] : [] }, samples);
      }
      ledger = withRound(ledger, round, facts);
    }
    assert.deepEqual([ledger.live.get(CACHE), ledger.live.get(LEAK)], [20 * MB, 100 * MB]);
    assert.equal(ledger.readings.length, 64);
  });
});

describe('a .heapprofile', () => {
  const open = (text) => importProfile(new TextEncoder().encode(text), { name: 'heap' }).profile;
  const totalOf = ({ memory }) => memory.stacks.reduce((sum, row) => sum + row.liveBytes, 0);
  const callFrame = fc.record({
    functionName: fc.string(),
    url: fc.constant('/a.js'),
    lineNumber: fc.nat(9),
  });
  const treeOf = (selfSize) =>
    fc.letrec((tie) => ({
      node: fc.record({
        callFrame,
        selfSize,
        children: fc.oneof(
          { maxDepth: 3 },
          fc.constant([]),
          fc.array(tie('node'), { maxLength: 3 }),
        ),
      }),
    })).node;

  it('keeps its bytes through opening and exporting', () => {
    const sumOf = (node) => node.children.reduce((sum, each) => sum + sumOf(each), node.selfSize);
    const property = fc.property(treeOf(fc.nat()), (head) => {
      const profile = open(JSON.stringify({ head }));
      assert.equal(totalOf(profile), sumOf(head));
      assert.equal(
        totalOf(open([...writeHeapProfile(profile, 'liveBytes')].join(''))),
        sumOf(head),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('opens or is refused in words, whatever its sizes are', () => {
    const property = fc.property(treeOf(fc.jsonValue({ maxDepth: 1 })), (head) => {
      try {
        assert.ok(totalOf(open(JSON.stringify({ head }))) >= 0);
      } catch (error) {
        assert.ok(error instanceof InputError, error);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('may be 50,000 calls deep', () => {
    const node = '{"callFrame":{"functionName":"recurse"},"selfSize":1,"children":[';
    const profile = open(`{"head":${node.repeat(50_000)}${']}'.repeat(50_000)}}`);
    assert.equal(totalOf(open([...writeHeapProfile(profile, 'liveBytes')].join(''))), 50_000);
  });
});
