import assert from 'node:assert/strict';
import { writeSavedProfile } from '../../src/profile/saved/write';
import { profileFrom } from '../support/profiles';
import { opened, refused, smallCpuProfile, stacksOf } from './support';

const saved = [...writeSavedProfile(profileFrom('main;größe 5'))].join('');
const trace = ['{"ph":"X","name":"a","ts":0,"dur":5}', '{"ph":"X","name":"b","ts":9,"dur":5}'];
const TEXTS = {
  'a saved profile': saved,
  'a .cpuprofile': JSON.stringify(smallCpuProfile()),
  'an indented .cpuprofile': JSON.stringify(smallCpuProfile(), null, 2),
  'a list of events': `[\n${trace.join(',\n')}\n]`,
  'JSON Lines': trace.join('\n'),
};

describe('a file as people save it', () => {
  for (const [format, text] of Object.entries(TEXTS)) {
    it(`opens with text around ${format}, and says so`, async () => {
      const clean = stacksOf(await opened(text));
      for (const [contents, notice] of [
        [`\n> shop@1.0.0 profile\n> node profile.js\n\n${text}`, /text before/],
        [`[12:00:01] Profile of run 2024\r\n${text}\r\n`, /text before/],
        [`${text}\nDone in 1.2s.\n`, /text after/],
        [`Title\n${text}\n\n  [nodemon] clean exit {ok}`, /text after.*text before/],
      ] as const) {
        const profile = await opened(contents);
        assert.deepEqual(stacksOf(profile), clean);
        assert.match(profile.meta.notices.join(), notice);
      }
    });
  }

  it('is refused if the text is amid the JSON, or what follows is JSON that was cut off', async () => {
    await refused(trace.join('\nwarning\n'), /not valid near byte/);
    await refused(`${trace[0]}\n${trace[1].slice(0, 9)}`, /cut off/);
  });

  it('keeps its names when it was turned into Latin-1', async () => {
    const profile = await opened(Buffer.from(saved, 'latin1'));
    assert.deepEqual(stacksOf(profile), { 'main;größe': 5 });
    assert.match(profile.meta.notices.join(), /read as Latin-1/);
  });

  it('keeps its good names when one byte of its UTF-8 is damaged', async () => {
    const profile = await opened(
      Buffer.concat([Buffer.from('größe;a'), Buffer.from('\xff 5', 'latin1')]),
    );
    assert.deepEqual(stacksOf(profile), { 'größe;a\ufffd': 5 });
    assert.match(profile.meta.notices.join(), /not valid UTF-8/);
  });

  it('does not take a title or a total for a collapsed stack', async () => {
    const profile = await opened(
      'Samples from build 512\nmain;parse 12\nidle thread 4\nmain 3\nTotal: 19\n',
    );
    assert.deepEqual(stacksOf(profile), { 'main;parse': 12, 'idle thread': 4, main: 3 });
    assert.match(profile.meta.notices.join(), /Line 1, "Samples from build 512".*Line 5/);
    const rooted = await opened('main thread 2\nmain thread;parse 1\n');
    assert.deepEqual(stacksOf(rooted), { 'main thread': 2, 'main thread;parse': 1 });
  });
});
