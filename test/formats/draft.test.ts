import assert from 'node:assert/strict';
import path from 'node:path';
import { openProfile } from '../../src/io/open';
import { makeProject } from '../support/run';
import { fileWith, smallCpuProfile, stacksOf } from './support';

describe("the draft of another tool's profile", () => {
  it('has the names of the file, and comes only if there are sources to read', async () => {
    const root = makeProject({ 'main.js': '\n\nfunction first() {}\nfunction second() {}\n' });
    const json = smallCpuProfile();
    const drafts: any[] = [];
    const open = () =>
      openProfile(fileWith(json), { root, onDraft: (draft) => drafts.push(draft) });
    await open();
    assert.equal(drafts.length, 0);
    for (const { callFrame } of json.nodes.slice(1)) callFrame.url = path.join(root, 'main.js');
    assert.deepEqual(stacksOf(await open()), { first: 1, 'first;second': 5 });
    assert.deepEqual(
      drafts.map((draft) => stacksOf(draft)),
      [{ main: 1, 'main;parse': 5 }],
    );
  });
});
