import assert from 'node:assert/strict';
import path from 'node:path';
import { profileRun, root } from '../support/run';
import { only } from './support/scenario';

describe('the question-answering example', () => {
  it('says that its model is a stand-in, and shows calls, streams, a tool and a retry', async () => {
    const { status, stdout, report } = await profileRun(['main.mjs'], {
      cwd: path.join(root, 'examples', 'qa-pipeline'),
    });
    assert.equal(status, 0);
    assert.match(stdout, /stand-in[^]*30 days[^]*courier[^]*two years/);
    const ofType = (type) => report.spans.filter((span) => span.type === type);
    assert.deepEqual(
      [report.threads.length, ofType('llm-call').length, ofType('streaming').length],
      [1, 11, 4],
    );
    assert.equal(only(ofType('tool-execution')).name, 'lookUpOrder');
    assert.equal(only(report.spans.filter(({ error }) => error)).attributes.status, 429);
  });
});
