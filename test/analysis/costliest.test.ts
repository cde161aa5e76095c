import assert from 'node:assert/strict';
import fc from 'fast-check';
import { costliest } from '../../src/analysis/cpu/costliest';
import { packageRows } from '../../src/analysis/cpu/packages';
import { functionRows } from '../../src/analysis/functions/rows';
import { profileFrom } from '../support/profiles';
import { anyScope, profileText } from './random-profiles';

const firstRows = (rows, figure, count) =>
  rows
    .filter((row) => row[figure] && row.kind !== 'profiler')
    .sort((a, b) => b[figure] - a[figure])
    .slice(0, count);
const described = (rows, figure) => rows.map((row) => [row.name, row[figure]]);

describe('the costliest functions and packages', () => {
  it('are the first rows of the full tables, in any part of any profile', () => {
    fc.assert(
      fc.property(
        profileText,
        anyScope,
        fc.boolean(),
        fc.integer({ min: 1, max: 5 }),
        (text, part, onlyOwnCode, count) => {
          const profile = profileFrom(text);
          const scope = { ...part, onlyOwnCode };
          const found = costliest(profile, scope, count);
          const functions = firstRows(functionRows(profile, scope), 'selfCpuMs', count);
          const packages = firstRows(packageRows(profile, scope), 'cpuMs', count);
          assert.deepEqual(
            described(found.functions(), 'selfCpuMs'),
            described(functions, 'selfCpuMs'),
          );
          assert.deepEqual(described(found.packages(), 'cpuMs'), described(packages, 'cpuMs'));
        },
      ),
      { seed: 1, numRuns: 500 },
    );
  });
});
