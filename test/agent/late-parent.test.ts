import assert from 'node:assert/strict';
import { makeProject, profileRun } from '../support/run';

// A plain function becomes a span only when it returns a promise. Here a batch leaves before that,
// as one does by chance when the courier interrupts, and carries the function's child.
const PROGRAM = `
  const sendBatch = new Function('__flamelens("flush")');
  async function child() { await null; }
  function plain() {
    const promise = child();
    sendBatch();
    return promise;
  }
  async function outer() { await plain(); }
  outer();`;

describe('a span that is sent before its parent is known to be one', () => {
  it('ends up under that parent', async () => {
    const { report } = await profileRun(['main.cjs'], {
      cwd: makeProject({ 'main.cjs': PROGRAM }),
    });
    const parentOf = (wanted) => {
      const { parentId } = report.spans.find(({ name }) => name === wanted);
      return report.spans.find(({ id }) => id === parentId)?.name;
    };
    assert.deepEqual(['child', 'plain'].map(parentOf), ['plain', 'outer']);
  });
});
