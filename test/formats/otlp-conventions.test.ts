import assert from 'node:assert/strict';
import { writeOtlp } from '../../src/formats/export/otlp';
import { openProfile } from '../../src/io/open';
import { ProfileBuilder } from '../../src/profile/builder';
import { makeProject, profileRun } from '../support/run';
import { readOtlpSpans } from './otlp-reader';

const exportedSpans = (profile) => readOtlpSpans([...writeOtlp(profile)].join(''));
const pick = (attributes, ...names) => names.map((name) => attributes[name]);
const SERVER = ['server.address', 'server.port', 'url.full'];

function sent(attributes, rest = {}) {
  const builder = new ProfileBuilder({ name: 'any', format: 'flamelens' });
  const span = { name: 'GET', type: 'step', origin: 'http-client', startMs: 0, endMs: 1 } as const;
  builder.span({ ...span, thread: builder.thread('main'), attributes, ...rest });
  return exportedSpans(builder.build())[0].attributes;
}

describe("OpenTelemetry's conventions in an export", () => {
  it('give the server and the URL of a recorded request, without its query or credentials', async () => {
    const cwd = makeProject({
      'main.js': `
        const server = require('http').createServer((_, reply) => reply.end()).listen(0, '127.0.0.1', async () => {
          const host = '127.0.0.1:' + server.address().port;
          console.log(server.address().port);
          await fetch('http://' + host + '/a?key=secret');
          await fetch('https://' + host + '/b').catch(() => {});
          require('http').get('http://me:secret@' + host + '/c?key=secret', () => process.exit());
        });`,
    });
    const { file, stdout } = await profileRun(['main.js'], { cwd });
    const port = stdout.trim();
    const spans = exportedSpans(await openProfile(file)).filter(({ kind }) => kind === 3);
    assert.deepEqual(
      spans.map(({ attributes }) => pick(attributes, ...SERVER)),
      [
        ['127.0.0.1', port, `http://127.0.0.1:${port}/a`],
        ['127.0.0.1', port, `https://127.0.0.1:${port}/b`],
        ['127.0.0.1', port, `http://127.0.0.1:${port}/c`],
      ],
    );
  });

  it("give a scheme's own port, and an IPv6 address without its brackets", () => {
    const serverOf = (attributes) => pick(sent({ path: '/a', ...attributes }), ...SERVER);
    assert.deepEqual(serverOf({ host: 'api.test' }), ['api.test', '443', 'https://api.test/a']);
    assert.deepEqual(serverOf({ host: 'api.test', scheme: 'http' }), [
      'api.test',
      '80',
      'http://api.test/a',
    ]);
    assert.deepEqual(serverOf({ host: '[::1]:8080' }), ['::1', '8080', 'http://[::1]:8080/a']);
  });

  it('tell the model that was asked for from the one that answered', () => {
    const call = { name: 'chat flash', type: 'llm-call' };
    const names = ['gen_ai.provider.name', 'gen_ai.request.model', 'gen_ai.response.model'];
    const answered = sent({ provider: 'gemini', model: 'flash-002' }, call);
    const refused = sent(
      { provider: 'openai', model: 'flash' },
      { ...call, error: { message: '429' } },
    );
    assert.deepEqual(pick(answered, ...names), ['gcp.gemini', 'flash', 'flash-002']);
    assert.deepEqual(pick(refused, ...names), ['openai', 'flash', undefined]);
  });
});
