import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { flamelens } from '../support/run';
import { fileWith, opened, outlineOf } from './support';

const capped = (mebibytes) => ({ env: { NODE_OPTIONS: `--max-old-space-size=${mebibytes}` } });

/** Ten microseconds apart: a complete event, then a begin and its end. Together they are 200 bytes. */
const eventsAt = (index) => [
  { ph: 'X', pid: 1, tid: 1, name: `whole${index % 50}`, ts: index * 10, dur: 3, args: { index } },
  { ph: 'B', pid: 1, tid: 1, name: 'paired', ts: index * 10 + 4 },
  { ph: 'E', pid: 1, tid: 1, name: 'paired', ts: index * 10 + 9 },
];

function traceOf(count) {
  const file = fileWith('{"traceEvents":[{}');
  for (let from = 0; from < count; from += 1000) {
    const events = Array.from({ length: 1000 }, (_, index) => eventsAt(from + index)).flat();
    appendFileSync(file, `,${JSON.stringify(events).slice(1, -1)}`);
  }
  appendFileSync(file, ']}');
  return file;
}

describe('a large file', () => {
  for (const [count, cpu] of [
    [20_000, /CPU 160 ms/],
    [200_000, /CPU 1\.6 s/],
  ] as const) {
    it(`of ${count * 3} trace events opens in a heap of 96 MiB`, async () => {
      const { status, stdout, stderr } = await flamelens(['report', traceOf(count)], capped(96));
      assert.deepEqual([status, stderr], [0, '']);
      assert.match(stdout, cpu);
    });
  }

  it('gives the same in pieces, whichever way its list is written', async () => {
    const events = Array.from({ length: 25_000 }, (_, index) => eventsAt(index)).flat();
    const lines = events.map((event) => JSON.stringify(event));
    const named = { ph: 'M', pid: 1, tid: 1, name: 'thread_name', args: { name: 'Main' } };
    for (const contents of [
      { before: events.slice(0, 3000), traceEvents: [...events, named], after: 1 },
      `[${lines.join(',\n')},${JSON.stringify(named)},`,
      `${lines.join('\n')}\n${JSON.stringify(named)}\nDone.`,
    ]) {
      const profile = await opened(contents);
      const outline = outlineOf(profile);
      assert.deepEqual([outline.length, outline.at(-1)], [50_000, 'paired 249.994..249.999']);
      assert.equal(profile.threads[0].name, 'Main');
    }
  });

  it('is refused in one line when it fills the heap in one step, gzipped too', async () => {
    // A file this short is parsed whole, so no check of the heap comes in time.
    const text = `{"allSpans":[${'{},'.repeat(1_300_000)}{}]}`;
    const { status, stderr } = await flamelens(['report', fileWith(gzipSync(text))], capped(24));
    assert.match(stderr, /^flamelens: The profile is too large: it needs more than Node's.*\n$/);
    assert.equal(status, 2);
  });
});
