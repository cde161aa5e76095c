import assert from 'node:assert/strict';
import fc from 'fast-check';
import {
  bottomUpTree,
  OTHER_CODE,
  topDownTree,
  treesAround,
} from '../../src/analysis/cpu/call-tree';
import { functionRows } from '../../src/analysis/functions/rows';
import { totals } from '../../src/analysis/totals';
import { frameName } from '../../src/profile/access';
import { ProfileBuilder } from '../../src/profile/builder';
import { NONE } from '../../src/profile/model';
import { profileFrom } from '../support/profiles';

/** "main;parse self/total" for each node that has weight. */
function lines(profile, tree) {
  const paths: string[] = [];
  for (let node = 0; node < tree.length; node++) {
    const name = tree.frame[node] === OTHER_CODE ? '(other)' : frameName(profile, tree.frame[node]);
    paths.push(tree.parent[node] === NONE ? name : `${paths[tree.parent[node]]};${name}`);
  }
  return paths
    .flatMap((path, node) =>
      tree.total[node] > 0 ? [`${path} ${tree.self[node]}/${tree.total[node]}`] : [],
    )
    .sort();
}

describe('call trees', () => {
  const profile = profileFrom(`
    run@node:timers;main;parse 10
    run@node:timers;main;map@node_modules/lodash/map.js;parse 5
    run@node:timers;main;map@node_modules/lodash/map.js 3
    run@node:timers;main;(profiler) 2
    (idle) 50
    run@node:timers 4
    (garbage collector) 1
  `);

  it('leaves idle time out, and keeps the profiler out of every caller', () => {
    assert.deepEqual(lines(profile, topDownTree(profile)), [
      '(garbage collector) 1/1',
      '(profiler) 2/2',
      'run 4/22',
      'run;main 0/18',
      'run;main;map 3/8',
      'run;main;map;parse 5/5',
      'run;main;parse 10/10',
    ]);
  });

  it('folds libraries and Node into the own code that called them', () => {
    assert.deepEqual(lines(profile, topDownTree(profile, { onlyOwnCode: true })), [
      '(garbage collector) 1/1',
      '(other) 4/4',
      '(profiler) 2/2',
      'main 3/18',
      'main;parse 15/15',
    ]);
  });

  it('counts only the part of a sample inside the range', () => {
    const tree = topDownTree(profile, { range: { startMs: 8, endMs: 11 }, onlyOwnCode: true });
    assert.deepEqual(lines(profile, tree), ['main 0/3', 'main;parse 3/3']);
  });

  it('turns over, so that own time is the root and callers hang below', () => {
    const early = topDownTree(profile, { range: { startMs: 0, endMs: 15 } });
    assert.deepEqual(lines(profile, bottomUpTree(early)), [
      'parse 0/15',
      'parse;main 0/10',
      'parse;main;run 10/10',
      'parse;map 0/5',
      'parse;map;main 0/5',
      'parse;map;main;run 5/5',
    ]);
  });

  it('agrees with the totals and the function table on any profile', () => {
    const frame = fc.constantFrom(
      'a',
      'b',
      'c',
      'lib@node_modules/lib/a.js',
      'read@node:fs',
      '(profiler)',
    );
    const sample = fc.tuple(
      fc.oneof(fc.array(frame, { minLength: 1, maxLength: 6 }), fc.constant(['(idle)'])),
      fc.integer({ min: 1, max: 9 }),
    );
    fc.assert(
      fc.property(fc.array(sample, { minLength: 1 }), fc.boolean(), (samples, onlyOwnCode) => {
        const random = profileFrom(
          samples.map(([path, weight]) => `${path.join(';')} ${weight}`).join('\n'),
        );
        const tree = topDownTree(random, { onlyOwnCode });
        const inverted = bottomUpTree(tree);
        assert.equal(tree.weight, totals(random).cpuMs);
        assert.equal(inverted.weight, tree.weight);
        for (const row of functionRows(random, { onlyOwnCode }).filter(
          ({ name }) => !onlyOwnCode || name.length === 1,
        )) {
          const root = inverted.frame.findIndex(
            (each, node) => each === row.frame && inverted.parent[node] === NONE,
          );
          assert.equal(root < 0 ? 0 : inverted.total[root], row.selfCpuMs);
          const { callers, callees } = treesAround(tree, row.frame!);
          assert.deepEqual([callers.weight, callees.weight], [row.totalCpuMs, row.totalCpuMs]);
        }
      }),
      { seed: 6, numRuns: 200 },
    );
  });

  it('prunes the bottom-up tree of a stack 50,000 deep, says so, and loses no weight', () => {
    const builder = new ProfileBuilder({ name: 'deep', format: 'test' });
    const thread = builder.thread('main');
    for (let depth = 0, stack = NONE; depth < 50_000; depth++) {
      stack = builder.stack(stack, builder.frame({ name: `f${depth}` }));
      builder.sample(thread, stack, depth, 1);
    }
    const inverted = bottomUpTree(topDownTree(builder.build()));
    assert.equal(inverted.pruned, true);
    assert.equal(inverted.weight, 50_000);
  });
});
