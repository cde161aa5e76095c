import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { openProfile } from '../../src/io/open';
import {
  MAX_ATTRIBUTE_DEPTH,
  MAX_BYTES,
  MAX_JSON_DEPTH,
  MAX_PPROF_BYTES,
  MAX_STACK_DEPTH,
} from '../../src/formats/limits';
import { writeSavedProfile } from '../../src/profile/saved/write';
import { profileFrom } from '../support/profiles';
import { flamelens, makeProject } from '../support/run';
import { fileWith, opened, refused, smallCpuProfile } from './support';

const NAME = 'größe計算🔥';
const pretty = (json) => `${JSON.stringify(json, null, 2)}\n`;
const TEXTS = {
  'a saved profile': pretty(
    JSON.parse([...writeSavedProfile(profileFrom(`main;${NAME} 5\nspan load 0..5`))].join('')),
  ),
  'a .cpuprofile': pretty(smallCpuProfile()).replace('parse', NAME),
  'an unterminated trace': `[\n{"ph":"X","name":"${NAME}","ts":1,"dur":5},\n`,
  'collapsed stacks': `main;${NAME} 5\nmain 1\n`,
};
const utf16 = (text) => Buffer.from(text, 'utf16le');
const crlf = (text) => text.replaceAll('\n', '\r\n');
const ENCODINGS = {
  gzip: (text) => gzipSync(text),
  'a byte-order mark': (text) => `\ufeff${text}`,
  CRLF: crlf,
  CR: (text) => text.replaceAll('\n', '\r'),
  'blank lines first': (text) => `\n \n${text}`,
  "PowerShell's UTF-16": (text) => utf16(`\ufeff${crlf(text)}`),
  'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  'gzipped UTF-16': (text) => gzipSync(utf16(`\ufeff${text}`)),
};

describe('opening a file', () => {
  for (const [format, text] of Object.entries(TEXTS)) {
    it(`gives the same for ${format} in every encoding`, async () => {
      const clean = await opened(text);
      assert.ok(clean.strings.includes(NAME));
      for (const [encoding, encode] of Object.entries(ENCODINGS))
        assert.deepEqual(await opened(encode(text)), clean, encoding);
    });
  }

  it('says when names are in a legacy code page', async () => {
    assert.match(
      (await opened(Buffer.from('main;größe 5\n', 'latin1'))).meta.notices.join(),
      /not valid UTF-8/,
    );
  });

  it('says when a profile holds nothing', async () => {
    assert.match(
      (await opened({ traceEvents: [] })).meta.notices.join(),
      /no samples and no spans/,
    );
  });

  const whole = JSON.stringify(smallCpuProfile());
  const nested = (depth) => '{"a":'.repeat(depth) + '1' + '}'.repeat(depth);
  for (const [what, contents, cause] of [
    ['an empty file', '', /it is empty/],
    ['a blank file', '\ufeff \r\n', /it is empty/],
    ['an empty gzip', gzipSync(''), /it is empty/],
    ['JSON that is cut off', whole.slice(0, 100), /cut off/],
    ['gzip that is cut off', gzipSync(whole).subarray(0, 60), /cut off: its gzip/],
    ['damaged gzip', gzipSync(whole).fill(7, 20, 60), /gzip data is damaged/],
    ['UTF-16 that is cut off', utf16(`\ufeff${whole}`).subarray(0, 101), /cut off/],
    ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), /UTF-32/],
    [
      'JSON with a comma too many',
      whole.replace(/}$/, ',}'),
      new RegExp(`JSON is not valid near byte ${whole.length}`),
    ],
    ['JSON with NaN in it', whole.replace('5000', 'NaN'), /JSON is not valid near ".*NaN/],
    ['two profiles in one file', whole + whole, /several JSON documents/],
    ['other JSON', { name: 'app', version: '1.0.0' }, /JSON of an unknown format.*It opens/],
    ['a program', 'const a = 1;\nconsole.log(a);\n', /text of an unknown format/],
    [
      'an image',
      Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'),
      /binary data of an unknown format/,
    ],
    ['zstd', Buffer.from('28b52ffd0400', 'hex'), /compressed with zstd/],
    ['a heap snapshot', '{"snapshot":{"meta":', /a heap snapshot.*Chrome DevTools opens it/],
    ['the log of node --prof', 'v8-version,11,3,244\n', /node --prof/],
    ['a web page', '<!DOCTYPE html>\n<p>404', /an HTML page/],
    [
      'a newer formatVersion',
      { formatVersion: 3 },
      /formatVersion is 3, newer than the 2.*update Flamelens/,
    ],
    [
      'JSON past the limit of nesting',
      `{"a":${'['.repeat(MAX_JSON_DEPTH + 1)}`,
      /nesting of its JSON is past the limit of 200,000/,
    ],
    [
      'attributes past the limit of nesting',
      `[{"ph":"X","ts":1,"dur":1,"args":${nested(MAX_ATTRIBUTE_DEPTH + 2)}}]`,
      /attributes is past the limit of 100/,
    ],
    [
      'a stack past the limit of depth',
      `${'a;'.repeat(MAX_STACK_DEPTH)}a 1\n`,
      /depth of a stack in it is past the limit of 1,000,000/,
    ],
  ] as const)
    it(`refuses ${what}`, () => refused(contents, cause));

  it('refuses a file past the limit of size', async () => {
    for (const [start, size, cause] of [
      [whole, MAX_BYTES, /its size is past the limit of 1024 MiB/],
      ['\n\0\n\0\n\0\0', MAX_PPROF_BYTES, /pprof data is past/],
    ] as const) {
      const file = fileWith(start);
      truncateSync(file, size + 1);
      await assert.rejects(openProfile(file), cause);
    }
  });

  it('refuses a small file that unpacks past the limit', () => {
    const piece = gzipSync(Buffer.alloc(MAX_BYTES / 64, ' '));
    return refused(
      Buffer.concat(Array(65).fill(piece)),
      /unpacked size is past the limit of 1024 MiB/,
    );
  });

  it("refuses a file that would fill Node's memory, before it does", async () => {
    const file = fileWith(
      `{"allSpans":[${'{"ph":"X","args":{"a":[{},{}]}},'.repeat(2_000_000)}{}]}`,
    );
    const { status, stderr } = await flamelens(['report', file], {
      env: { NODE_OPTIONS: '--max-old-space-size=200' },
    });
    assert.match(stderr, /needs more than Node's \d+ MiB of memory/);
    assert.equal(status, 2);
  });

  it('names a missing file, and a folder', async () => {
    const folder = makeProject();
    await assert.rejects(openProfile(path.join(folder, 'gone')), /gone: there is no such file/);
    await assert.rejects(openProfile(folder), /it is a folder/);
  });
});
