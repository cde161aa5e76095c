import assert from 'node:assert/strict';
import { channel } from 'node:diagnostics_channel';
import { Integrations } from '../../src/agent/integrations/attach';
import { defineIntegration } from '../../src/agent/integrations/integration';

function attach(name, create) {
  const attached: any = { notices: [], channel: channel(`flamelens.test.${name}`) };
  const integration = defineIntegration<unknown[]>({
    name,
    create,
    channels: { [attached.channel.name]: (watcher, message) => watcher.push(message) },
    globalHook: (watcher) => (attached.watcher = watcher),
  });
  new Integrations([integration], { notice: (text) => attached.notices.push(text) } as any);
  return attached;
}

describe("an integration's watcher", () => {
  it('is created once, on first use, for its channels and its global hook alike', () => {
    let created = 0;
    const attached = attach('lazy', () => [++created]);
    assert.equal(created, 0);
    attached.channel.publish('first');
    attached.channel.publish('second');
    assert.deepEqual(attached.watcher(), [1, 'first', 'second']);
  });

  it('that cannot be created gives one notice, and never an error', () => {
    const attached = attach('broken', () => assert.fail());
    attached.channel.publish('first');
    assert.equal(attached.watcher(), undefined);
    assert.deepEqual(attached.notices, [
      'Some calls of broken could not be followed (AssertionError).',
    ]);
  });
});
